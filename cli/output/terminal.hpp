#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "grammar/diagnostic.hpp"
#include "tables/calendar.hpp"

namespace epic::cli {

bool is_terminal(int descriptor);

/// True for a terminal, unless NO_COLOR is set or the terminal is a dumb one.
bool shows_colour(int descriptor);

std::size_t terminal_width();

/// `style` is the number part of an ANSI escape.
std::string painted(std::string_view text, std::string_view style, bool colour);

void print_diagnostics(const std::vector<Diagnostic>& diagnostics);
void print_note(std::string_view text);
/// To standard error, as it stands.
void print_aside(std::string_view text);
/// To standard output, for what has no ResultFile.
void print_result(std::string_view text);

/// Seven significant digits, for people.
std::string rounded(double value);
/// So many digits, without an exponent for a head count; a dash for NaN.
std::string significant(double value, int digits);

/// A time, and its date if there is a calendar.
std::string moment(const Calendar& calendar, double t);

}  // namespace epic::cli
