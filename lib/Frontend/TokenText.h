#pragma once

#include <string>
#include <string_view>

namespace aptc {

/// Undoes what typesetting does to a name: primes, and the ligatures that copying from a PDF keeps.
std::string plainName(std::string_view written);
/// What a string holds between its quotes.
std::string withoutQuotes(std::string_view text);

} // namespace aptc
