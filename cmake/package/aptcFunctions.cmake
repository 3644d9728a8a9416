# The functions that aptcConfig.cmake describes.

cmake_policy(VERSION 3.20...3.25)

# The rule for `outputs`, the first of which is given to `aptc build`.
function(_aptc_add_rule outputs flags specification)
  cmake_parse_arguments(PARSE_ARGV 3 given "" "" "DEFINES;OPTIONS")
  if(DEFINED given_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "Expected DEFINES or OPTIONS after the specification, not: ${given_UNPARSED_ARGUMENTS}")
  endif()
  foreach(definition IN LISTS given_DEFINES)
    list(APPEND flags -D "${definition}")
  endforeach()
  cmake_path(ABSOLUTE_PATH specification NORMALIZE)
  cmake_path(GET specification FILENAME name)
  list(GET outputs 0 output)
  add_custom_command(
    OUTPUT ${outputs}
    COMMAND aptc::aptc build "${specification}" -o "${output}" --depfile "${output}.d" ${flags} ${given_OPTIONS}
    DEPENDS "$<TARGET_FILE:aptc::aptc>" "${specification}"
    DEPFILE "${output}.d"
    COMMENT "Compiling ${name}"
    VERBATIM)
endfunction()

function(aptc_add_simulator name specification)
  set(program "${CMAKE_CURRENT_BINARY_DIR}/${name}")
  _aptc_add_rule("${program}" "" "${specification}" ${ARGN})
  # Ninja refuses a target with the name of a file that is built.
  add_custom_target(${name}-aptc ALL DEPENDS "${program}")
  add_executable(${name}::simulator IMPORTED GLOBAL)
  set_target_properties(${name}::simulator PROPERTIES IMPORTED_LOCATION "${program}")
  add_dependencies(${name}::simulator ${name}-aptc)
endfunction()

function(aptc_add_model_library name specification)
  set(folder "${CMAKE_CURRENT_BINARY_DIR}/${name}.aptc.d")
  file(MAKE_DIRECTORY "${folder}")
  _aptc_add_rule("${folder}/lib${name}.a;${folder}/${name}.h" "--emit;lib" "${specification}" ${ARGN})
  add_custom_target(${name}-aptc ALL DEPENDS "${folder}/lib${name}.a")
  add_library(${name} STATIC IMPORTED GLOBAL)
  set_target_properties(${name} PROPERTIES
    IMPORTED_LOCATION "${folder}/lib${name}.a"
    INTERFACE_INCLUDE_DIRECTORIES "${folder}"
    INTERFACE_LINK_LIBRARIES m)
  add_dependencies(${name} ${name}-aptc)
endfunction()
