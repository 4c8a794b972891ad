#pragma once

#include <optional>
#include <variant>

#include "analysis/ensemble/sampling.hpp"
#include "compiler/load.hpp"
#include "services/table_source.hpp"

namespace epic::services {

/// Text such as `beta=0.2:0.5:100` or just `beta`, or a name with its values.
using VariedValues = std::variant<std::string, DataColumn>;

/// The parameter sets of a sweep: every combination of those that each part gives.
struct DesignRequest {
  std::vector<VariedValues> varied{};
  TableSource table{};
  /// How many to draw from bounds and priors.
  std::optional<double> sample_size{};
};

/// Reads a DesignRequest. Methods throw TaskError.
class DesignReader {
 public:
  /// Asks for the values of the expressions in them.
  DesignReader(const DesignRequest& design, Request& request, Context& context);

  /// The seed is needed only for a sample.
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
    /// In place of those.
    std::span<const double> numbers{};

    std::span<const double> values(const LoadedModel& loaded) const;
    void require_fixed_values(const Model& model, const std::vector<Varied>& all) const;
    [[noreturn]] void refuse(std::string_view fault, std::string advice) const;
  };

  Vary read(const std::string& text, Request& request) const;
  static Factor factor_for(const Vary& vary, const LoadedModel& loaded);
  Uncertain uncertain_beside(const LoadedModel& loaded, const std::vector<Varied>& others) const;
  void require_apart(const Model& model, const std::vector<Varied>& all) const;

  const DesignRequest& design_;
  Context& context_;
  /// Those that give their own values, and those that leave them to the table or the sample.
  std::vector<Vary> grids_;
  std::vector<Vary> open_;
};

/// As find_varied, for a name that is to be varied. Throws TaskError.
Varied varied_named(const Model& model, const std::string& name);

}  // namespace epic::services
