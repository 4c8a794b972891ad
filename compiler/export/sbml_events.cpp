#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/export/sbml_stages.hpp"
#include "compiler/export/sbml_writer.hpp"
#include "compiler/model/path.hpp"

namespace epic {
namespace {

// Whether it would be the same at the trigger and at the event, but for what it has captured.
bool is_all_captured(const Event& event, const Expr& value) {
  if (value->op == Op::Symbol &&
      std::ranges::count(event.captures, value->id, [](const Assignment& it) { return it.target->id; }) > 0) {
    return true;
  }
  if (value->op == Op::Symbol || value->op == Op::Time) return !value.has(trait::varying);
  return std::ranges::all_of(value->operands, [&](const Expr& it) { return is_all_captured(event, it); });
}

class SbmlEvent {
 public:
  SbmlEvent(SbmlDraft& draft, const Event& event)
      : draft_(draft), event_(event), math_(draft.math), evaluate_(draft.evaluate), stages_(draft, event) {}

  // For the evaluator's present combination.
  void add_assignments() {
    for (const Assignment& it : event_.assignments) {
      const Expr value = rewrite(it.value, [&](const Expr& node) {
        const auto capture = std::ranges::find(event_.captures, node->id,
                                               [](const Assignment& own) { return own.target->id; });
        return node->op == Op::Symbol && capture != event_.captures.end() ? capture->value : node;
      });
      evaluate_.for_each(it.loop, [&] {
        const std::string math = math_.value(value, it.span);
        stages_.add(it, math);
        if (draft_.model.symbols[it.target->id].stages) return;
        values_[draft_.ids.of(it.target->id, evaluate_.element(it.target))] = math;
      });
    }
  }

  void finish(const std::string& name, std::optional<std::size_t> priority) {
    const std::string id = draft_.ids.fresh(name);
    const bool fires_at_start =
        event_.condition ? event_.may_fire_at_start : event_.period || evaluate_(event_.time) >= 0;
    std::string parts = SbmlDraft::with_math(
        "trigger", fmt::format(R"( initialValue="{}" persistent="true")", !fires_at_start), trigger(id), 4);
    if (priority) {
      parts += SbmlDraft::with_math("priority", "", ContentMath::number(static_cast<double>(*priority)), 4);
    }
    if (event_.lag) parts += SbmlDraft::with_math("delay", "", math_.value(event_.lag, event_.span), 4);
    values_.merge(stages_.values());
    std::string assignments;
    for (const auto& [target, value] : values_) {
      assignments +=
          SbmlDraft::with_math("eventAssignment", fmt::format(R"( variable="{}")", target), value, 5);
    }
    draft_.events += fmt::format(
        "      <event id=\"{}\" useValuesFromTriggerTime=\"{}\">\n{}{}      </event>\n", id,
        !event_.captures.empty(), parts, SbmlDraft::list("listOfEventAssignments", assignments, 4));
  }

 private:
  // A periodic event counts its occurrences.
  std::string trigger(const std::string& id) {
    if (event_.condition) return math_.condition(event_.condition, event_.span);
    std::string due = math_.value(event_.time, event_.span);
    if (event_.period) {
      const std::string count = draft_.ids.fresh(id + "_count");
      const double skipped =
          std::max(0.0, std::ceil(-evaluate_(event_.time) / evaluate_(event_.period) - 1e-12));
      draft_.parameters +=
          fmt::format("      <parameter id=\"{}\" value=\"{}\" constant=\"false\"/>\n", count, skipped);
      values_[count] = ContentMath::applied("plus", ContentMath::name(count) + ContentMath::number(1));
      due = ContentMath::applied(
          "plus", due + ContentMath::applied(
                            "times", ContentMath::name(count) + math_.value(event_.period, event_.span)));
    }
    std::string reached = ContentMath::applied("geq", ContentMath::time() + due);
    if (!event_.until) return reached;
    // The last occurrence may pass the end by rounding.
    const Expr last = apply(Op::Multiply, {event_.until, number(1 + 1e-14)});
    return ContentMath::applied("and",
                                reached + ContentMath::applied("leq", due + math_.value(last, event_.span)));
  }

  SbmlDraft& draft_;
  const Event& event_;
  ContentMath& math_;
  Evaluator& evaluate_;
  SbmlStages stages_;
  std::map<std::string, std::string> values_;
};

bool happens_as_one(const Event& event) {
  const auto is_common = [](const Expr& part) { return free_binders(part).empty(); };
  return is_common(event.time) && is_common(event.period) && is_common(event.until) &&
         is_common(event.condition) && is_common(event.lag);
}

}  // namespace

// Falling priorities stand for the order of the file.
void add_events(SbmlDraft& draft, std::vector<std::string>& lost) {
  std::size_t count = 0;
  for (const Event& event : draft.model.events) {
    count +=
        happens_as_one(event) ? 1 : static_cast<std::size_t>(draft.model.combinations(event.loop.binders));
  }
  const auto next_priority = [&, is_alone = count == 1] {
    return is_alone ? std::nullopt : std::optional(count--);
  };
  for (const Event& event : draft.model.events) {
    if (const auto random = std::ranges::find_if(event.assignments, is_random);
        random != event.assignments.end()) {
      throw FileFault(random->span, "SBML's core has no random assignments",
                      "write '=' and a value in place of '~' and the distribution, or remove the event");
    }
    const auto is_captured = [&](const Assignment& it) { return is_all_captured(event, it.value); };
    if (!event.captures.empty() && !std::ranges::all_of(event.assignments, is_captured)) {
      throw FileFault(event.span,
                      "an event in SBML takes all its values at the trigger, or all when it happens",
                      "split it into one event with triggered() and one without");
    }
    const std::string label = event.label.empty() ? "event" : event.label;
    if (happens_as_one(event)) {
      SbmlEvent whole(draft, event);
      draft.evaluate.for_each(event.loop, [&] { whole.add_assignments(); });
      whole.finish(label, next_priority());
      continue;
    }
    if (!event.has_rows && std::ranges::any_of(event.assignments, [](const Assignment& it) {
          return it.value.has(trait::varying);
        })) {
      lost.push_back(
          fmt::format("that strata which meet '{}' at one moment are assigned at once, and not in turn",
                      event.span.excerpt()));
    }
    draft.evaluate.for_each(event.loop, [&] {
      SbmlEvent part(draft, event);
      part.add_assignments();
      part.finish(
          draft.model.element_name(label, event.loop.binders, draft.evaluate.combination(event.loop.binders)),
          next_priority());
    });
  }
}

}  // namespace epic
