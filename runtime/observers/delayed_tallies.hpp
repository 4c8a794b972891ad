#pragma once

#include <memory>
#include <span>
#include <vector>

#include "compiler/lower/system.hpp"
#include "runtime/observers/report_queue.hpp"
#include "runtime/steppers/stepper.hpp"

namespace epic {

/// The elements of a system's tallies that are read as reports, with their sensitivities. It serves one run
/// after another, and each run keeps its own queues, one for each element.
class DelayedTallies {
 public:
  explicit DelayedTallies(const System& system);

  std::size_t size() const { return elements_.size(); }
  /// Where an element is in the state.
  std::size_t place(std::size_t element) const { return elements_[element].place; }
  bool is_sensitivity(std::size_t element) const { return element >= own_count_; }
  const DelayKernel& kernel(std::size_t element) const { return *kernels_[element % own_count_]; }

  /// Takes the delays' arguments for a run. Throws RefusedValues.
  void bind(std::span<const double> constants);
  /// Sets each element in the state to the reports since the last reading.
  void read(double t, std::vector<ReportQueue>& queues, State& state);

 private:
  struct Element {
    const Symbol* tally;
    std::size_t position;
    std::size_t place;
    /// For a sensitivity, their changes.
    DelayArguments arguments{};
  };

  const Model& model_;
  /// The system's own, and then the same for each sensitivity.
  std::vector<Element> elements_;
  std::size_t own_count_;
  /// Equal delays share one, and keep it from run to run.
  std::vector<std::shared_ptr<DelayKernel>> kernels_;
  std::map<std::tuple<Delay::Kind, DelayArguments, DelayKernel::Slopes>, std::shared_ptr<DelayKernel>>
      shared_;
};

}  // namespace epic
