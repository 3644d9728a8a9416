add_executable(aptc-opt Main.cpp)
target_link_libraries(aptc-opt PRIVATE aptcDriver)
