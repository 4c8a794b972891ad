#pragma once

#include <optional>

#include "analysis/ensemble/sampling.hpp"
#include "cli/arguments.hpp"
#include "compiler/load.hpp"

namespace epic::cli {

/// Reads --vary, --from and --sample. Methods throw Refusal.
class SweepFlags {
 public:
  /// Asks for the values of the expressions in them.
  SweepFlags(const Arguments& arguments, Request& request);

  /// The seed is needed only with --sample. Warnings are printed.
  Design design(const LoadedModel& loaded, std::uint64_t seed) const;

  /// What is to be sampled, where there is no grid, with each element of an array on its own.
  Uncertain uncertain(const LoadedModel& loaded) const;

 private:
  struct Vary {
    enum class Form : std::uint8_t { Name, List, Range, Grid };

    std::string text;
    std::string name;
    Form form = Form::Name;
    bool is_logarithmic = false;
    /// Among the request's quantities.
    std::size_t first_value = 0;
    std::size_t value_count = 0;

    std::span<const double> values(const LoadedModel& loaded) const;
    void require_fixed_values(const Model& model, const std::vector<Varied>& all) const;
    [[noreturn]] void refuse(std::string_view fault, std::string advice) const;
  };

  Vary read(const std::string& text, Request& request) const;
  static Factor factor_for(const Vary& vary, const LoadedModel& loaded);
  Uncertain uncertain_beside(const LoadedModel& loaded, const std::vector<Varied>& others) const;
  void require_apart(const Model& model, const std::vector<Varied>& all) const;

  const Arguments& arguments_;
  /// Those that give their own values, and those that leave them to --from or --sample.
  std::vector<Vary> grids_;
  std::vector<Vary> open_;
};

/// As find_varied, for a name in --vary. Throws Refusal.
Varied varied_named(const Model& model, const std::string& name);

}  // namespace epic::cli
