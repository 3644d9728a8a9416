aptc_add_library(aptcCLibrary aptcCodeGen aptcRuntimeHost aptcLLVM fmt::fmt)
add_dependencies(aptcCLibrary aptcCApiRuntime)
