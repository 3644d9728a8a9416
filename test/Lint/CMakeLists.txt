# Sources that only tests, users or a custom command compile. clang-tidy needs a compile command for each.

add_executable(aptc::aptc ALIAS aptc)
include("${PROJECT_SOURCE_DIR}/cmake/package/aptcFunctions.cmake")

set(examples "${PROJECT_SOURCE_DIR}/examples")
aptc_add_model_library(sender "${examples}/udp/sender.aptc")
aptc_add_model_library(receiver "${examples}/udp/receiver.aptc")
aptc_add_model_library(clicks "${examples}/double_click.aptc")
aptc_add_model_library(mirror ../CLibrary/Inputs/mirror.aptc)
aptc_add_model_library(spec "${examples}/double_click.aptc")

file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${examples}/*.c" ../*.c "${PROJECT_SOURCE_DIR}/bench/simulation/library/*.c"
  "${PROJECT_SOURCE_DIR}/runtime/Loop/Inlined/*.cpp")
add_library(lintOnly OBJECT ${sources})
target_link_libraries(lintOnly PRIVATE aptcOptions sender receiver clicks mirror spec)
set_target_properties(lintOnly PROPERTIES C_STANDARD 11 C_EXTENSIONS OFF)
