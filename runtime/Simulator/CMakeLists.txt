aptc_add_library(aptcRuntimeSimulator aptcRuntimeLive Threads::Threads)
set_source_files_properties(Help.cpp PROPERTIES COMPILE_DEFINITIONS "APTC_VERSION=\"${PROJECT_VERSION}\"")
