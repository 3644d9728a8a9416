aptc_add_library(aptcSemantics aptcSystem aptcRuntimeEngine aptcLLVM fmt::fmt Threads::Threads)
file(GLOB parts CONFIGURE_DEPENDS */*.cpp)
target_sources(aptcSemantics PRIVATE ${parts})
