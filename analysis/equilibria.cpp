#include "analysis/equilibria.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <random>

#include "analysis/answer.hpp"
#include "analysis/vector_field.hpp"
#include "compiler/check/probe.hpp"
#include "compiler/model/stages.hpp"
#include "runtime/rates.hpp"

namespace epic {
namespace {

constexpr std::size_t max_states_searched = 200;

class EquilibriumSearch {
 public:
  EquilibriumSearch(const Model& model, const Infection* infection)
      : model_(model),
        infection_(infection),
        field_(model),
        size_(field_.places().size()),
        initial_(narrowed(model.initial_state)) {
    for (const double amount : initial_) scale_ = std::max(scale_, std::abs(amount));
    if (scale_ == 0) scale_ = 1;
    for (const std::size_t place : field_.places()) owners_.push_back(model.state_symbol(place));
  }

  std::vector<Equilibrium> run(const State* disease_free) && {
    if (size_ == 0) throw Undefined("no rate depends on the state");
    if (disease_free != nullptr) adopt(narrowed(*disease_free));
    try_from(initial_, false);
    const std::size_t starts = size_ <= 12 ? 24 : std::max<std::size_t>(3, 120 / size_);
    for (const Symbols& absent : absences()) {
      for (std::size_t start = 0; start < starts; ++start) try_from(random_start(absent), start % 3 != 2);
    }
    std::ranges::stable_sort(found_, {}, [&](const Equilibrium& it) {
      return std::pair(it.kind, infected_in(narrowed(it.state)));
    });
    return std::move(found_);
  }

 private:
  State narrowed(const State& state) const {
    State point;
    for (const std::size_t place : field_.places()) point.push_back(state[place]);
    return point;
  }

  bool is_amount(std::size_t i) const { return model_.symbols[owners_[i]].kind == SymbolKind::Compartment; }

  double infected_in(const State& point) const {
    double total = 0;
    for (std::size_t i = 0; i < size_; ++i) {
      total += infection_ != nullptr && infection_->infected.contains(owners_[i]) ? std::abs(point[i]) : 0;
    }
    return total;
  }

  // The sets of states to leave empty in a search: those that nothing ever fills, with all strains but one in
  // turn.
  std::set<Symbols> absences() const {
    const std::vector<Flow> terms = terms_of(model_);
    Symbols unfilled;
    for (const SymbolId id : model_.states) {
      if (initial_amount(model_, id) == 0 && (infection_ == nullptr || !infection_->infected.contains(id))) {
        unfilled.insert(id);
      }
    }
    std::set<Symbols> all{staying_empty(model_, terms, unfilled, true)};
    for (std::size_t present = 0;
         infection_ != nullptr && present < std::min<std::size_t>(infection_->strains.size(), 6); ++present) {
      Symbols absent = unfilled;
      absent.insert(infection_->infected.begin(), infection_->infected.end());
      for (const SymbolId id : infection_->strains[present]) absent.erase(id);
      all.insert(staying_empty(model_, terms, absent, true));
    }
    return all;
  }

  State random_start(const Symbols& absent) {
    const auto draw = [&] { return static_cast<double>(random_()) / std::mt19937::max(); };
    std::map<SymbolId, double> levels;
    State point(size_);
    const double depth = 1 + 5 * draw();
    for (std::size_t i = 0; i < size_; ++i) {
      const Symbol& symbol = model_.symbols[owners_[i]];
      const double level = levels.try_emplace(owners_[i], std::pow(10.0, 0.5 - depth * draw())).first->second;
      const double sign = is_amount(i) || infection_ != nullptr || draw() < 0.6 ? 1 : -1;
      point[i] =
          absent.contains(owners_[i]) ? 0 : sign * scale_ * level * (symbol.size > 1 ? 0.5 + draw() : 1);
      if (has_no_flow(model_, owners_[i])) point[i] = initial_[i];
    }
    return point;
  }

  // The least-squares step for the rates and the conserved totals together, each row scaled to its own size.
  // In logarithms the equations are the rates for each head, which an empty state does not satisfy, so the
  // search is not drawn to the disease-free state.
  std::optional<State> newton_step(const State& point, bool in_logarithms, double& misfit) {
    const State rates = field_.rates(point);
    const Matrix slopes = field_.jacobian(off_the_edge(point));
    if (!all_finite(rates) || !all_finite(slopes.entries)) return std::nullopt;
    const Matrix& laws = field_.laws();
    Matrix system(size_ + laws.columns, size_);
    State residual(system.rows);
    misfit = 0;
    for (std::size_t row = 0; row < system.rows; ++row) {
      double size = 0;
      for (std::size_t i = 0; i < size_; ++i) {
        const double slope = row < size_ ? slopes(row, i) : laws(i, row - size_);
        system(row, i) = slope * (in_logarithms ? point[i] : scale_);
        size += std::abs(slope) * (std::abs(point[i]) + (in_logarithms ? 0 : 1e-6 * scale_));
        if (row >= size_) residual[row] += slope * (initial_[i] - point[i]);
      }
      if (row < size_) residual[row] = -rates[row];
      if (row < size_ && in_logarithms) system(row, row) -= rates[row];
      size = std::max(size, std::abs(residual[row]));
      if (size == 0) continue;
      for (std::size_t i = 0; i < size_; ++i) system(row, i) /= size;
      residual[row] /= size;
      misfit = std::max(misfit, std::abs(residual[row]));
    }
    return least_squares(system, residual);
  }

  State off_the_edge(State point) const {
    for (std::size_t i = 0; i < size_; ++i) {
      point[i] = point[i] == 0 && is_amount(i) ? 1e-40 * scale_ : point[i];
    }
    return point;
  }

  void try_from(State point, bool in_logarithms) {
    constexpr int max_iterations = 70;
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
      double misfit = 0;
      const auto step = newton_step(point, in_logarithms, misfit);
      if (!step) return;
      const double length = std::abs(std::ranges::max(*step, {}, [](double part) { return std::abs(part); }));
      if (misfit == 0 || (misfit < 1e-11 && length < 1e-11) || (misfit < 1e-14 && length < 1e-8)) {
        return adopt(point);
      }
      if (length < 1e-13) return;
      for (std::size_t i = 0; i < size_; ++i) {
        if (in_logarithms) {
          point[i] *= std::exp((*step)[i] * std::min(1.0, 2 / length));
          if (point[i] != 0 && (std::abs(point[i]) < 1e-18 * scale_ || std::abs(point[i]) > 1e18 * scale_)) {
            return;
          }
        } else {
          point[i] += (*step)[i] * scale_;
          if (std::abs(point[i]) < 1e-14 * scale_ || (is_amount(i) && point[i] < 0)) point[i] = 0;
        }
      }
      if (is_known(point, 1e-4) && misfit < 1e-3) return;
    }
  }

  bool is_known(const State& point, double tolerance) const {
    return std::ranges::any_of(found_, [&](const Equilibrium& known) {
      for (std::size_t i = 0; i < size_; ++i) {
        const double there = known.state[field_.places()[i]];
        if (std::abs(point[i] - there) > tolerance * std::abs(there) + 1e-10 * scale_) return false;
      }
      return true;
    });
  }

  void adopt(const State& point) {
    const bool has_negative_amount = infection_ != nullptr && infected_is_negative(point);
    if (has_negative_amount || is_known(point, 1e-5)) return;
    const auto kind = infected_in(point) > 0 ? EquilibriumKind::Endemic : EquilibriumKind::DiseaseFree;
    Equilibrium it{infection_ != nullptr ? kind : EquilibriumKind::Other,
                   State(model_.initial_state.size(), NAN)};
    for (std::size_t i = 0; i < size_; ++i) it.state[field_.places()[i]] = point[i];
    const Matrix slopes = field_.jacobian(off_the_edge(point));
    it.eigenvalues = eigenvalues_within(slopes, field_.motion());

    double fastest = 0;
    for (const auto& value : it.eigenvalues) fastest = std::max(fastest, std::abs(value));
    for (std::size_t i = 0; i < size_; ++i) fastest = std::max(fastest, std::abs(slopes(i, i)));
    // A repeated eigenvalue splits by about the square root of the rounding error.
    for (auto& value : it.eigenvalues) {
      value = {std::abs(value.real()) < 1e-12 * fastest ? 0 : value.real(),
               std::abs(value.imag()) < 1e-7 * fastest ? 0 : value.imag()};
      it.isolated = it.isolated && value != 0.0;
      if (!it.period && value.imag() > 0) it.period = 2 * std::numbers::pi / value.imag();
    }
    // Stages of a wait add fast spirals that nobody would call an oscillation.
    if (it.period && it.kind == EquilibriumKind::DiseaseFree && it.eigenvalues.front().imag() == 0) {
      it.period.reset();
    }
    it.stable = it.eigenvalues.empty() || it.eigenvalues.front().real() <= 0;
    // Of a whole line of equilibria, the first one found stands for all.
    const auto stands_for_it = [&](const Equilibrium& known) {
      return known.kind == it.kind &&
             (!it.isolated || (!known.isolated && it.kind == EquilibriumKind::DiseaseFree));
    };
    if (std::ranges::none_of(found_, stands_for_it)) {
      found_.push_back(std::move(it));
    }
  }

  bool infected_is_negative(const State& point) const {
    for (std::size_t i = 0; i < size_; ++i) {
      if (point[i] < 0 &&
          (infection_->infected.contains(owners_[i]) || infection_->susceptible.contains(owners_[i]))) {
        return true;
      }
    }
    return false;
  }

  const Model& model_;
  const Infection* infection_;
  VectorField field_;
  std::size_t size_;
  State initial_;
  double scale_ = 0;
  std::vector<SymbolId> owners_;
  std::mt19937 random_{1};
  std::vector<Equilibrium> found_;
};

}  // namespace

std::string_view name_of(EquilibriumKind kind) {
  constexpr std::array<std::string_view, 3> names{"disease-free", "endemic", "other"};
  return names[static_cast<std::size_t>(kind)];
}

State declared_amounts(const Model& written, const Model& staged, const State& state) {
  State amounts;
  for (const SymbolId id : written.states) {
    for (std::size_t element = 0;
         written.symbols[id].is_declared_state() && element < written.symbols[id].size; ++element) {
      const auto [first, last] = places_of(staged, id, element);
      amounts.push_back(std::accumulate(&state[first], &state[first] + (last - first), 0.0));
    }
  }
  return amounts;
}

std::vector<Equilibrium> find_equilibria(const Model& model, const Infection* infection,
                                         const State* disease_free) {
  if (model.declared_state_size() > max_states_searched) {
    throw Undefined(fmt::format("the search is limited to models of {} states", max_states_searched));
  }
  return EquilibriumSearch(model, infection).run(disease_free);
}

}  // namespace epic
