add_executable(aptc Main.cpp)
target_link_libraries(aptc PRIVATE aptcCommands)
add_dependencies(aptc aptcSimulatorRuntime)
