#pragma once

#include <string>
#include <string_view>

namespace swerve {

// Makes a name from a user or from the wire safe for a terminal, a log line and JSON. Control
// characters, direction overrides and bytes that are not UTF-8 become \xNN.
std::string printable(std::string_view text);
// The length of the character that starts the text, or zero if printable() would escape it.
size_t printable_length(std::string_view text);

}  // namespace swerve
