aptc_add_library(aptcSupport aptcRuntimeHost fmt::fmt Threads::Threads)
target_link_libraries(aptcSupport PRIVATE aptcLLVM)
