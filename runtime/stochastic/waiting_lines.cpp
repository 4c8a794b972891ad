#include "runtime/stochastic/waiting_lines.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/random/binomial_distribution.hpp>
#include <boost/random/normal_distribution.hpp>

#include "compiler/model/evaluator.hpp"
#include "compiler/model/fixed_waits.hpp"
#include "runtime/failure.hpp"

namespace epic {
namespace {

double binomial_count(double trials, double chance, Random& random) {
  if (trials == 1) return random.uniform() < chance ? 1 : 0;
  return static_cast<double>(boost::random::binomial_distribution<std::int64_t, double>(
      static_cast<std::int64_t>(trials), chance)(random));
}

void remove_one(Waiting::Line& line, Random& random) {
  double target = random.uniform() * (line.single_count + line.group_count);
  if (target < line.group_count) {
    auto group = line.groups.begin();
    for (; target >= group->count; ++group) target -= group->count;
    --group->count;
    --line.group_count;
    return;
  }
  // Those who have gone keep their place, with a count of 0.
  for (;;) {
    const auto place = static_cast<std::size_t>(random.uniform() * static_cast<double>(line.singles.size()));
    if (std::exchange(line.singles[place].count, 0) > 0) break;
  }
  --line.single_count;
}

// Each leaves with the same chance, so any set of a given size is as likely as any other. The chance is a
// little low, and the draw is dropped if it takes too many all the same.
double remove_most(Waiting::Line& line, double count, Random& random) {
  const double chance = (count - 3 * std::sqrt(count)) / (line.single_count + line.group_count);
  Waiting::Line left = line;
  for (Waiting::Group& it : left.singles) {
    if (it.count > 0 && random.uniform() < chance) left.single_count -= std::exchange(it.count, 0);
  }
  for (Waiting::Group& it : left.groups) {
    const double gone = binomial_count(it.count, chance, random);
    it.count -= gone;
    left.group_count -= gone;
  }
  const double removed = line.single_count + line.group_count - left.single_count - left.group_count;
  if (removed > count) return 0;
  line = std::move(left);
  return removed;
}

double take_due(std::deque<Waiting::Group>& groups, double& total, double until) {
  double count = 0;
  for (; !groups.empty() && groups.front().due <= until; groups.pop_front()) count += groups.front().count;
  total = groups.empty() ? 0 : total - count;
  return count;
}

void insert_in_order(std::deque<Waiting::Group>& groups, const Waiting::Group& group) {
  auto place = groups.end();
  while (place != groups.begin() && place[-1].due > group.due) --place;
  groups.insert(place, group);
}

}  // namespace

WaitingLines::WaitingLines(const Model& model, const std::vector<Flow>& flows, const Network& network,
                           const RunOptions& options)
    : model_(model),
      flows_(flows),
      network_(network),
      grid_(makes_random_steps(options.method) ? options.step.value() : 0),
      counts_whole_(options.method != Method::Sde) {
  if (model.fixed_waits.empty()) return;
  line_at_.assign(model.initial_state.size(), SIZE_MAX);
  for (const FixedWait& wait : model.fixed_waits) {
    const Symbol& compartment = model.symbols[wait.compartment];
    for (std::size_t i = 0; i < compartment.size; ++i) {
      const Element element{&wait, i, compartment.offset + i, model.symbols[wait.entries].offset + i};
      line_at_[element.place] = line_at_[element.entries] = elements_.size();
      elements_.push_back(element);
    }
  }
  Evaluator evaluate(model);
  for (std::size_t i = 0; i < network.channels().size(); ++i) {
    const Reaction* reaction = flows[network.channels()[i].flow].reaction;
    if (reaction == nullptr || !has_fixed_wait(*reaction)) continue;
    evaluate.bind(reaction->loop.binders, network.channels()[i].combination);
    elements_[line_at_[evaluate.offset(reaction->reactants[0].state)]].exits.push_back(i);
  }
}

double WaitingLines::draw_part(double count, double share, Random& random) const {
  if (share <= 1e-12 || share >= 1 - 1e-12) return share < 0.5 ? 0 : count;
  if (counts_whole_) return binomial_count(count, share, random);
  const double noise =
      std::sqrt(count * share * (1 - share)) * boost::random::normal_distribution<double>()(random);
  const double reach = count * std::min(share, 1 - share);
  return count * share + std::clamp(noise, -reach, reach);
}

void WaitingLines::remove(Waiting::Line& line, double count, Random& random) const {
  const double total = line.single_count + line.group_count;
  if (!counts_whole_ || count >= total) {
    const double share = std::max(1 - count / total, 0.0);
    for (auto* groups : {&line.singles, &line.groups}) {
      for (Waiting::Group& it : *groups) it.count *= share;
    }
    line.single_count *= share;
    line.group_count *= share;
    return;
  }
  while (count > 32 && 16 * count > static_cast<double>(line.singles.size())) {
    count -= remove_most(line, count, random);
  }
  for (auto left = static_cast<std::int64_t>(count); left > 0; --left) remove_one(line, random);
}

// A wait that is no multiple of the step ends at the step before or the one after, so that its mean is right.
void WaitingLines::admit(const Run& run, std::size_t line, double count, double t, bool is_stop) const {
  Waiting::Line& own = run.waiting.lines[line];
  const auto add = [&](double part, double due) {
    if (part == 0) return;
    const bool is_single = part == 1 && counts_whole_;
    insert_in_order(is_single ? own.singles : own.groups, {due, part});
    (is_single ? own.single_count : own.group_count) += part;
    run.waiting.departures.emplace(due, line);
    if (is_stop) run.waiting.stops.insert(due);
  };
  if (grid_ == 0) return add(count, t + own.length);
  const double steps = std::floor(own.length / grid_ + 1e-9);
  const double late = draw_part(count, own.length / grid_ - steps, run.random);
  add(count - late, t + steps * grid_);
  add(late, t + (steps + 1) * grid_);
}

// Whoever has gone in another way was there before those who have come.
void WaitingLines::follow_line(const Run& run, std::size_t line, double t, bool is_stop) const {
  const Element& it = elements_[line];
  Waiting::Line& own = run.waiting.lines[line];
  const double entries = std::max(std::exchange(run.state[it.entries], 0), 0.0);
  if (it.exits.empty()) return;
  const double known = own.single_count + own.group_count;
  const double stayed = std::clamp(run.state[it.place] - entries, 0.0, known);
  if (stayed < known) remove(own, known - stayed, run.random);
  const double come = run.state[it.place] - stayed;
  if (come > 1e-13 * known) admit(run, line, come, t, is_stop);
}

void WaitingLines::follow(const Run& run, double t, bool is_stop) const {
  if (run.waiting.lines.empty() && !empty()) {
    Evaluator evaluate(model_, run.constants, run.state, t);
    for (const Element& it : elements_) {
      run.waiting.lines.push_back({evaluate(model_.element_reference(it.wait->length, it.element))});
    }
  }
  for (std::size_t line = 0; line < elements_.size(); ++line) follow_line(run, line, t, is_stop);
}

void WaitingLines::follow_jump(const Run& run, double t, std::size_t channel, bool is_stop) const {
  for (const auto& [place, change] : network_.changes_of(channel)) {
    if (line_at_[place] != SIZE_MAX) follow_line(run, line_at_[place], t, is_stop);
  }
}

void WaitingLines::send_on(const Run& run, std::size_t line, double count, double t,
                           std::vector<std::size_t>& fired) const {
  const std::vector<std::size_t>& exits = elements_[line].exits;
  std::vector<double> shares(exits.size(), 1);
  Evaluator evaluate(model_, run.constants, run.state, t);
  for (std::size_t k = 0; k < exits.size() && exits.size() > 1; ++k) {
    const Network::Channel& channel = network_.channels()[exits[k]];
    const Reaction& reaction = *flows_[channel.flow].reaction;
    evaluate.bind(reaction.loop.binders, channel.combination);
    shares[k] = evaluate(reaction.wait.value().share);
    if (shares[k] > -1e-12) continue;
    throw NumericalFailure(t, reaction.span,
                           fmt::format("this outcome's share is {:.7g} at t = {:.7g}", shares[k], t),
                           "keep it from 0 to 1");
  }
  double left = 1;
  for (std::size_t k = 0; k < exits.size() && count > 0; ++k) {
    const double part = k + 1 == exits.size() ? count : draw_part(count, shares[k] / left, run.random);
    left -= shares[k];
    count -= part;
    if (part == 0) continue;
    network_.fire(exits[k], part, run.state);
    fired.push_back(exits[k]);
  }
}

void WaitingLines::release(const Run& run, double until, std::vector<std::size_t>& fired) const {
  Waiting& waiting = run.waiting;
  while (waiting.next_due() <= until) {
    const auto [due, line] = waiting.departures.top();
    waiting.departures.pop();
    Waiting::Line& own = waiting.lines[line];
    const double count =
        take_due(own.singles, own.single_count, due) + take_due(own.groups, own.group_count, due);
    const std::size_t first = fired.size();
    send_on(run, line, std::min(count, run.state[elements_[line].place]), due, fired);
    for (std::size_t i = first; i < fired.size(); ++i) {
      follow_jump(run, due, fired[i], waiting.stops.contains(due));
    }
  }
  waiting.stops.erase(waiting.stops.begin(), waiting.stops.upper_bound(until));
}

}  // namespace epic
