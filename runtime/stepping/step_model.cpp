#include "runtime/stepping/step_model.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "compiler/model/path.hpp"
#include "numeric/variates.hpp"
#include "runtime/binding.hpp"
#include "runtime/draw_scores.hpp"

namespace epic {
namespace {

// Saved draws, delays and reproduction numbers are read from the constants.
bool can_keep_in_state(const Model& declared, const std::vector<Varied>& varied) {
  const Dependents moving(declared, symbols_of(varied));
  const auto is_read_apart = [&](const Symbol& it) {
    return it.kind == SymbolKind::R0 || it.kind == SymbolKind::Rt ||
           (it.delay &&
            std::ranges::any_of(it.delay->arguments, [&](const Expr& e) { return moving.are_in(e); }));
  };
  return varied.empty() || (std::ranges::none_of(declared.symbols, is_read_apart) &&
                            std::ranges::none_of(varied, [&](const Varied& it) {
                              return declared.symbols[it.symbol].is_in_path;
                            }));
}

bool has_own_times(const Event& event) {
  return event.condition || std::ranges::any_of(std::array{event.time, event.period, event.until},
                                                [](const Expr& it) { return it && it.has(trait::state); });
}

Kernel clock_kernel(const Model& model, const Steps& steps) {
  Kernel kernel{"clock"};
  for (const Expr& it : steps.clock) kernel.append(model, {}, it);
  return kernel;
}

}  // namespace

StepModel::StepModel(const Model& declared, std::vector<Output> columns, const RunOptions& options,
                     const std::vector<Varied>& varied)
    : keeps_varied_(can_keep_in_state(declared, varied)),
      compiled_(prepare(declared, std::move(columns), keeps_varied_ ? varied : std::vector<Varied>{})),
      network_(model(), steps_.flows),
      order_(model(), steps_.flows, network_, options.method == Method::Binomial),
      rounding_(declared, model(), options.rounds_start),
      block_size_(choose_block_size(varied)),
      clock_(model(), {clock_kernel(model(), steps_)}),
      jit_(model(), kernels(!declared.observations.empty()),
           {.lanes = block_size_ > 1 ? unsigned{vector_lanes} : 1, .is_for_runs = block_size_ > 1}),
      scratch_size_(clock().scratch_size) {
  for (std::size_t i = 0; i < jit_.size(); ++i) {
    scratch_size_ = std::max(scratch_size_, jit_[i].scratch_size * std::min(block_size_, vector_lanes));
  }
}

System StepModel::prepare(const Model& declared, std::vector<Output> columns,
                          const std::vector<Varied>& varied) {
  auto groups = measure_groups(declared);
  groups.push_back(std::move(columns));
  return lower_to_steps(declared, std::move(groups), varied, steps_);
}

// It rests on the model alone, so that a run comes out the same however many are made.
std::size_t StepModel::choose_block_size(const std::vector<Varied>& varied) const {
  constexpr std::size_t most_rows = 1000;
  constexpr std::size_t most_values = 8192;
  const std::size_t rows = model().initial_state.size() + network_.place_count();
  const bool is_apart = rows > most_rows || (!varied.empty() && !keeps_varied_);
  return is_apart ? 1 : std::min(most_values / rows, std::size_t{256}) / vector_lanes * vector_lanes;
}

const LaneEvent* StepModel::in_lanes(std::size_t event) const {
  const auto found = lane_events_.find(event);
  return found != lane_events_.end() ? &found->second : nullptr;
}

std::uint64_t StepModel::site_of(const Assignment& assignment, std::size_t element) const {
  return key_of_site(sites_.at(&assignment) + element);
}

// Whatever needs rounding, stages, a saved draw or a message is left to the Assigner.
std::optional<LaneEvent> StepModel::lane_event(std::size_t id, Kernel& kernel) const {
  const Event& event = model().events[id];
  if (own_events_[id]) return std::nullopt;
  LaneEvent own;
  std::set<std::size_t> places;
  Evaluator evaluate(model());
  for (std::size_t k = 0; k < event.assignments.size(); ++k) {
    const Assignment& it = event.assignments[k];
    const Symbol& target = model().symbols[it.target->id];
    if (target.kind == SymbolKind::Compartment || target.stages || (is_random(it) && !model().path.empty()) ||
        (it.loop.filter && it.loop.filter.has(trait::varying)) ||
        std::ranges::any_of(it.target->operands, [](const Expr& e) { return e.has(trait::varying); })) {
      return std::nullopt;
    }
    std::vector<BinderId> loop = event.loop.binders;
    loop.insert(loop.end(), it.loop.binders.begin(), it.loop.binders.end());
    LaneEvent::Part part{&it, kernel.result_size, {}};
    part.sites.resize(static_cast<std::size_t>(model().combinations(loop)));
    bool is_twice = false;
    evaluate.for_each({loop, both(event.loop.filter, it.loop.filter)}, [&] {
      const LaneEvent::Cell& cell = part.cells.emplace_back(LaneEvent::Cell{
          evaluate.combination(event.loop.binders), evaluate.combination(loop), evaluate.offset(it.target)});
      if (is_random(it)) part.sites[cell.combination] = site_of(it, evaluate.element(it.target));
      is_twice = is_twice || !places.insert(cell.place).second;
    });
    if (is_twice) return std::nullopt;
    const Expr& value = steps_.events[id].assignments[k].value;
    for (const Expr& argument : is_random(it) ? value->operands : std::vector{value}) {
      kernel.append(model(), loop, argument);
    }
    own.parts.push_back(std::move(part));
  }
  return own;
}

std::vector<Kernel> StepModel::kernels(bool reads_columns) {
  const auto& outputs = compiled_.system().outputs;
  std::vector<Kernel> all{{.name = "rates", .feeds_draws = true},
                          {"watched"},
                          outputs_kernel(model(), outputs[PeakGroup], "peaks"),
                          reads_columns ? outputs_kernel(model(), outputs[row_group], "columns") : Kernel{}};
  for (const Flow& flow : steps_.flows) {
    all[0].append(model(), flow.loop.binders, flow.rate);
    all[0].deposits.back().loop.filter = flow.loop.filter;
  }
  std::map<SymbolId, std::uint64_t> ranks;
  for (std::size_t id = 0; id < steps_.events.size(); ++id) {
    for (const Assignment& it : model().events[id].assignments) {
      if (!is_random(it)) continue;
      sites_[&it] = subseed(subseed(0, model().symbols[it.target->id].name), ranks[it.target->id]++);
    }
    const Event& event = steps_.events[id];
    own_events_.push_back(has_own_times(event));
    has_own_events_ = has_own_events_ || own_events_.back();
    if (own_events_.back()) {
      all[1].append(model(), event.loop.binders, event.condition ? event.condition : event.time);
    }
    Kernel kernel{fmt::format("event{}", id)};
    if (auto own = lane_event(id, kernel)) {
      own->kernel = all.size();
      all.push_back(std::move(kernel));
      lane_events_.emplace(id, std::move(*own));
    }
  }
  return all;
}

}  // namespace epic
