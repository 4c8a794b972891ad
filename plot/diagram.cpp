#include "plot/diagram.hpp"

#include <fmt/core.h>
#include <gvc.h>

#include <algorithm>

#include <mutex>
#include "analysis/answer.hpp"
#include "analysis/infection/infection.hpp"
#include "compiler/show/formula.hpp"
#include "support/shared_library.hpp"
#include "support/text.hpp"

namespace epic::plot {
namespace {

// Graphviz reads backslashes and HTML entities even within quotation marks.
std::string dot_string(const std::string& text) {
  std::string quoted = "\"";
  for (const char c : printable(text)) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += c == '&' ? "&amp;" : std::string(1, c);
  }
  return quoted + '"';
}

std::string wait_caption(const Model& model, const Reaction& reaction) {
  const Expr& share = reaction.wait->share;
  return "after " + reaction.flux_span.excerpt() + (share ? " with " + short_formula(model, share) : "");
}

std::string caption_of(const Model& model, const Flow& term) {
  constexpr std::size_t longest = 44;
  const Reaction* reaction = term.reaction;
  const std::string text = reaction != nullptr && reaction->wait ? wait_caption(model, *reaction)
                                                                 : short_formula(model, term.rate);
  return display_width(text) > longest && reaction != nullptr && !reaction->label.empty() ? reaction->label
                                                                                          : text;
}

class Diagram {
 public:
  explicit Diagram(const Model& model)
      : model_(model), terms_(terms_of(model)), transfers_(transfers_in(model, terms_)) {}

  std::string dot() && {
    text_ =
        "digraph model {\n  rankdir=LR; nodesep=0.35; ranksep=0.35; pad=0.15;\n"
        "  node [shape=box, style=\"rounded,filled\", fontname=Helvetica, fontsize=14, width=0.6, "
        "height=0.5];\n"
        "  edge [fontname=Helvetica, fontsize=11, color=\"#444444\", arrowsize=0.75];\n";
    const Symbols infected =
        attempt([&] { return find_infection(model_).infected_with_dead_ends(); }).value.value_or(Symbols{});
    for (const SymbolId id : model_.states) {
      const Symbol& state = model_.symbols[id];
      if (!state.is_declared_state()) continue;
      std::string indices;
      for (const BinderId binder : state.binders) {
        indices += (indices.empty() ? "[" : ", ") + model_.index_of(binder).name;
      }
      text_ += fmt::format("  {} [label={}, {}];\n", node_name(id),
                           dot_string(state.name + indices + (indices.empty() ? "" : "]")),
                           infected.contains(id) ? R"(color="#d55e00", fillcolor="#fbe3d0")"
                                                 : R"(color="#0072b2", fillcolor="#ddedf7")");
    }
    for (std::size_t term = 0; term < terms_.size(); ++term) add_term(term);
    return text_ + "}\n";
  }

 private:
  void add_arrow(const std::string& from, const std::string& to, const std::string& caption, int weight) {
    text_ += fmt::format("  {} -> {} [label={}, weight={}];\n", from, to, dot_string(caption), weight);
  }

  std::string outside() {
    text_ += fmt::format("  o{} [shape=point, style=invis, width=0.02];\n", ++outside_count_);
    return fmt::format("o{}", outside_count_);
  }

  // In equations, a loss that other equations take up only in part also has an arrow out of the model.
  std::optional<std::string> exit_caption(const Flow& loss) const {
    std::set<SymbolId> unexplained = parameters_in(model_, loss.rate);
    bool is_taken_up = false;
    for (const Transfer& it : transfers_) {
      const Flow& gain = terms_[it.term];
      if (it.from != loss.changes[0].state->id || gain.reaction != nullptr ||
          !are_one_process(model_, gain.rate, loss.rate)) {
        continue;
      }
      is_taken_up = true;
      for (const SymbolId parameter : parameters_in(model_, gain.rate)) unexplained.erase(parameter);
    }
    if (is_taken_up && unexplained.empty()) return std::nullopt;
    return (is_taken_up ? "rest of " : "") + caption_of(model_, loss);
  }

  void add_term(std::size_t position) {
    const Flow& term = terms_[position];
    bool is_transfer = false;
    for (const Transfer& it : transfers_) {
      if (it.term != position) continue;
      add_arrow(node_name(it.from), node_name(it.to), caption_of(model_, term),
                model_.symbols[it.from].offset < model_.symbols[it.to].offset ? 4 : 1);
      is_transfer = true;
    }
    for (const Amount& change : term.changes) {
      if (is_transfer) break;
      const auto caption =
          change.count < 0 && term.reaction == nullptr ? exit_caption(term) : caption_of(model_, term);
      if (!caption) continue;
      const std::string beyond = outside();
      add_arrow(change.count > 0 ? beyond : node_name(change.state->id),
                change.count > 0 ? node_name(change.state->id) : beyond, *caption, 1);
    }
  }

  const Model& model_;
  std::vector<Flow> terms_;
  std::vector<Transfer> transfers_;
  std::string text_;
  std::size_t outside_count_ = 0;
};

}  // namespace

std::string node_name(SymbolId state) { return fmt::format("s{}", state); }

std::string to_dot(const Model& model) { return Diagram(model).dot(); }

bool fits_a_diagram(const Model& model) {
  return model.states.size() + terms_of(model).size() <= largest_diagram;
}

std::string diagram_svg(const Model& model) {
  const SharedLibrary graphviz("libgvc.so.6", "libgvc6");
  const std::string dot = to_dot(model);
  // Graphviz serves one thread at a time, and its Pango plug-in goes on using a context that has been freed.
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  static GVC_t* const context = EPIC_LOADED(graphviz, gvContext)();
  Agraph_t* graph = EPIC_LOADED(graphviz, agmemread)(dot.c_str());
  char* rendered = nullptr;
  unsigned length = 0;
  const bool drawn = graph != nullptr && EPIC_LOADED(graphviz, gvLayout)(context, graph, "dot") == 0 &&
                     EPIC_LOADED(graphviz, gvRenderData)(context, graph, "svg", &rendered, &length) == 0;
  if (!drawn) throw MissingLibrary("Graphviz could not lay out the diagram; on Debian, reinstall libgvc6");
  const std::string file(rendered, length);
  EPIC_LOADED(graphviz, gvFreeRenderData)(rendered);
  EPIC_LOADED(graphviz, gvFreeLayout)(context, graph);
  EPIC_LOADED(graphviz, agclose)(graph);
  return file.substr(file.find("<svg"));
}

}  // namespace epic::plot
