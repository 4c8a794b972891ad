// Feeds arbitrary bytes to everything ahead of LLVM. The text after a line `%%` serves as --set and as
// --show.

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "compiler/load.hpp"
#include "compiler/lower/system.hpp"
#include "compiler/show/latex.hpp"
#include "compiler/show/law_families.hpp"
#include "compiler/show/stoichiometry.hpp"
#include "editor/format.hpp"
#include "editor/outline.hpp"
#include "support/text.hpp"

namespace epic::test {
namespace {

void derive_every_form(Model model) {
  // Large models are merely slow, and would starve the fuzzer.
  if (model.initial_state.size() + model.constants.size() > 2000) return;
  const OdeSystem equations = derive_odes(model, true);
  odes_text(equations);
  odes_latex(equations);
  stoichiometry_of(model);
  lower(model, {model.columns});
  for (const LawFamily& family : group_laws(model, derive_laws(model).list)) describe(model, family);
}

// Formatting must leave text that parses, and that it would leave as it is.
void edit(const LoadedModel& loaded) {
  const editor::Outline outline(loaded);
  const std::size_t size = loaded.sources.front()->text().size();
  for (const std::size_t offset : {size / 3, size / 2, size}) {
    outline.kind_due_at(offset);
    if (const editor::Token* word = outline.word_at(offset)) outline.definition_of(*word);
  }
  std::vector<Diagnostic> faults;
  const auto once = editor::formatted(loaded.sources.front(), faults);
  if (once && editor::formatted(make_source("formatted", *once), faults) != once) std::abort();
}

void load_and_derive(std::string_view bytes) {
  const std::size_t mark = bytes.find("\n%%");
  const ModelFile file = model_file_from_text("fuzz.epi", bytes.substr(0, mark));
  Request request;
  if (mark != std::string_view::npos) {
    const SourcePtr flag = make_source("--flag", decode_text(bytes.substr(mark + 3)));
    (flag->text().find('=') != std::string::npos ? request.settings : request.columns).push_back(flag);
  }
  const LoadedModel loaded = load_model(file, request);
  bool has_error = false;
  for (const Diagnostic& diagnostic : loaded.diagnostics) {
    has_error = has_error || diagnostic.severity == Severity::Error;
    if (render(diagnostic, false).empty() || diagnostic.span.line() == 0 || diagnostic.advice.empty()) {
      std::abort();
    }
  }
  if (has_error == loaded.model.has_value()) std::abort();
  edit(loaded);
  if (loaded.model) derive_every_form(*loaded.model);
  for (const std::string& scenario : loaded.scenarios) load_model(file, {.scenarios = {scenario}});
}

}  // namespace
}  // namespace epic::test

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    epic::test::load_and_derive({reinterpret_cast<const char*>(data), size});
  } catch (const epic::UnreadableText&) {
    return -1;
  }
  return 0;
}
