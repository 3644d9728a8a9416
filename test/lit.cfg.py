import os
import shlex
import sys

import lit.formats

config = globals()["config"]
lit_config = globals()["lit_config"]

config.name = "aptc"
config.test_format = lit.formats.ShTest(execute_external=True)
config.suffixes = [".aptc", ".test"]
config.excludes = ["Inputs"]
config.test_source_root = os.path.join(config.source_root, "test")
config.test_exec_root = os.path.join(config.build_root, "test")

# Only a hang takes this long, even on a busy host.
lit_config.maxIndividualTestTime = 600

config.environment["PATH"] = os.pathsep.join([
    os.path.join(config.build_root, "bin"),
    os.path.join(config.test_source_root, "Tools"),
    config.llvm_tools,
    config.environment["PATH"],
])
config.environment["LC_ALL"] = "C.UTF-8"
config.environment["PYTHONDONTWRITEBYTECODE"] = "1"

if "-fsanitize" in config.cxx:
    config.available_features.add("sanitizers")
    # A library from `aptc build` is instrumented too, so its users must link with the same flags.
    config.environment["CC"] = config.cc
    # The default exit code, 1, is also that of a wrong specification.
    config.environment["ASAN_OPTIONS"] = "exitcode=99:allocator_may_return_null=1"
    config.environment["UBSAN_OPTIONS"] = "exitcode=99:print_stacktrace=1"

# These come before lit's own, which would read %source as %s and %python as %p.
config.substitutions += [
    ("%examples", os.path.join(config.source_root, "examples")),
    ("%source", config.source_root),
    ("%build", config.build_root),
    ("%python", shlex.quote(sys.executable)),
    ("%cmake", shlex.quote(config.cmake)),
    ("%cxx", config.cxx),
    ("%cc", config.cc),
]
