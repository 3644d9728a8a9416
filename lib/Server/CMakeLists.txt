aptc_add_library(aptcServer aptcFormat aptcPasses aptcLLVM)
target_compile_definitions(aptcServer PRIVATE APTC_VERSION="${PROJECT_VERSION}")
