aptc_add_library(aptcVerify aptcIR aptcRuntimeEngine aptcRuntimeBase fmt::fmt Threads::Threads)
