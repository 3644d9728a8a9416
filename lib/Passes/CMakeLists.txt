aptc_add_library(aptcPasses aptcIR aptcSupport)
