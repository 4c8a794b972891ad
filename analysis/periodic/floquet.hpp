#pragma once

#include <optional>
#include <vector>

#include "analysis/infection/infection.hpp"
#include "analysis/periodic/cycle.hpp"
#include "compiler/model/dependence.hpp"

namespace epic {

/// Follows a trace of infection round the cycle of a periodic model, as x' = (w F(t) - V(t)) x. The basic
/// reproduction number of Bacaër and of Wang and Zhao is 1/w where that has a Floquet multiplier of 1.
/// Methods throw Undefined.
class Floquet {
 public:
  /// `background` has the flows and the events that go on without infection, and its cycle begins at `start`.
  Floquet(Model background, const Infection& infection, State start, double period);

  /// The logarithm of the dominant multiplier.
  double growth(double weight);

  /// Gives one of the background's Settings another value.
  void set(SymbolId setting, double value);

 private:
  struct Image {
    /// Adding up to 1.
    std::vector<double> shares;
    double growth;
  };

  Model with_cases(Model model, const Infection& infection);
  Image after_cycle(const std::vector<double>& cases);
  double by_arnoldi(const Image& image);

  SymbolId weight_ = 0;
  SymbolId own_symbols_ = 0;
  std::vector<std::size_t> places_;
  Cycle cycle_;
  State start_;
  double period_;
  double trace_;
  /// How the cases were last found to be spread, as a start for the next search.
  std::vector<double> shares_;
};

}  // namespace epic
