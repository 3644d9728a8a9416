aptc_add_library(aptcAlgebra aptcPasses aptcSymbolic)
target_compile_options(aptcAlgebra PRIVATE -Werror=switch)
target_link_libraries(aptcAlgebra PRIVATE aptcLLVM)
