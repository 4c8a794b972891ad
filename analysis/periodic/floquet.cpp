#include "analysis/periodic/floquet.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/answer.hpp"
#include "analysis/infection/per_case.hpp"
#include "analysis/periodic/forcing.hpp"
#include "numeric/dense.hpp"

namespace epic {
namespace {

// The cases are the infected states themselves, so that events act on them.
Tangent::Direction along_the_infected(Model& model, const Symbols& infected) {
  Tangent::Direction direction;
  for (const SymbolId id : model.states) {
    const auto zeros = [&] {
      return model.add_symbol({.name = "(none)", .binders = model.symbols[id].binders, .value = number(0)});
    };
    direction.changes[id] = infected.contains(id) ? id : zeros();
  }
  return direction;
}

}  // namespace

// Within one cycle the cases may swell or dwindle by hundreds of powers of ten. So their total is held where
// it is, and what it would have gained is added up as a logarithm.
Model Floquet::with_cases(Model model, const Infection& infection) {
  weight_ = model.add_symbol({.name = "(weight)", .kind = SymbolKind::Setting});
  Forcing forcing(model);
  PerCase per_case(model, infection.infected, along_the_infected(model, infection.infected));
  std::vector<Expr> gains;
  for (const auto* flows : {&infection.new_infections, &infection.transitions}) {
    for (Flow flow : *flows) {
      flow.rate = per_case(forcing(flow.rate));
      if (flows == &infection.new_infections) flow.rate = model.reference(weight_) * flow.rate;
      double net = 0;
      for (const Amount& change : flow.changes) net += change.count;
      if (net != 0) gains.push_back(number(net) * total_over(flow.loop, flow.rate));
      model.reactions.push_back(as_reaction(flow));
    }
  }
  std::vector<Expr> totals{number(1e-300)};
  for (const SymbolId id : infection.infected) totals.push_back(model.total(id));
  const Expr pace = model.add_hidden(SymbolKind::Let, "(growth)", {}, add_all(gains) / add_all(totals));
  for (const SymbolId id : infection.infected) {
    const Symbol& symbol = model.symbols[id];
    const Expr cases = model.reference(id);
    model.reactions.push_back(as_reaction({"", symbol.span, {symbol.binders}, pace * cases, {{cases, -1}}}));
    for (std::size_t i = 0; i < symbol.size; ++i) places_.push_back(symbol.offset + i);
  }
  model.place_state(model.add_symbol({.name = "(growth)", .kind = SymbolKind::Integral, .value = pace}));
  own_symbols_ = model.symbols.size();
  return model;
}

Floquet::Floquet(Model background, const Infection& infection, State start, double period)
    : cycle_(with_cases(std::move(background), infection)),
      start_(std::move(start)),
      period_(period),
      trace_(1e-40 * std::max(1.0, std::ranges::max(start_))),
      shares_(places_.size(), 1 / static_cast<double>(places_.size())) {
  // Away from zero, where no relative tolerance could be met.
  start_.push_back(1);
}

void Floquet::set(SymbolId setting, double value) {
  const Model& lowered = cycle_.compiled().model();
  cycle_.constants[lowered.symbols[setting].offset] = value;
  Dependents(lowered, {setting}).refresh(lowered, cycle_.constants, own_symbols_);
}

Floquet::Image Floquet::after_cycle(const std::vector<double>& cases) {
  const double before = std::accumulate(cases.begin(), cases.end(), 0.0);
  for (std::size_t i = 0; i < places_.size(); ++i) start_[places_[i]] = trace_ * cases[i] / before;
  const State end = cycle_.run(start_, period_, 1e-10);
  Image image{{}, 0};
  for (const std::size_t place : places_) image.shares.push_back(std::max(end[place] / trace_, 1e-250));
  const double after = std::accumulate(image.shares.begin(), image.shares.end(), 0.0);
  for (double& share : image.shares) share /= after;
  image.growth = end.back() - start_.back() + std::log(after * before);
  return image;
}

// Each entry is measured against its share, and a multiple of the shares is added, since a run takes no
// negative cases.
double Floquet::by_arnoldi(const Image& image) {
  const LinearMap map = [&](std::span<const double> vector, std::span<double> result) {
    const double shift = 2 * std::max(std::ranges::max(vector), -std::ranges::min(vector));
    std::vector<double> cases(shares_.size());
    for (std::size_t i = 0; i < cases.size(); ++i) cases[i] = shares_[i] * (vector[i] + shift);
    const Image shifted = after_cycle(cases);
    for (std::size_t i = 0; i < cases.size(); ++i) {
      result[i] = (shifted.shares[i] * std::exp(shifted.growth - image.growth) - shift * image.shares[i]) /
                  shares_[i];
    }
  };
  const auto ratio = rightmost_eigenvalue(map, std::vector<double>(shares_.size(), 1), shares_.size());
  if (!ratio || !(*ratio > 0)) throw Undefined("the iteration for the Floquet multiplier did not converge");
  return image.growth + std::log(*ratio);
}

double Floquet::growth(double weight) {
  constexpr int max_cycles = 4;
  set(weight_, weight);
  for (int cycle = 1;; ++cycle) {
    for (double& share : shares_) share = std::max(share, 1e-60);
    const double total = std::accumulate(shares_.begin(), shares_.end(), 0.0);
    for (double& share : shares_) share /= total;
    const Image image = after_cycle(shares_);
    // No eigenvalue is above the greatest factor by which any one entry grows.
    double excess = 0;
    for (std::size_t i = 0; i < shares_.size(); ++i) {
      excess = std::max(excess, image.shares[i] / shares_[i] - 1);
    }
    if (excess < 1e-8) return image.growth;
    if (cycle >= max_cycles && (excess < 10 || cycle >= 10 * max_cycles)) return by_arnoldi(image);
    shares_ = image.shares;
  }
}

}  // namespace epic
