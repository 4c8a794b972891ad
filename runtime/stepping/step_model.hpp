#pragma once

#include <map>

#include "compiler/jit/compiled_model.hpp"
#include "compiler/lower/step_system.hpp"
#include "runtime/stepping/channel_order.hpp"
#include "runtime/stepping/run_block.hpp"
#include "runtime/stochastic/jump_model.hpp"

namespace epic {

/// An event that is carried out in all lanes at once.
struct LaneEvent {
  /// One element that an assignment gives a value.
  struct Cell {
    /// Of the event's loop variables, and of those together with the assignment's.
    std::size_t instance;
    std::size_t combination;
    std::size_t place;
  };

  struct Part {
    const Assignment* assignment;
    /// In the kernel's result, where each argument has a row for each combination.
    std::size_t first_row;
    /// For each combination, what it adds to a lane's key.
    std::vector<std::uint64_t> sites;
    std::vector<Cell> cells{};
  };

  std::size_t kernel = 0;
  std::vector<Part> parts{};
};

/// A model compiled for the binomial method or the Langevin equation. It must have passed
/// check_reactions_count.
class StepModel {
 public:
  /// A block has a multiple of so many lanes, unless it has one.
  static constexpr std::size_t vector_lanes = 8;

  /// Runs may differ in the varied values. Throws NumericalFailure.
  StepModel(const Model& declared, std::vector<Output> columns, const RunOptions& options,
            const std::vector<Varied>& varied = {});

  /// It has the outputs, for one run at a time, in the groups of a JumpModel.
  const CompiledModel& compiled() const { return compiled_; }
  const Model& model() const { return compiled_.model(); }
  const Steps& steps() const { return steps_; }
  const Network& network() const { return network_; }
  const ChannelOrder& order() const { return order_; }
  const Rounding& rounding() const { return rounding_; }

  /// The most runs in a block. A large model has one, and its strata fill the vectors instead.
  std::size_t block_size() const { return block_size_; }
  /// Whether the varied values are in the state. If not, a block has one run, with its own constants.
  bool keeps_varied_in_state() const { return keeps_varied_; }

  /// The rows of a block that follow the state: the watched values as last seen, and then, if there are
  /// events with times of their own, when each run's next is due.
  std::size_t first_watched() const { return model().initial_state.size(); }
  std::size_t due_row() const { return first_watched() + watched().result_size; }
  std::size_t row_count() const { return due_row() + (has_own_events() ? 1 : 0); }

  /// For each event, whether its times differ from run to run.
  const std::vector<bool>& own_events() const { return own_events_; }
  bool has_own_events() const { return has_own_events_; }
  /// Null for one that has to be carried out run by run.
  const LaneEvent* in_lanes(std::size_t event) const;
  /// What a random assignment of the model adds to a lane's key.
  std::uint64_t site_of(const Assignment& assignment, std::size_t element) const;

  /// Of one run: it writes the clock's Settings.
  const CompiledKernel& clock() const { return clock_[0]; }
  /// A row for each of the network's places.
  const CompiledKernel& rates() const { return jit_[0]; }
  /// The conditions of events, and their times where those may move.
  const CompiledKernel& watched() const { return jit_[1]; }
  const CompiledKernel& peaks() const { return jit_[2]; }
  /// Empty unless the model has observations, whose arguments the columns then are.
  const CompiledKernel& columns() const { return jit_[3]; }
  const CompiledKernel& kernel(const LaneEvent& event) const { return jit_[event.kernel]; }
  std::size_t scratch_size() const { return scratch_size_; }

 private:
  System prepare(const Model& declared, std::vector<Output> columns, const std::vector<Varied>& varied);
  std::size_t choose_block_size(const std::vector<Varied>& varied) const;
  std::optional<LaneEvent> lane_event(std::size_t id, Kernel& kernel) const;
  std::vector<Kernel> kernels(bool reads_columns);

  Steps steps_;
  bool keeps_varied_;
  CompiledModel compiled_;
  Network network_;
  ChannelOrder order_;
  Rounding rounding_;
  std::size_t block_size_;
  std::vector<bool> own_events_;
  bool has_own_events_ = false;
  std::map<const Assignment*, std::uint64_t> sites_;
  std::map<std::size_t, LaneEvent> lane_events_;
  Jit clock_;
  Jit jit_;
  std::size_t scratch_size_ = 0;
};

}  // namespace epic
