aptc_add_library(aptcRuntimeCApi aptcRuntimeLive)

# capi.o is the general runtime, all that a library needs besides the specification: the C API, the calls of generated
# code, and what they reach in the runtime and in the C++ library. So a C program links it without knowing of C++.
aptc_runtime_functions(roots Abi.h Loop.h Network.h Math.h)
file(READ Api.h api)
string(REGEX MATCHALL "aptc_capi_[a-z_]+\\(" functions "${api}")
list(TRANSFORM functions REPLACE "\\($" "")
list(APPEND roots ${functions})
list(TRANSFORM roots PREPEND "--require-defined=")

find_program(APTC_PARTIAL_LINKER ld.bfd REQUIRED DOC "GNU ld, which can drop unused sections from a partial link")
execute_process(COMMAND "${CMAKE_CXX_COMPILER}" -print-file-name=libstdc++.a OUTPUT_VARIABLE standard_library
  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)

set(layers aptcRuntimeCApi aptcRuntimeLive aptcRuntimeLoop aptcRuntimeFitting aptcRuntimeEngine aptcRuntimeStatistics
  aptcRuntimeOptions aptcRuntimeTrace aptcRuntimeHost aptcRuntimeText aptcRuntimeModel)
if(CMAKE_CXX_FLAGS MATCHES "-fsanitize" AND CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  # A C program has no checks of virtual tables to link with, and ASan's table of globals does not survive a partial link.
  set(capi_sanitizer_options -fno-sanitize=vptr -fno-sanitize-address-globals-dead-stripping)
  foreach(layer IN LISTS layers)
    target_compile_options(${layer} PRIVATE ${capi_sanitizer_options})
  endforeach()
endif()
list(TRANSFORM layers REPLACE ".+" "$<TARGET_FILE:\\0>" OUTPUT_VARIABLE archives)
set(folder "${PROJECT_BINARY_DIR}/lib/aptc")
add_custom_command(OUTPUT "${folder}/capi.o"
  COMMAND "${APTC_PARTIAL_LINKER}" --relocatable --gc-sections --force-group-allocation --strip-debug ${roots}
    --start-group ${archives} "${standard_library}" --end-group -o "${folder}/capi.o"
  DEPENDS ${layers} VERBATIM)
add_custom_target(aptcCApiRuntime ALL DEPENDS "${folder}/capi.o")
configure_file(Api.h "${folder}/capi.h" COPYONLY)
install(FILES "${folder}/capi.o" "${folder}/capi.h" DESTINATION lib/aptc)

add_subdirectory(Compact)
