#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "compiler/model/model.hpp"
#include "services/context.hpp"

namespace epic::services {

/// Turns the rows of a run into what its observations might have been.
class MadeUpData {
 public:
  /// Refuses a model whose observations cannot be made up. Throws TaskError.
  static void check(const Model& model, const Context& context);

  /// Puts the arguments of the model's observations before its columns.
  MadeUpData(Model& model, std::uint64_t seed);

  /// Of a row that `draw` has made, from those of the model's columns.
  std::vector<std::string> headings(const std::vector<std::string>& columns) const;
  /// No interval ends at t = 0, so data on an incidence have no row there.
  bool has_row_at(double t) const { return t > 0 || !has_incidence_; }

  /// The noise rests only on the seed, the run, the series' name and the time. Throws NumericalFailure.
  void draw(std::uint64_t run, double t, std::span<const double> columns, std::vector<double>& row) const;

 private:
  struct Series {
    std::string name;
    Span span;
    Family family;
    bool is_incidence;
    std::uint64_t seed;
    /// Among the columns; they are the same if it has only one.
    std::size_t first_argument;
    std::size_t last_argument;
  };

  std::vector<Series> series_;
  std::size_t argument_count_ = 0;
  bool has_incidence_ = false;
};

/// Throws TaskError for one that has only a log-probability. The option is what would simulate it.
void require_simulable(const Observation& observation, const std::string& option);

}  // namespace epic::services
