#pragma once

#include "editor/outline.hpp"

namespace epic::editor {

/// Markdown on a word: where it comes from, its value and its equation. Empty if there is nothing to say.
std::string describe_word(const LoadedModel& loaded, const Outline& outline, const Token& word);

}  // namespace epic::editor
