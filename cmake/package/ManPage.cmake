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

foreach(command IN LISTS commands)
  help_of(text ${command})
  string(REPLACE "\\" "\\e" text "\n${text}")
  string(REPLACE "-" "\\-" text "${text}")
  string(REGEX REPLACE "\n([.'])" "\n\\\\&\\1" text "${text}")
  # An option and the lines that describe it become a tagged paragraph; examples keep their lines.
  string(REGEX REPLACE "\n        +" "  " text "${text}")
  string(REGEX REPLACE "\n  (aptc [^\n]*)" "\n.IP \"\" 4\n\\1" text "${text}")
  string(REGEX REPLACE "\n +([^ \n]+( [^ \n]+)*)  +" "\n.TP\n\\\\fB\\1\\\\fR\n" text "${text}")
  string(REGEX REPLACE "\nUsage: " "\n\nUsage: " text "${text}")
  string(REGEX REPLACE "\n\n+" "\n.PP\n" text "${text}")
  string(REGEX REPLACE "  +" " " text "${text}")
  string(STRIP "${text}" text)
  string(APPEND COMMANDS ".SS aptc ${command}\n${text}\n")
endforeach()

string(STRIP "${COMMANDS}" COMMANDS)
configure_file("${CMAKE_CURRENT_LIST_DIR}/aptc.1.in" "${OUTPUT}" @ONLY)
file(TOUCH "${OUTPUT}")
