aptc_add_library(aptcCodeGen aptcPlan aptcRuntimeLoop aptcRuntimeHost)
find_library(APTC_LLD_ELF lldELF HINTS "${LLVM_LIBRARY_DIR}" REQUIRED)
find_library(APTC_LLD_COMMON lldCommon HINTS "${LLVM_LIBRARY_DIR}" REQUIRED)
target_link_libraries(aptcCodeGen PRIVATE "${APTC_LLD_ELF}" "${APTC_LLD_COMMON}" aptcLLVM z zstd)

# The driver of network loops travels inside the compiler as bitcode.
find_program(APTC_CLANG clang++ HINTS "${LLVM_TOOLS_BINARY_DIR}" REQUIRED DOC "The Clang that belongs to LLVM")
set(driver "${PROJECT_SOURCE_DIR}/runtime/Loop/Inlined/NetworkDriver.cpp")
set(bitcode "${CMAKE_CURRENT_BINARY_DIR}/Driver.bc")
add_custom_command(OUTPUT "${bitcode}"
  COMMAND "${APTC_CLANG}" -std=c++20 -O2 -fPIC -ffp-contract=off -fno-vectorize -fno-slp-vectorize -fno-unroll-loops
    -Wall -Wextra $<$<BOOL:${APTC_WERROR}>:-Werror> "-I${PROJECT_SOURCE_DIR}/runtime/include"
    -MD -MF "${bitcode}.d" -emit-llvm -c "${driver}" -o "${bitcode}"
  DEPENDS "${driver}" DEPFILE "${bitcode}.d" COMMAND_EXPAND_LISTS VERBATIM)
add_custom_command(OUTPUT DriverBitcode.cpp
  COMMAND "${CMAKE_COMMAND}" "-DINPUT=${bitcode}" -DOUTPUT=DriverBitcode.cpp -DNAME=aptcDriverBitcode
    -P "${PROJECT_SOURCE_DIR}/cmake/BytesAsSource.cmake"
  DEPENDS "${bitcode}" "${PROJECT_SOURCE_DIR}/cmake/BytesAsSource.cmake" VERBATIM)
target_sources(aptcCodeGen PRIVATE DriverBitcode.cpp)

# Code that is compiled in memory finds the runtime's functions among the executable's symbols, so all must be there.
aptc_runtime_functions(functions Abi.h Loop.h Network.h Math.h)
list(TRANSFORM functions PREPEND "LINKER:--undefined=")
target_link_options(aptcCodeGen INTERFACE ${functions} "LINKER:--export-dynamic-symbol=aptc_*")
