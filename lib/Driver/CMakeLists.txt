find_package(CLI11 REQUIRED)

aptc_add_library(aptcDriver aptcFrontend)
target_link_libraries(aptcDriver PRIVATE CLI11::CLI11)
target_compile_definitions(aptcDriver PRIVATE APTC_VERSION="${PROJECT_VERSION}")
foreach(layer Passes Linear System Plan Algebra CodeGen CLibrary Semantics Verify Probability View Format Server
    RuntimeEngine RuntimeLoop RuntimeLive RuntimeSimulator RuntimeCApi)
  if(TARGET aptc${layer})
    target_link_libraries(aptcDriver PUBLIC aptc${layer})
  endif()
endforeach()

# Commands register themselves, so nothing refers to them: an archive would drop them.
file(GLOB commands CONFIGURE_DEPENDS Commands/*.cpp)
add_library(aptcCommands OBJECT ${commands})
target_link_libraries(aptcCommands PUBLIC aptcDriver)
aptc_compile_together(aptcCommands)
