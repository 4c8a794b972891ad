#pragma once

#include <map>
#include <span>
#include <valarray>
#include <vector>

#include "compiler/model/evaluator.hpp"
#include "compiler/model/summands.hpp"

namespace epic {

/// Works out, for one firing of an event, who stays in each stratum of a compartment with stages and who
/// comes from its other strata. Both keep their stage.
class StageMoves {
 public:
  /// The state has so many copies: its own, and one for each sensitivity.
  StageMoves(const Model& model, std::span<const double> state, std::size_t copies)
      : model_(model), state_(state), copies_(copies) {}

  /// Takes in the assignment of one element, for the evaluator's present loop variables. The value is
  /// followed by its sensitivities.
  void add(const Assignment& assignment, std::span<const double> value, Evaluator& evaluate);

  /// Leaves each assigned stratum with only those who were in its compartment before.
  void apply(std::span<double> state);

 private:
  /// A value, followed by its sensitivities.
  using Dual = std::valarray<double>;
  /// Of each source's people before the event.
  using Shares = std::map<Stratum, Dual>;

  struct Balance {
    Dual value;
    Shares shares{};
    /// Taken away by number, and not yet from anyone in particular.
    Dual lost{};
    /// Known to come from other compartments.
    Dual entered{};
    /// Moved here by number, and so the last to be moved on.
    Shares arrived{};
  };

  /// A plain amount in an assignment.
  struct Entry {
    Stratum stratum;
    Dual size;
    bool is_loss;
    /// The element of an array that it names, if any.
    Stratum name;
    bool is_paired = false;
  };

  Dual constant(double value) const;
  Dual people_in(const Stratum& stratum) const;
  Dual share_in(const Shares& shares, const Stratum& source) const;
  void sort_shares();
  void pair_equal_entries();
  void pool_other_entries(SymbolId compartment);
  Dual take(Shares& from, const Stratum& source, Dual& wanted) const;
  Shares withdraw(const Stratum& from, const Stratum& to, Dual wanted);
  void admit(const Stratum& to, const Shares& people, const Dual& part);
  void settle(const Stratum& stratum, Balance& balance, const Shares& claimed) const;

  const Model& model_;
  std::span<const double> state_;
  std::size_t copies_;
  std::map<Stratum, Balance> balances_;
  std::vector<Entry> entries_;
};

}  // namespace epic
