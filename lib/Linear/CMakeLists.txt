aptc_add_library(aptcLinear aptcIR aptcSupport aptcRuntimeModel)
# Clang 19 reports a deprecated call inside libstdc++ 12's own std::stable_sort.
target_compile_options(aptcLinear PRIVATE -Wno-deprecated-declarations)
