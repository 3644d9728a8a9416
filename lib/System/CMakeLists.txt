aptc_add_library(aptcSystem aptcLinear)
file(GLOB passes CONFIGURE_DEPENDS Passes/*.cpp)
target_sources(aptcSystem PRIVATE ${passes})
