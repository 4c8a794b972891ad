#pragma once

#include <span>

#include "analysis/ensemble/design.hpp"
#include "plot/figure.hpp"

namespace epic::plot {

/// Draws a sweep's measures: as curves along one grid, as heat maps over two, and otherwise as dots against
/// each varied name. It keeps only as many rows as a picture can show.
class SweepFigure {
 public:
  SweepFigure(const Model& model, const Design& design, std::vector<std::string> measures,
              std::uint64_t rows_per_set);

  /// Takes the rows in order.
  void add(std::uint64_t set, std::span<const double> varied, std::span<const double> measured);

  Figure finished(bool logarithmic);
  /// The least and the greatest of each measure over all rows, as a table.
  std::vector<std::vector<std::string>> ranges() const;

 private:
  enum class Kind : std::uint8_t { Curves, HeatMaps, Dots };

  /// One of the grids, of whose positions every so many are drawn, and the last.
  struct Side {
    const Factor* factor = nullptr;
    /// Among the varied values.
    std::size_t column = 0;
    /// How many sets pass before its position moves on.
    std::uint64_t period = 1;
    std::uint64_t stride = 1;

    std::uint64_t position(std::uint64_t set) const { return set / period % factor->size; }
    std::optional<std::size_t> place(std::uint64_t set) const;
    std::vector<double> drawn_values() const;
  };

  void choose_kind(std::uint64_t rows_per_set);
  void add_panels();

  const Design& design_;
  std::vector<std::string> measures_;
  Figure figure_;
  Kind kind_ = Kind::Dots;
  std::vector<Side> sides_;
  std::vector<std::size_t> dotted_columns_;
  std::uint64_t dot_stride_ = 1;
  std::uint64_t rows_seen_ = 0;
  std::vector<std::pair<double, double>> ranges_;
};

}  // namespace epic::plot
