#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace aptc {

/// The bytes of a file, or of standard input for `-`. Stops early once there are more than any limit allows. Returns
/// nothing, and sets `errno`, on failure.
std::optional<std::string> readBytes(const std::string &path);

/// Well-formed UTF-8 with LF line ends, from UTF-8, UTF-16 or UTF-32. A byte of a legacy code page becomes U+FFFD,
/// which only a comment may hold.
std::string decodeText(std::string_view bytes);

} // namespace aptc
