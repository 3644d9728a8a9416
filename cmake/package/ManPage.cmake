# cmake -DAPTC=PROGRAM -DVERSION=V -DOUTPUT=FILE -P ManPage.cmake
# Writes the manual page, with the --help of each command as its section.

function(help_of result)
  execute_process(COMMAND "${APTC}" ${ARGN} --help OUTPUT_VARIABLE text COMMAND_ERROR_IS_FATAL ANY)
  set(${result} "${text}" PARENT_SCOPE)
endfunction()

help_of(overview)
string(REGEX REPLACE ".*\nCommands:(.*)\nOptions:.*" "\\1" overview "${overview}")
string(REGEX MATCHALL "\n  [a-z]+" commands "${overview}")
list(TRANSFORM commands STRIP)

# Appends a help text to `variable` as roff: an option and its description become a tagged paragraph.
function(append_roff variable text)
  string(REPLACE "\\" "\\e" text "\n${text}")
  string(REPLACE "-" "\\-" text "${text}")
  string(REPLACE "|" "|\\:" text "${text}")
  string(REGEX REPLACE "\n([.'])" "\n\\\\&\\1" text "${text}")
  string(REGEX REPLACE "\n        +" "  " text "${text}")
  string(REGEX REPLACE "\n +([^ \n]+( [^ \n]+)*)  +" "\n.TP\n\\\\fB\\1\\\\fR\n" text "${text}")
  string(REGEX REPLACE "\n +" "\n.IP \"\" 4\n" text "${text}")
  string(REPLACE "\nUsage: " "\n\nUsage: " text "${text}")
  string(REGEX REPLACE "\n\n+" "\n.PP\n" text "${text}")
  string(REGEX REPLACE "\n$" "" text "${text}")
  set(${variable} "${${variable}}${text}" PARENT_SCOPE)
endfunction()

foreach(command IN LISTS commands)
  help_of(text ${command})
  string(APPEND COMMANDS "\n.SS aptc ${command}")
  append_roff(COMMANDS "${text}")
endforeach()

file(WRITE "${OUTPUT}.aptc" "timing discrete relative; init delta;\n")
help_of(text run "${OUTPUT}.aptc" --)
if(NOT text MATCHES "\n(The run:.*\n)\nExit codes:")
  message(FATAL_ERROR "The list of flags was not found in a simulator's --help")
endif()
append_roff(SIMULATOR_FLAGS "${CMAKE_MATCH_1}")

configure_file("${CMAKE_CURRENT_LIST_DIR}/aptc.1.in" "${OUTPUT}" @ONLY)
