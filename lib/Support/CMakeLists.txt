aptc_add_library(aptcSupport aptcRuntimeHost fmt::fmt Threads::Threads)
