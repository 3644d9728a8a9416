aptc_add_library(aptcCLibrary aptcRuntimeHost aptcLLVM fmt::fmt)
add_dependencies(aptcCLibrary aptcCApiRuntime)
