aptc_add_library(aptcVerify aptcSemantics aptcRuntimeLive aptcRuntimeTrace)
file(GLOB parts CONFIGURE_DEPENDS */*.cpp)
target_sources(aptcVerify PRIVATE ${parts})
