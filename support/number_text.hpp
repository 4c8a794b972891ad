#pragma once

#include <string>

namespace epic {

/// Appends the shortest text that reads back as exactly this value.
void append_number(std::string& text, double value);
std::string exact(double value);
/// Blank for NaN.
std::string exact_or_blank(double value);

/// Seven significant digits, for people.
std::string rounded(double value);
/// So many digits, without an exponent for a head count; a dash for NaN.
std::string significant(double value, int digits);

}  // namespace epic
