# Compiler settings, dependencies and the function that declares a layer.

option(APTC_WERROR "Treat warnings as errors" ON)
option(APTC_UNITY "Compile each layer's files together, with precompiled headers; turn it off to rebuild single files" ON)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
add_compile_options(-ffunction-sections -fdata-sections)
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  add_link_options(-fuse-ld=lld)
endif()

find_program(APTC_CCACHE ccache)
if(APTC_CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER env "CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}" "${APTC_CCACHE}")
endif()

find_package(LLVM 19.1 REQUIRED CONFIG HINTS /usr/lib/llvm-19/cmake)
find_package(fmt REQUIRED)
find_package(Threads REQUIRED)

add_library(aptcLLVM INTERFACE)
target_include_directories(aptcLLVM SYSTEM INTERFACE ${LLVM_INCLUDE_DIRS})
target_link_libraries(aptcLLVM INTERFACE LLVM)

add_library(aptcOptions INTERFACE)
target_include_directories(aptcOptions INTERFACE "${PROJECT_SOURCE_DIR}/include" "${PROJECT_SOURCE_DIR}/runtime/include")
target_compile_options(aptcOptions INTERFACE -Wall -Wextra -Wno-missing-field-initializers $<$<BOOL:${APTC_WERROR}>:-Werror>)
# Clang 19 reports a deprecated call inside libstdc++ 12's own std::stable_sort.
target_compile_options(aptcOptions INTERFACE -Wno-deprecated-declarations)

if(APTC_UNITY)
  file(CONFIGURE OUTPUT Precompiled.cpp CONTENT "")
  add_library(aptcPrecompiled OBJECT "${PROJECT_BINARY_DIR}/Precompiled.cpp")
  target_link_libraries(aptcPrecompiled PRIVATE aptcOptions)
  target_precompile_headers(aptcPrecompiled PRIVATE "${CMAKE_CURRENT_LIST_DIR}/Precompiled.h")
endif()

# aptc_compile_together(TARGET) compiles a target's files as a few large ones, which read the same headers only once.
# So the files of one layer must not give the same name to two private things.
function(aptc_compile_together name)
  if(APTC_UNITY)
    set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 32)
    target_precompile_headers(${name} REUSE_FROM aptcPrecompiled)
  endif()
endfunction()

# aptc_add_library(NAME LIBRARY...) makes a static library of the .cpp files in the current folder.
function(aptc_add_library name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_library(${name} STATIC ${sources})
  target_link_libraries(${name} PUBLIC aptcOptions ${ARGN})
  aptc_compile_together(${name})
endfunction()

# aptc_runtime_functions(VARIABLE HEADER...) lists the C functions that these headers of the runtime declare.
function(aptc_runtime_functions variable)
  list(TRANSFORM ARGN PREPEND "${PROJECT_SOURCE_DIR}/runtime/include/aptc/Runtime/")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  foreach(header IN LISTS ARGN)
    file(READ "${header}" text)
    string(REGEX MATCHALL "aptc_[a-z_]+\\(" found "${text}")
    list(APPEND names ${found})
  endforeach()
  list(TRANSFORM names REPLACE "\\($" "")
  set(${variable} ${names} PARENT_SCOPE)
endfunction()
