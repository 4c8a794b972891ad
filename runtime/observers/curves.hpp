#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "runtime/extremum.hpp"
#include "runtime/observers/output_reader.hpp"
#include "runtime/segment.hpp"

namespace epic {

/// Samples a group of outputs as finely as a plot needs, whatever the rows are, in bounded memory.
class CurveRecorder final : public Observer {
 public:
  /// How samples are dropped when they grow too many.
  enum class Thinning : std::uint8_t {
    /// The highest and the lowest of each short stretch stay, so no spike is lost.
    Envelope,
    /// Every other one stays, so all curves keep the same times.
    Even,
  };

  /// Enough for print.
  static constexpr double usual_pieces = 2000;

  CurveRecorder(const CompiledModel& compiled, std::size_t group, double run_length, Thinning thinning,
                double pieces = usual_pieces);

  void observe(Segment& segment) override;
  /// An output that exists only at rows has its samples from these alone.
  void observe_row(double t, std::span<const double> values);

  const std::vector<std::vector<Extremum>>& curves() const { return curves_; }

 private:
  void add(double t, std::span<const double> values, bool at_row);
  void thin(std::vector<Extremum>& curve) const;

  OutputReader reader_;
  double spacing_;
  Thinning thinning_;
  std::vector<bool> only_at_rows_;
  std::vector<std::vector<Extremum>> curves_;
};

}  // namespace epic
