add_subdirectory("${PROJECT_SOURCE_DIR}/grammar" "${PROJECT_BINARY_DIR}/grammar")

aptc_add_library(aptcFrontend aptcIR)
target_link_libraries(aptcFrontend PRIVATE aptcGrammar)

# Each file of the standard library becomes a string literal.
file(GLOB libraries CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/std/*.aptc")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${libraries})
set(entries "")
foreach(library IN LISTS libraries)
  cmake_path(GET library FILENAME name)
  file(READ "${library}" text)
  string(APPEND entries "{\"${name}\", R\"aptc(${text})aptc\"},\n")
endforeach()
file(CONFIGURE OUTPUT StandardLibrary.inc CONTENT "@entries@" @ONLY)
target_include_directories(aptcFrontend PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
