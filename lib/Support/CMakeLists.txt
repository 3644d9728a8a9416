aptc_add_library(aptcSupport aptcRuntimeBase fmt::fmt Threads::Threads)
