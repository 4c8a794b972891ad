#pragma once

#include "services/simulation/measure_table.hpp"

namespace epic::services {

/// Counts all that went wrong with a table's members, and keeps the first few.
class MemberLog {
 public:
  MemberLog(const MeasureTable& table, Dialect dialect)
      : table_(table), dialect_(dialect), varied_(table.design.varied()) {}

  void add(Outcomes::Message message);
  std::vector<Diagnostic> messages(std::uint64_t members) const;
  const Failures& failures() const { return failures_; }

 private:
  static constexpr std::uint64_t max_shown = 5;

  std::string member_name(std::uint64_t member) const;

  const MeasureTable& table_;
  Dialect dialect_;
  std::vector<Varied> varied_;
  std::vector<Diagnostic> shown_;
  Failures failures_;
  std::uint64_t warned_ = 0;
};

}  // namespace epic::services
