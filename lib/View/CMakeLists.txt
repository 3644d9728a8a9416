aptc_add_library(aptcView aptcRuntimeStatistics aptcLLVM fmt::fmt)

# The page is one file: its style and scripts are pasted into it, and the whole becomes a string literal.
function(read_page_files result)
  set(text "")
  foreach(name IN LISTS ARGN)
    file(READ "Page/${name}" part)
    string(APPEND text "${part}")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "Page/${name}")
  endforeach()
  set(${result} "${text}" PARENT_SCOPE)
endfunction()

read_page_files(STYLE page.css)
read_page_files(SCRIPT run.js chart.js controls.js)
read_page_files(template page.html)
string(CONFIGURE "${template}" page @ONLY)
file(CONFIGURE OUTPUT Page.inc CONTENT [[R"page(@page@)page"]] @ONLY)
target_include_directories(aptcView PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
