target_sources(CApiTests PRIVATE "${PROJECT_SOURCE_DIR}/runtime/CApi/Compact/Reals.cpp")
