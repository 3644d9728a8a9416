# Makes the object that defines the functions of Math.h, and sets `math_object` to its path.
# glibc chooses its exp, log and pow by processor, and the variants differ in the last bit, so a seed would give different
# runs on different hosts. musl has one variant of each, in plain SSE2, that needs nothing else of its C library.

find_file(APTC_MUSL libc.a PATHS "/usr/lib/${CMAKE_SYSTEM_PROCESSOR}-linux-musl" /usr/lib/musl/lib NO_DEFAULT_PATH REQUIRED
  DOC "The static library of musl")
find_program(APTC_PARTIAL_LINKER ld.bfd REQUIRED DOC "GNU ld, which can drop unused sections from a partial link")

set(theirs exp log pow log1p)
set(ours aptc_exp aptc_log aptc_pow aptc_log_one_plus)
foreach(their our IN ZIP_LISTS theirs ours)
  list(APPEND wanted "--require-defined=${their}")
  # LLVM's objcopy looks for the old name among those to keep, and GNU's for the new one.
  list(APPEND renames "--redefine-sym=${their}=${our}" "--keep-global-symbol=${their}" "--keep-global-symbol=${our}")
endforeach()

set(math_object "${CMAKE_CURRENT_BINARY_DIR}/Math.o")
add_custom_command(OUTPUT "${math_object}"
  COMMAND "${APTC_PARTIAL_LINKER}" --relocatable --strip-debug ${wanted} "${APTC_MUSL}" -o "${math_object}"
  COMMAND "${CMAKE_OBJCOPY}" ${renames} "${math_object}"
  DEPENDS "${APTC_MUSL}" VERBATIM)
