#include "analysis/continuation/diagram.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <deque>
#include <numbers>
#include <numeric>

#include "analysis/answer.hpp"
#include "analysis/continuation/equilibrium_curve.hpp"
#include "analysis/reproduction.hpp"
#include "analysis/timeline.hpp"
#include "compiler/jit/code_cache.hpp"
#include "compiler/model/evaluator.hpp"
#include "compiler/model/fixed_waits.hpp"
#include "compiler/model/stages.hpp"
#include "support/interruption.hpp"

namespace epic {
namespace {

using CurvePoint = EquilibriumCurve::Point;

constexpr double longest_stride = 0.02;
constexpr double shortest_stride = 1e-7;

CurvePoint moved(CurvePoint point, const CurvePoint& direction, double distance) {
  for (std::size_t i = 0; i < point.size(); ++i) point[i] += distance * direction[i];
  return point;
}

double distance_between(const CurvePoint& a, const CurvePoint& b) {
  const CurvePoint gap = moved(a, b, -1);
  return std::sqrt(inner_product(gap, gap));
}

CurvePoint direction_from(const CurvePoint& a, const CurvePoint& b) {
  return moved(CurvePoint(a.size()), moved(b, a, -1), 1 / distance_between(a, b));
}

// An equilibrium on a branch.
struct Station {
  CurvePoint point;
  /// How many of its eigenvalues have a positive real part.
  std::size_t unstable = 0;
};

struct SpecialPoint {
  CurvePoint point;
  Bifurcation found;
};

class Continuation {
 public:
  Continuation(const Model& model, const Varied& varied, double lowest, double highest)
      : written_(model), curve_(model, varied, lowest, highest), diagram_{varied.name, lowest, highest} {}

  BifurcationDiagram run() && {
    for (const CurvePoint& seed : seeds()) {
      if (is_on_a_branch(seed)) continue;
      CurvePoint rising(seed.size());
      rising.back() = 1;
      const CurvePoint ahead = curve_.tangent(seed, rising);
      std::vector<Station> branch = follow(seed, moved(CurvePoint(seed.size()), ahead, -1));
      std::ranges::reverse(branch);
      if (branch.size() == 1 || distance_between(branch.front().point, seed) > 0) {
        const std::vector<Station> rest = follow(seed, ahead);
        branch.insert(branch.end(), rest.begin() + 1, rest.end());
      }
      branches_.push_back(std::move(branch));
      while (!crossings_.empty()) switch_branches();
    }
    describe();
    return std::move(diagram_);
  }

 private:
  std::vector<CurvePoint> seeds() {
    if (curve_.places().empty()) throw Undefined("no rate depends on the state");
    std::vector<State> states;
    std::vector<double> shares;
    bool has_lines = false;
    for (const double share :
         {0.0013, 0.9987, 0.0317, 0.1291, 0.2593, 0.3847, 0.5099, 0.6361, 0.7549, 0.8803}) {
      const Model started = curve_.model_at(share);
      std::optional<Reproduction> reproduction;
      const Answer<State> disease_free =
          attempt([&] { return reproduction.emplace(started).disease_free().state; });
      if (reproduction) infected_ = reproduction->infection().infected;
      for (const Equilibrium& it :
           find_equilibria(started, reproduction ? &reproduction->infection() : nullptr,
                           disease_free.value ? &*disease_free.value : nullptr)) {
        has_lines = has_lines || !it.isolated;
        if (!it.isolated || std::ranges::any_of(curve_.places(), [&](std::size_t place) {
              return std::isnan(it.state[place]);
            })) {
          continue;
        }
        states.push_back(it.state);
        shares.push_back(share);
      }
    }
    if (states.empty()) {
      throw Undefined(has_lines
                          ? "they form a whole line at each value, as in an epidemic without births or waning"
                          : "none was found");
    }
    if (has_lines) {
      diagram_.doubts.emplace_back("equilibria that form a whole line at one value are left out");
    }
    curve_.scale_to(states);
    CurvePoint level(curve_.places().size() + 1);
    level.back() = 1;
    std::vector<CurvePoint> points;
    for (std::size_t i = 0; i < states.size(); ++i) {
      const auto point = curve_.corrected(curve_.point_of(states[i], shares[i]), level);
      if (point && curve_.deficit(*point) == 0) points.push_back(*point);
    }
    return points;
  }

  // A chord near it is not enough, since another branch may pass close by.
  bool lies_between(const CurvePoint& point, const CurvePoint& a, const CurvePoint& b) {
    const double length = distance_between(a, b);
    if (length == 0 || distance_between(a, point) + distance_between(point, b) > 1.1 * length) return false;
    const CurvePoint direction = direction_from(a, b);
    const auto own =
        curve_.corrected(moved(a, direction, inner_product(moved(point, a, -1), direction)), direction);
    return own && distance_between(*own, point) < 1e-6;
  }

  bool is_on_a_branch(const CurvePoint& point) {
    return std::ranges::any_of(branches_, [&](const std::vector<Station>& branch) {
      return std::ranges::adjacent_find(branch, [&](const Station& a, const Station& b) {
               return lies_between(point, a.point, b.point);
             }) != branch.end();
    });
  }

  Station station_at(CurvePoint point) {
    const auto values = curve_.eigenvalues(point);
    double fastest = 0;
    for (const auto& it : values) fastest = std::max(fastest, std::abs(it));
    const auto count =
        std::ranges::count_if(values, [&](const auto& it) { return it.real() > 1e-13 * fastest; });
    return {std::move(point), static_cast<std::size_t>(count)};
  }

  // The last step lands on the end of the range.
  std::optional<CurvePoint> step(const CurvePoint& from, const CurvePoint& direction, double stride) {
    CurvePoint guess = moved(from, direction, stride);
    CurvePoint normal = direction;
    if (const double end = std::clamp(guess.back(), 0.0, 1.0); end != guess.back()) {
      guess = moved(from, direction, (end - from.back()) / direction.back());
      guess.back() = end;
      std::ranges::fill(normal, 0);
      normal.back() = 1;
    }
    const auto next = curve_.corrected(guess, normal);
    return next && distance_between(*next, guess) < 0.1 * stride && curve_.deficit(*next) == 0 ? next
                                                                                               : std::nullopt;
  }

  std::vector<Station> follow(const CurvePoint& start, CurvePoint direction) {
    constexpr std::size_t max_stations = 3000;
    std::vector<Station> branch{station_at(start)};
    for (double stride = longest_stride / 4; branch.size() < max_stations;) {
      check_interruption();
      const Station here = branch.back();
      const double size = std::max(
          1.0, std::sqrt(inner_product(here.point, here.point) / static_cast<double>(here.point.size())));
      const bool is_leaving = here.point.back() == (direction.back() > 0 ? 1 : 0);
      if (is_leaving || size > 1e4) return branch;
      const auto next = step(here.point, direction, stride * size);
      const CurvePoint turned = next ? curve_.tangent(*next, direction) : direction;
      if (!next || !(inner_product(turned, direction) > 0.99)) {
        stride /= 2;
        if (stride > shortest_stride) continue;
        if (curve_.deficit(moved(here.point, direction, 1e-5)) == 0) warn_of_end(here.point);
        return branch;
      }
      const bool closes = branch.size() > 4 && lies_between(start, here.point, *next);
      const Station there = station_at(closes ? start : *next);
      locate(here, there, turned.back() * direction.back() < 0, branch);
      branch.push_back(there);
      if (closes) return branch;
      direction = turned;
      stride = std::min(1.5 * stride, longest_stride);
    }
    warn_of_end(branch.back().point);
    return branch;
  }

  void warn_of_end(const CurvePoint& point) {
    diagram_.doubts.push_back(fmt::format("a branch could not be followed beyond {} = {:.7g}",
                                          diagram_.varied, curve_.value_at(point.back())));
  }

  // Bisects for each change in the number of unstable eigenvalues, and adds those points to the branch.
  void locate(const Station& from, const Station& to, bool turns, std::vector<Station>& branch) {
    const CurvePoint along = direction_from(from.point, to.point);
    for (Station low = from; low.unstable != to.unstable;) {
      Station high = to;
      while (distance_between(low.point, high.point) > 1e-11) {
        const CurvePoint guess = moved(low.point, moved(high.point, low.point, -1), 0.5);
        // So near, the chord is on the curve, and Newton's method might go over to one that crosses it.
        const auto middle =
            distance_between(low.point, high.point) > 1e-6 ? curve_.corrected(guess, along) : std::nullopt;
        Station station = station_at(middle.value_or(guess));
        (station.unstable == low.unstable ? low : high) = std::move(station);
      }
      classify(high.point, along, turns);
      branch.push_back({high.point, std::min(low.unstable, high.unstable)});
      low = high;
    }
  }

  void classify(const CurvePoint& point, const CurvePoint& along, bool turns) {
    if (std::ranges::any_of(
            specials_, [&](const SpecialPoint& it) { return distance_between(it.point, point) < 1e-5; })) {
      return;
    }
    const auto values = curve_.eigenvalues(point);
    const auto critical = std::ranges::min(values, {}, [](const auto& it) { return std::abs(it.real()); });
    const double fastest =
        std::abs(std::ranges::max(values, {}, [](const auto& it) { return std::abs(it); }));
    Bifurcation found{turns ? Bifurcation::Kind::Fold : Bifurcation::Kind::Transcritical, {}};
    if (std::abs(critical.imag()) > 1e-6 * fastest) {
      found.kind = Bifurcation::Kind::Hopf;
      found.period = 2 * std::numbers::pi / std::abs(critical.imag());
    }
    if (found.kind == Bifurcation::Kind::Transcritical) crossings_.emplace_back(specials_.size(), along);
    specials_.push_back({point, found});
  }

  // Sets out on each side of a crossing along the other branch.
  void switch_branches() {
    constexpr double offset = 1e-4;
    const auto [special, along] = crossings_.front();
    crossings_.pop_front();
    const CurvePoint centre = specials_[special].point;
    const CurvePoint across = curve_.crossing_direction(centre, along);
    std::vector<CurvePoint> sides;
    for (const double sign : {1, -1}) {
      const auto point = curve_.corrected(moved(centre, across, sign * offset), across);
      if (point && curve_.deficit(*point) == 0) sides.push_back(*point);
    }
    Bifurcation& found = specials_[special].found;
    if (sides.size() == 2 && (sides[0].back() - centre.back()) * (sides[1].back() - centre.back()) > 0) {
      found.kind = Bifurcation::Kind::Pitchfork;
    }
    const bool was_stable =
        curve_.eigenvalues(centre).front().real() < 1e-6 * std::abs(curve_.eigenvalues(centre).back()) ||
        curve_.eigenvalues(centre).size() == 1;
    if (sides.size() == 1 && was_stable) found.is_backward = station_at(sides[0]).unstable > 0;
    for (const CurvePoint& side : sides) {
      if (is_on_a_branch(side)) continue;
      std::vector<Station> branch = follow(side, curve_.tangent(side, direction_from(centre, side)));
      branch.insert(branch.begin(), {centre, branch.front().unstable});
      branches_.push_back(std::move(branch));
    }
  }

  std::vector<Output> outputs_in(Model& staged) const {
    std::vector<Output> outputs = written_.columns;
    std::vector<Expr> infected;
    for (const SymbolId id : infected_) infected.push_back(staged.total(id));
    if (outputs.empty() && !infected.empty()) return {{"infected", {}, {}, add_all(std::move(infected))}};
    for (const SymbolId id : written_.states) {
      if (written_.columns.empty() && written_.symbols[id].is_declared_state()) {
        outputs.push_back({written_.symbols[id].name, {}, {}, staged.total(id)});
      }
    }
    return outputs;
  }

  BranchPoint described(const Station& station) {
    Model staged = curve_.model_at(station.point.back());
    const State state = curve_.state_of(station.point);
    BranchPoint it{curve_.value_at(station.point.back()), declared_amounts(written_, staged, state),
                   station.unstable == 0};
    const std::vector<Output> outputs = outputs_in(staged);
    Evaluator evaluate(staged, staged.constants, state, 0);
    diagram_.headings.clear();
    for (const Output& output : outputs) {
      diagram_.headings.push_back(output.binders.empty() ? output.heading : "sum(" + output.heading + ")");
      evaluate.for_each({output.binders},
                        [&, total = &it.shown.emplace_back(0)] { *total += evaluate(output.value); });
    }
    return it;
  }

  void describe() {
    for (const std::vector<Station>& stations : branches_) {
      Branch& branch = diagram_.branches.emplace_back();
      for (const Station& it : stations) branch.points.push_back(described(it));
      const Model& staged = curve_.model_at(0.5);
      const State middle = curve_.state_of(stations[stations.size() / 2].point);
      const bool has_cases = std::ranges::any_of(infected_, [&](SymbolId id) {
        return std::ranges::max(
                   std::span(middle).subspan(staged.symbols[id].offset, staged.symbols[id].size)) > 0;
      });
      if (!infected_.empty()) {
        branch.kind = has_cases ? EquilibriumKind::Endemic : EquilibriumKind::DiseaseFree;
      }
    }
    for (SpecialPoint& it : specials_) {
      it.found.at = described({it.point});
      diagram_.bifurcations.push_back(std::move(it.found));
    }
    std::ranges::stable_sort(diagram_.bifurcations, {}, [](const Bifurcation& it) { return it.at.value; });
  }

  const Model& written_;
  EquilibriumCurve curve_;
  BifurcationDiagram diagram_;
  Symbols infected_;
  std::vector<std::vector<Station>> branches_;
  std::vector<SpecialPoint> specials_;
  /// The special points whose other branch is yet to be followed, with the direction of the known one.
  std::deque<std::pair<std::size_t, CurvePoint>> crossings_;
};

}  // namespace

std::string_view name_of(Bifurcation::Kind kind) {
  constexpr std::array<std::string_view, 4> names{"transcritical", "fold", "hopf", "pitchfork"};
  return names.at(static_cast<std::size_t>(kind));
}

BifurcationDiagram bifurcation_diagram(Model model, const Varied& varied, double lowest, double highest) {
  require_no_delay(model);
  if (has_fixed_waits(model)) {
    throw Undefined("epic cannot judge their stability with a fixed wait; use 'after erlang'");
  }
  if (follows_clock(declared_flows(model))) throw Undefined("the rates change with time");
  if (std::ranges::any_of(model.events, repeats_for_ever)) throw Undefined("an event repeats for ever");
  for (Symbol& symbol : model.symbols) symbol.lower = symbol.upper = {};
  reuse_compiled_code();
  return Continuation(model, varied, lowest, highest).run();
}

}  // namespace epic
