#pragma once

#include <map>
#include <string>
#include <vector>

#include "compiler/export/sbml_writer.hpp"
#include "compiler/model/summands.hpp"

namespace epic {

/// Writes what one event does to hidden stages, by the rules that a run follows in StageMoves. Methods throw
/// FileFault where those rest on comparisons that only a run can make.
class SbmlStages {
 public:
  SbmlStages(SbmlDraft& draft, const Event& event) : draft_(draft), event_(event) {}

  /// Takes in the assignment of one element, for the evaluator's present loop variables.
  void add(const Assignment& assignment, const std::string& value);

  /// By the ids of the stages.
  std::map<std::string, std::string> values() const;

 private:
  /// A sum, with what is known of its sign.
  struct Size {
    std::string terms = ContentMath::number(0);
    /// Of the terms that never change.
    double fixed = 0;
    bool rises = false;
    bool falls = false;

    std::string math() const { return ContentMath::applied("plus", terms); }
    bool may_add() const { return rises || fixed > 0; }
    bool may_take() const { return falls || fixed < 0; }
  };

  struct Balance {
    Span span;
    std::string value;
    /// Its terms may add up to more than its value.
    bool is_capped = false;
    std::map<Stratum, Size> shares{};
    std::vector<Size> amounts{};
    /// The conditions under which it names a share of itself.
    std::string names_itself{};
  };

  void add_term(Size& size, const Expr& term, const Span& span);
  std::string people_in(const Stratum& stratum) const;
  void require_plain_moves(const Stratum& stratum, const Balance& balance) const;
  std::string staying_in(const Stratum& stratum, const Balance& balance, const std::string& rest) const;

  SbmlDraft& draft_;
  const Event& event_;
  std::map<Stratum, Balance> balances_;
};

}  // namespace epic
