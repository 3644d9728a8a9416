add_subdirectory("${PROJECT_SOURCE_DIR}/grammar" "${PROJECT_BINARY_DIR}/grammar")

aptc_add_library(aptcFrontend aptcIR)
target_link_libraries(aptcFrontend PRIVATE aptcGrammar)
