#pragma once

#include <string>
#include <string_view>

namespace aptc {

/// Well-formed UTF-8 with LF line ends, from UTF-8, UTF-16 or UTF-32. A byte of a legacy code page becomes U+FFFD,
/// which only a comment may hold.
std::string decodeText(std::string_view bytes);

} // namespace aptc
