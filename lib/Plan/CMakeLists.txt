aptc_add_library(aptcPlan aptcSystem)
