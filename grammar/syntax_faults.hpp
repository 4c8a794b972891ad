#pragma once

#include <cstddef>
#include <string_view>

#include "grammar/syntax.hpp"
#include "support/diagnostic.hpp"

// What to say, and how to go on, when a statement does not parse.
namespace epic::grammar {

/// Where a statement that began at `start` and failed at `fault` seems to end.
std::size_t end_of_faulty_statement(const SourcePtr& source, std::size_t start, std::size_t fault);

/// Reports text that ends in an operator or with a bracket open; false if it does neither.
bool report_cut_short(const Span& statement, Diagnostics& diagnostics);

/// Names the habit behind the fault where it is a common one, and otherwise says what was expected.
void report_syntax_fault(const Span& statement, std::size_t fault, std::string_view expected,
                         Diagnostics& diagnostics);

std::set<std::string> names_in(std::string_view text);

void salvage_names(const Span& statement, syntax::Damage& damage);

}  // namespace epic::grammar
