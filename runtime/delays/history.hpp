#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

namespace epic {

/// The past of some values, as polynomials over consecutive pieces of time. Pieces keep their numbers when
/// earlier ones are forgotten.
class History {
 public:
  /// Chebyshev's extreme points, as shares of a piece.
  static constexpr std::array nodes{0.0, 0.066987298107780677, 0.25, 0.5, 0.75, 0.93301270189221932, 1.0};

  /// A moment within a piece.
  struct Moment {
    std::size_t piece = 0;
    std::array<double, nodes.size()> weights{};
  };

  explicit History(std::size_t width) : width_(width) {}

  /// The samples are all the values at the first node, then all at the second, and so on.
  void add(double from, double to, std::span<const double> samples);

  std::size_t first_piece() const { return forgotten_ + unused_; }
  std::size_t end_piece() const { return forgotten_ + ends_.size(); }
  double begin_of(std::size_t piece) const { return begins_[piece - forgotten_]; }

  /// The nearest to `t` within these pieces, of which the last is left out.
  Moment locate(double t, std::size_t from, std::size_t to) const;
  double value(const Moment& moment, std::size_t channel) const;

  /// Of the pieces that end before `t`, it keeps no more than so many.
  void forget_before(double t, std::size_t spared);
  void scale(std::size_t channel, double factor);

  /// The size of the highest term of the polynomial through a channel's samples.
  static double roughness(std::span<const double> samples, std::size_t channel);

 private:
  std::size_t width_;
  /// Those that are gone, and those at the front of the arrays that are about to go.
  std::size_t forgotten_ = 0;
  std::size_t unused_ = 0;
  std::vector<double> begins_;
  std::vector<double> ends_;
  std::vector<double> samples_;
};

}  // namespace epic
