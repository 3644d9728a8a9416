cmake_minimum_required(VERSION 3.25)
project(aptc VERSION 0.2.0 LANGUAGES C CXX)

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(AptcBuild)

# Each layer uses only those before it.
set(runtime_layers Model Text Host Trace Options Statistics Engine Fitting Loop Live Simulator CApi Main)
set(compiler_layers Support IR Frontend Passes Symbolic Kernel Linear System Plan Algebra CodeGen CLibrary
  Semantics Verify Probability View Format Server Driver)
list(TRANSFORM runtime_layers PREPEND runtime/)
list(TRANSFORM compiler_layers PREPEND lib/)
foreach(layer ${runtime_layers} ${compiler_layers} tools test bench)
  if(EXISTS "${PROJECT_SOURCE_DIR}/${layer}/CMakeLists.txt")
    add_subdirectory(${layer})
  endif()
endforeach()

include(AptcPackage)
