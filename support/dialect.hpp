#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "support/diagnostic.hpp"

// Messages mark the options and the tasks that they name, and each front spells them its own way:
//
//   mark             Flags                   Keywords          R
//   ⟨max_steps⟩      --max-steps             max_steps=        max_steps=
//   ⟨method tau⟩     --method tau            method="tau"      method="tau"
//   ⟨compare(from)⟩  'epic compare --from'   compare(from_=)   epic_compare(from=)
//
// A model's text names the options of `table` and `series` as keywords too, but a switch by its word alone.
namespace epic {

enum class Dialect : std::uint8_t { Flags, Keywords, R, ModelText };

std::string spell(std::string_view text, Dialect dialect);
Diagnostic spell(Diagnostic diagnostic, Dialect dialect);
std::vector<Diagnostic> spell(std::vector<Diagnostic> diagnostics, Dialect dialect);

/// The mark of the option that has this name.
std::string option_mark(std::string_view name);

/// The text of an option, as a source that messages can point into. Throws TaskError.
SourcePtr option_source(const std::string& option, const std::string& text);

/// Whether the span lies in the text of an option, whose source is named by its mark.
bool is_in_option(const Span& span);

}  // namespace epic
