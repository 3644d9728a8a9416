#pragma once

#include <cstdint>

namespace aptc::rt {

enum class StatisticsFormat : uint8_t { None, Text, Json, Csv };

} // namespace aptc::rt
