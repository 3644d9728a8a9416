# capi-compact.o is the runtime of a library whose specification fuses. It shares some sources with the other layers, and
# compiles them again without exceptions, so that nothing in it can come to need the C++ library.
set(shared Text/Fraction.cpp Text/Schedules.cpp Text/TextSink.cpp Text/Times.cpp Live/Timeline.cpp Engine/Sample.cpp
  Loop/FusedPacing.cpp Loop/RandomNumbers.cpp Loop/SlidingLists.cpp)
list(TRANSFORM shared PREPEND "${PROJECT_SOURCE_DIR}/runtime/")
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(aptcRuntimeCompact OBJECT ${sources} ${shared})
target_link_libraries(aptcRuntimeCompact PRIVATE aptcOptions)
set_target_properties(aptcRuntimeCompact PROPERTIES CXX_EXTENSIONS ON)
target_compile_options(aptcRuntimeCompact PRIVATE -fno-exceptions -fno-rtti ${capi_sanitizer_options})

# It keeps a section for each function, so that `aptc build` can drop those that a specification does not need.
add_custom_command(OUTPUT "${folder}/capi-compact.o"
  COMMAND "${APTC_PARTIAL_LINKER}" --relocatable --force-group-allocation --strip-debug --undefined=aptc_exp
    $<TARGET_OBJECTS:aptcRuntimeCompact> $<TARGET_FILE:aptcRuntimeModel> -o "${folder}/capi-compact.o"
  DEPENDS aptcRuntimeCompact $<TARGET_OBJECTS:aptcRuntimeCompact> aptcRuntimeModel COMMAND_EXPAND_LISTS VERBATIM)
add_custom_target(aptcCompactRuntime ALL DEPENDS "${folder}/capi-compact.o")
add_dependencies(aptcCApiRuntime aptcCompactRuntime)
install(FILES "${folder}/capi-compact.o" DESTINATION lib/aptc)
