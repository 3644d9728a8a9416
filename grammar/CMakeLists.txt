find_program(APTC_ANTLR antlr4 REQUIRED)
find_path(APTC_ANTLR_INCLUDE_DIR antlr4-runtime.h PATH_SUFFIXES antlr4-runtime REQUIRED)
find_library(APTC_ANTLR_RUNTIME NAMES libantlr4-runtime.a antlr4-runtime REQUIRED)

set(generated AptcLexer.cpp AptcLexer.h AptcParser.cpp AptcParser.h)
add_custom_command(
  OUTPUT ${generated}
  COMMAND "${APTC_ANTLR}" -Dlanguage=Cpp -encoding UTF-8 -Werror -no-listener -package aptc
          -o "${CMAKE_CURRENT_BINARY_DIR}" -lib "${CMAKE_CURRENT_BINARY_DIR}" AptcLexer.g4 AptcParser.g4
  DEPENDS AptcLexer.g4 AptcParser.g4
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
  COMMENT "Generating the lexer and parser"
  VERBATIM)

add_library(aptcGrammar STATIC ${generated})
# The generated sources build std::string from u8 literals, which C++20 forbids.
set_target_properties(aptcGrammar PROPERTIES CXX_STANDARD 17)
target_include_directories(aptcGrammar SYSTEM PUBLIC "${APTC_ANTLR_INCLUDE_DIR}" "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(aptcGrammar PUBLIC "${APTC_ANTLR_RUNTIME}")
