aptc_add_library(aptcVerify aptcIR aptcRuntimeEngine aptcRuntimeTrace fmt::fmt Threads::Threads)
