aptc_add_library(aptcAlgebra aptcPasses)
target_compile_options(aptcAlgebra PRIVATE -Werror=switch)
