cmake_minimum_required(VERSION 3.25)
project(aptc VERSION 0.1.0 LANGUAGES C CXX)

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(AptcBuild)

# Each layer uses only those before it.
foreach(layer runtime/Model runtime/Base runtime/Engine runtime/Hot runtime/Live runtime/Simulator runtime/Embed
    runtime/Main lib/Support lib/IR lib/Frontend lib/Passes lib/Linear lib/Algebra lib/CodeGen lib/Embedding lib/Verify
    lib/View lib/Driver tools test bench)
  if(EXISTS "${PROJECT_SOURCE_DIR}/${layer}/CMakeLists.txt")
    add_subdirectory(${layer})
  endif()
endforeach()

include(AptcPackage)
