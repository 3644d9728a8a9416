# bench/run compiles the peers itself, with GCC. This target holds them to the project's warnings and clang-tidy.
if(BUILD_TESTING)
  file(GLOB_RECURSE peers CONFIGURE_DEPENDS *.c *.cpp)
  # The host of the C library needs a header that aptc generates.
  list(FILTER peers EXCLUDE REGEX "/simulation/library/")
  add_library(benchPeers OBJECT ${peers})
  target_link_libraries(benchPeers PRIVATE aptcOptions)
  set_target_properties(benchPeers PROPERTIES CXX_STANDARD 17)
  target_compile_options(benchPeers PRIVATE -O0)
endif()
