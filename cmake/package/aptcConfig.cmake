# find_package(aptc) gives the executable target aptc::aptc, and two functions:
#
#   aptc_add_simulator(NAME SPECIFICATION [DEFINES CONST=VALUE...] [OPTIONS FLAG...])
#     Builds the simulator NAME in the current binary folder. The imported executable NAME::simulator is its path.
#
#   aptc_add_model_library(NAME SPECIFICATION [DEFINES CONST=VALUE...] [OPTIONS FLAG...])
#     Builds a static library. A target that links NAME can include "NAME.h".
#
# Either is built again when the specification, a file that it imports or the compiler changes.

include("${CMAKE_CURRENT_LIST_DIR}/aptcTargets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/aptcFunctions.cmake")
