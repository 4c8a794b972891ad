#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "sbml/wording.hpp"

namespace epic::sbml {
namespace {

// The moment, if the comparison says that the time has reached or passed it.
const Math* moment_in(const Math& comparison) {
  if (comparison.operands.size() != 2) return nullptr;
  const bool rises = comparison.is("gt") || comparison.is("geq");
  if (!rises && !comparison.is("lt") && !comparison.is("leq")) return nullptr;
  return comparison.operands[rises ? 0 : 1].kind == Math::Kind::Time ? &comparison.operands[rises ? 1 : 0]
                                                                     : nullptr;
}

class EventWriter {
 public:
  EventWriter(const Roles& roles, Wording& wording) : roles_(roles), wording_(wording) {
    for (const Event& event : roles.document().events) events_.push_back(&event);
  }

  std::vector<std::string> lines() && {
    order_by_priority();
    std::vector<std::string> all;
    for (const Event* event : events_) all.push_back(line_of(*event));
    if (!just_after_.empty()) {
      all.insert(
          all.begin(),
          {"# SBML's `time > x` does not yet hold at x, whereas a row at an event's moment shows its effect.",
           fmt::format("fn {}(x) = x*(1 + 1e-12)", just_after_)});
    }
    return all;
  }

 private:
  // Events of one moment happen in file order, which can stand for priorities that are plain and different.
  void order_by_priority() {
    std::set<double> seen;
    for (const Event* event : events_) {
      if (!event->priority || events_.size() == 1) continue;
      if (event->priority->kind == Math::Kind::Number && seen.insert(event->priority->number).second) {
        continue;
      }
      refuse_feature(event->span, "event priorities, unless they are plain numbers that all differ",
                     "give each event its own number, or none");
    }
    if (seen.empty()) return;
    std::ranges::stable_sort(events_, std::greater(),
                             [](const Event* it) { return it->priority ? it->priority->number : -HUGE_VAL; });
  }

  bool may_change_before(const Event& event, const Math& math) const {
    if (roles_.is_fixed(math)) return false;
    if (event.delay) return true;
    const std::set<std::string> sources = roles_.sources_of(math);
    return std::ranges::any_of(events_, [&](const Event* other) {
      return other != &event && std::ranges::any_of(other->assignments, [&](const auto& it) {
               return sources.contains(it.first);
             });
    });
  }

  Math with_strict_times(Math trigger) {
    if (trigger.is("and") || trigger.is("or")) {
      for (Math& part : trigger.operands) part = with_strict_times(std::move(part));
    }
    const Math* moment = trigger.is("gt") || trigger.is("lt") ? moment_in(trigger) : nullptr;
    if (moment == nullptr || (moment->kind == Math::Kind::Number && moment->number <= 0)) return trigger;
    if (just_after_.empty()) just_after_ = wording_.new_name("just_after");
    return {
        Math::Kind::Operator, "geq", 0, {{Math::Kind::Time}, {Math::Kind::Call, just_after_, 0, {*moment}}}};
  }

  std::string head_of(const Event& event, bool captures) {
    const Math trigger = with_strict_times(event.trigger);
    Vocabulary words = wording_.vocabulary(event.span);
    words.function = [this, known = words.function](const std::string& id) {
      return id == just_after_ ? id : known(id);
    };
    const Math* moment = moment_in(event.trigger);
    if (moment != nullptr && moment->kind == Math::Kind::Number && moment->number > 0 && !event.delay &&
        !captures) {
      return "at " + term_of(*moment_in(trigger), words).text;
    }
    return fmt::format("when {}{}{}", condition_of(trigger, words).at(Term::Or),
                       event.may_fire_at_start ? " from 0" : "",
                       event.delay ? " after " + term_of(*event.delay, words).text : "");
  }

  std::string line_of(const Event& event) {
    if (!event.is_persistent && may_change_before(event, event.trigger)) {
      refuse_feature(event.span, "non-persistent events",
                     "set persistent to true, if the event should happen once it has been triggered");
    }
    std::string assignments;
    bool captures = false;
    for (const auto& [id, math] : event.assignments) {
      const Quantity& target = *roles_.quantity(id);
      if (target.rule) {
        throw FileFault(event.span, fmt::format("this event assigns '{}', which has an assignment rule", id),
                        "delete one of the two");
      }
      Term value = wording_.term(math, event.span);
      if (event.uses_trigger_values && may_change_before(event, math)) {
        value = {"triggered(" + value.text + ")"};
        captures = true;
      }
      assignments += fmt::format("{}{} = {}", assignments.empty() ? "" : ", ", wording_.name(id),
                                 wording_.as_stored(target, value).text);
    }
    return fmt::format("{}{}: {}{}", event.id.empty() ? "" : wording_.name(event.id) + ": ",
                       head_of(event, captures), assignments,
                       event.name.empty() || event.name == event.id ? "" : "  # " + comment_text(event.name));
  }

  const Roles& roles_;
  Wording& wording_;
  std::vector<const Event*> events_;
  std::string just_after_;
};

}  // namespace

std::vector<std::string> event_lines(const Roles& roles, Wording& wording) {
  return EventWriter(roles, wording).lines();
}

}  // namespace epic::sbml
