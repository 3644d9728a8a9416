# What `cmake --install` copies, and the Debian package that `cpack` makes of it. The runtime installs itself.

include(CMakePackageConfigHelpers)
set(package_source "${PROJECT_SOURCE_DIR}/cmake/package")
set(package_build "${PROJECT_BINARY_DIR}/package")

# The compiler finds its runtime in ../lib/aptc, so these folders are fixed and the installation can move.
install(TARGETS aptc EXPORT aptcTargets DESTINATION bin)
# Debian has LLVM's shared library in the loader's path; elsewhere the compiler must say where it is.
find_library(APTC_SYSTEM_LLVM libLLVM.so.${LLVM_VERSION_MAJOR}.${LLVM_VERSION_MINOR}
  PATHS "/usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}" NO_DEFAULT_PATH)
if(NOT APTC_SYSTEM_LLVM)
  set_target_properties(aptc PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
endif()

write_basic_package_version_file("${package_build}/aptcConfigVersion.cmake" COMPATIBILITY SameMajorVersion ARCH_INDEPENDENT)
install(EXPORT aptcTargets NAMESPACE aptc:: DESTINATION lib/cmake/aptc)
install(FILES "${package_source}/aptcConfig.cmake" "${package_source}/aptcFunctions.cmake"
  "${package_build}/aptcConfigVersion.cmake" DESTINATION lib/cmake/aptc)

add_custom_command(
  OUTPUT "${package_build}/aptc.1.gz"
  COMMAND "${CMAKE_COMMAND}" "-DAPTC=$<TARGET_FILE:aptc>" "-DVERSION=${PROJECT_VERSION}"
    "-DOUTPUT=${package_build}/aptc.1" -P "${package_source}/ManPage.cmake"
  COMMAND gzip --force --best --no-name "${package_build}/aptc.1"
  DEPENDS aptc "${package_source}/ManPage.cmake" "${package_source}/aptc.1.in"
  COMMENT "Writing the manual page"
  VERBATIM)
add_custom_target(man ALL DEPENDS "${package_build}/aptc.1.gz")
install(FILES "${package_build}/aptc.1.gz" DESTINATION share/man/man1)

install(FILES "${package_source}/aptc.bash" DESTINATION share/bash-completion/completions RENAME aptc)
install(DIRECTORY editors DESTINATION share/aptc)
install(DIRECTORY docs examples DESTINATION share/doc/aptc USE_SOURCE_PERMISSIONS)
install(FILES README.md DESTINATION share/doc/aptc OPTIONAL)

# The compiler and its runtime hold code of these Debian packages, so their notices go wherever aptc goes.
file(READ "${PROJECT_SOURCE_DIR}/LICENSE" own_licence)
set(bundled_versions "")
set(components glibc gcc musl antlr cli11 fmt lld)
set(providers libc6-dev libstdc++-12-dev musl-dev libantlr4-runtime-dev libcli11-dev libfmt-dev liblld-19-dev)
foreach(component provider IN ZIP_LISTS components providers)
  if(NOT EXISTS "/usr/share/doc/${provider}/copyright")
    message(WARNING "The notice of ${component} was not found. Add it before you pass this build on.")
    continue()
  endif()
  file(REAL_PATH "/usr/share/doc/${provider}/copyright" notice)
  install(FILES "${notice}" DESTINATION share/doc/aptc/notices RENAME ${component})
  execute_process(COMMAND dpkg-query --show "--showformat=  \${source:Package} \${source:Version}\n" ${provider}
    OUTPUT_VARIABLE version ERROR_QUIET)
  string(APPEND bundled_versions "${version}")
endforeach()
configure_file("${package_source}/copyright.in" "${package_build}/copyright" @ONLY)
install(FILES "${package_build}/copyright" DESTINATION share/doc/aptc)

set(APTC_MAINTAINER "The aptc authors <aptc@example.org>" CACHE STRING
  "The maintainer that the Debian package names; the default address is a placeholder")
# Debian requires a changelog. The history is in the repository, so this one has a single entry.
string(TIMESTAMP today "%a, %d %b %Y 00:00:00 +0000" UTC)
file(WRITE "${package_build}/changelog"
  "aptc (${PROJECT_VERSION}) unstable; urgency=medium\n\n  * Version ${PROJECT_VERSION}.\n\n -- ${APTC_MAINTAINER}  ${today}\n")
execute_process(COMMAND gzip --force --best --no-name "${package_build}/changelog" COMMAND_ERROR_IS_FATAL ANY)
install(FILES "${package_build}/changelog.gz" DESTINATION share/doc/aptc)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "${APTC_MAINTAINER}")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "compiler for a timed, truly concurrent process algebra")
set(CPACK_PACKAGE_DESCRIPTION "aptc compiles specifications of protocols and real-time controllers to native
simulators and C libraries. It also explores their state spaces, decides
bisimilarity and draws traces as message sequence charts.")
set(CPACK_PACKAGE_DIRECTORY "${PROJECT_BINARY_DIR}")
set(CPACK_RESOURCE_FILE_LICENSE "${PROJECT_SOURCE_DIR}/LICENSE")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "graphviz, gtkwave")
include(CPack)
