aptc_add_library(aptcRuntimeModel)
include(AptcMath)
target_sources(aptcRuntimeModel PRIVATE "${math_object}")
