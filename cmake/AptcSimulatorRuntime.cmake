# Fills lib/aptc with what `aptc build` links a specification with. simulator.o holds the runtime and all that it needs
# of the C and C++ libraries, so building needs no development packages and a simulator needs nothing at all.
# simulator.link is the link command, a word to a line: @NAME is a file of this folder.
# simulator-without-libc.o is for `--emit obj`, whose user links it with a C library of their choice.
# `ld.lld` is the copy of LLD inside the compiler.

set(folder "${PROJECT_BINARY_DIR}/lib/aptc")
set(layers aptcRuntimeMain aptcRuntimeSimulator aptcRuntimeLive aptcRuntimeLoop aptcRuntimeFitting aptcRuntimeEngine
  aptcRuntimeStatistics aptcRuntimeOptions aptcRuntimeTrace aptcRuntimeHost aptcRuntimeText aptcRuntimeModel)
list(TRANSFORM layers REPLACE ".+" "$<TARGET_FILE:\\0>" OUTPUT_VARIABLE archives)
aptc_runtime_functions(roots Abi.h Loop.h Network.h Math.h)
list(APPEND roots main)
list(TRANSFORM roots PREPEND "--undefined=")
find_program(APTC_PARTIAL_LINKER ld.bfd REQUIRED DOC "GNU ld, which can drop unused sections from a partial link")

function(toolchain_files variable)
  foreach(name IN LISTS ARGN)
    execute_process(COMMAND "${CMAKE_CXX_COMPILER}" "-print-file-name=${name}" OUTPUT_VARIABLE path
      OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
    list(APPEND paths "${path}")
  endforeach()
  set(${variable} ${paths} PARENT_SCOPE)
endfunction()

if(CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  # The sanitizers' own libraries come from the compiler, and cannot be linked statically.
  foreach(layer IN LISTS layers)
    # ASan's table of globals does not survive a partial link.
    target_compile_options(${layer} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-fno-sanitize-address-globals-dead-stripping>)
  endforeach()
  separate_arguments(flags UNIX_COMMAND "${CMAKE_CXX_FLAGS}")
  set(command "${CMAKE_CXX_COMPILER}" ${flags} -fuse-ld=lld @simulator.o)
else()
  toolchain_files(prologue crt1.o crti.o crtbegin.o)
  toolchain_files(cxx_library libstdc++.a)
  toolchain_files(c_libraries libm.a libgcc.a libgcc_eh.a libc.a)
  toolchain_files(epilogue crtend.o crtn.o)
  set(c_roots _start memcpy memmove memset memcmp bcmp)
  list(TRANSFORM c_roots PREPEND "--undefined=")
  set(command ld.lld -static --eh-frame-hdr --threads=1 -O0 -z noexecstack @simulator.o)
endif()
list(JOIN command "\n" command)
file(CONFIGURE OUTPUT "${folder}/simulator.link" CONTENT "\${command}\n")

function(link_runtime name)
  add_custom_command(OUTPUT "${folder}/${name}"
    COMMAND "${APTC_PARTIAL_LINKER}" --relocatable --gc-sections --force-group-allocation --strip-debug
      --discard-all "--script=${CMAKE_CURRENT_FUNCTION_LIST_DIR}/Simulator.ld" ${roots} ${ARGN} -o "${folder}/${name}"
    DEPENDS ${layers} "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/Simulator.ld" VERBATIM)
  target_sources(aptcSimulatorRuntime PRIVATE "${folder}/${name}")
  install(FILES "${folder}/${name}" DESTINATION lib/aptc)
endfunction()

add_custom_target(aptcSimulatorRuntime ALL)
link_runtime(simulator.o ${c_roots} ${prologue} --start-group ${archives} ${cxx_library} ${c_libraries} --end-group
  ${epilogue})
link_runtime(simulator-without-libc.o --start-group ${archives} ${cxx_library} --end-group)
install(FILES "${folder}/simulator.link" DESTINATION lib/aptc)
