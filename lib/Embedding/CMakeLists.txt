aptc_add_library(aptcEmbedding aptcRuntimeBase aptcLLVM fmt::fmt)
add_dependencies(aptcEmbedding aptcEmbedRuntime)
