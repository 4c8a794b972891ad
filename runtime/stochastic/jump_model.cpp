#include "runtime/stochastic/jump_model.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/lower/ranges_in_time.hpp"
#include "runtime/packs.hpp"

namespace epic {
namespace {

// Up to here it is quicker to work out every rate after each jump than to find those that have changed.
constexpr double max_surveyed_places = 96;

template <class Item>
bool any_follows_time(const Model& model, const std::vector<Item>& items, Expr Item::* part) {
  return std::ranges::any_of(items, [&](const Item& it) { return follows_time(model, it.*part); });
}

std::vector<SymbolId> settings_of(const std::vector<SteadyTotal>& totals) {
  std::vector<SymbolId> settings;
  for (const SteadyTotal& it : totals) settings.push_back(it.setting);
  return settings;
}

Kernel one_value_kernel(const Model& model, std::string name, const Expr& value) {
  Kernel kernel{std::move(name)};
  kernel.append(model, {}, value);
  return kernel;
}

}  // namespace

JumpModel::JumpModel(const Model& declared, std::vector<Output> columns, const RunOptions& options)
    : compiled_(prepare(declared, std::move(columns), options.method)),
      network_(model(), jumps_.flows),
      rounding_(declared, model(), options.rounds_start),
      of_window_(model(), jumps_.window),
      of_totals_(model(), settings_of(jumps_.totals)),
      conditions_follow_time_(
          any_follows_time(model(), compiled_.system().state_switches, &Switch::argument)),
      integrals_follow_time_(any_follows_time(model(), compiled_.system().flows, &Flow::rate)),
      peaks_follow_time_(any_follows_time(model(), compiled_.system().outputs[PeakGroup], &Output::value)),
      graph_(graph_if_sparse()),
      jit_(model(), kernels()) {
  for (std::size_t i = 0; i < jit_.size(); ++i) {
    largest_scratch_ = std::max(largest_scratch_, jit_[i].scratch_size);
  }
}

System JumpModel::prepare(const Model& declared, std::vector<Output> columns, Method method) {
  auto groups = measure_groups(declared);
  groups.push_back(std::move(columns));
  System system = lower_to_jumps(declared, std::move(groups), method == Method::Tau, jumps_);
  double places = 0;
  for (const Flow& flow : jumps_.flows) places += system.model.combinations(flow.loop.binders);
  if (places > max_surveyed_places) cells_ = cut_into_cells(system.model, jumps_);
  return system;
}

std::optional<DependencyGraph> JumpModel::graph_if_sparse() const {
  if (!cells_) return std::nullopt;
  DependencyGraph graph(model(), jumps_, *cells_, network_);
  return graph.is_sparse(network_) ? std::optional(std::move(graph)) : std::nullopt;
}

void JumpModel::open_window(double from, double to, std::span<double> constants) const {
  constants[model().symbols[jumps_.window[0]].offset] = from;
  constants[model().symbols[jumps_.window[1]].offset] = to;
  of_window_.refresh(model(), constants);
}

void JumpModel::update_totals(const State& state, std::span<double> constants) const {
  Evaluator evaluate(model(), constants, state, 0);
  for (const SteadyTotal& it : jumps_.totals) {
    constants[model().symbols[it.setting].offset] = evaluate(it.total);
  }
  of_totals_.refresh(model(), constants);
}

Kernel JumpModel::channels_kernel(std::string name, bool of_ceilings) const {
  Kernel kernel{std::move(name)};
  for (std::size_t i = 0; i < jumps_.flows.size(); ++i) {
    const Flow& flow = jumps_.flows[i];
    kernel.append(model(), flow.loop.binders, of_ceilings ? jumps_.ceilings[i] : flow.rate);
    kernel.deposits.back().loop.filter = flow.loop.filter;
  }
  return kernel;
}

Kernel JumpModel::loop_kernel() const {
  constexpr std::size_t max_values = 200;
  // A delay needs the time of each jump.
  const auto is_delayed = [](const Symbol& it) { return it.delay.has_value(); };
  if (std::ranges::any_of(model().symbols, is_delayed) || !model().fixed_waits.empty() || cells_ ||
      network_.channels().empty() || rates_follow_time() || conditions_follow_time_ || peaks_follow_time_ ||
      !compiled_.system().flows.empty()) {
    return {};
  }
  Kernel kernel = channels_kernel("jumps", false);
  JumpLoop& loop = kernel.jump_loop.emplace(JumpLoop{{}, kernel.result_size});
  for (std::size_t i = 0; i < network_.channels().size(); ++i) {
    const auto changes = network_.changes_of(i);
    loop.channels.push_back({network_.channels()[i].place, {changes.begin(), changes.end()}});
  }
  kernel.append(model(), {}, jumps_.crossings);
  for (const Output& peak : compiled_.system().outputs[PeakGroup]) {
    kernel.append(model(), peak.binders, peak.value.has(trait::incidence) ? number(-HUGE_VAL) : peak.value);
  }
  return kernel.result_size <= max_values && model().initial_state.size() <= max_values ? kernel : Kernel{};
}

const CompiledKernel& JumpModel::event_lanes() const {
  std::call_once(has_lanes_, [this] {
    Kernel kernel = loop_kernel();
    kernel.jump_loop.reset();
    lanes_.emplace(model(), std::vector{std::move(kernel)}, JitOptions{.lanes = lane_count});
  });
  return (*lanes_)[0];
}

std::vector<Kernel> JumpModel::kernels() const {
  std::vector<Kernel> all{channels_kernel("rates", false),
                          rates_follow_time() && !graph_ ? channels_kernel("ceilings", true) : Kernel{},
                          compiled_.system().state_switches.empty()
                              ? Kernel{}
                              : one_value_kernel(model(), "crossings", jumps_.crossings),
                          loop_kernel()};
  if (!graph_) return all;
  const auto add_cell = [&](const Expr& value, const std::vector<BinderId>& binders) {
    all.push_back(one_value_kernel(model(), fmt::format("cell{}", all.size()),
                                   cells_->picked(model(), value, binders)));
  };
  for (const RateCells::Let& let : cells_->lets) add_cell(let.value, model().symbols[let.store].binders);
  for (std::size_t i = 0; i < jumps_.flows.size(); ++i) {
    add_cell(cells_->ceilings[i], jumps_.flows[i].loop.binders);
  }
  for (std::size_t i = 0; i < jumps_.flows.size() && rates_follow_time(); ++i) {
    add_cell(cells_->rates[i], jumps_.flows[i].loop.binders);
  }
  return all;
}

}  // namespace epic
