aptc_add_library(aptcSystem aptcLinear)
file(GLOB parts CONFIGURE_DEPENDS Analysis/*.cpp Passes/*.cpp)
target_sources(aptcSystem PRIVATE ${parts})
