aptc_add_library(aptcIR aptcSupport)
