aptc_add_library(aptcVerify aptcSystem aptcRuntimeEngine aptcRuntimeTrace aptcLLVM fmt::fmt Threads::Threads)
file(GLOB parts CONFIGURE_DEPENDS */*.cpp)
target_sources(aptcVerify PRIVATE ${parts})
