aptc_add_library(aptcIR aptcSupport)
target_link_libraries(aptcIR PRIVATE aptcLLVM)
