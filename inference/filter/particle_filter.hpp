#pragma once

#include "inference/fit/fit.hpp"
#include "runtime/particles/particles.hpp"

namespace epic {

/// A problem compiled for particle filters, with the times at which those stop.
class FilterPlan {
 public:
  /// Data that share a time, an interval and their settings.
  struct Reading {
    /// The stop at which the interval begins.
    std::size_t from;
    Settings settings{};
    std::vector<std::size_t> data{};
  };

  struct Stop {
    double t;
    /// Of the fitted data, and of those that are only asked for.
    std::vector<Reading> fitted{};
    std::vector<Reading> asked{};
    /// The last stop whose interval begins at this one, or 0.
    std::size_t counted_until = 0;
  };

  /// The drifting values may differ among particles. The problem and the asked data must outlive it.
  explicit FilterPlan(const Problem& source, std::span<const Datum> wanted = {},
                      std::vector<Varied> drifting = {});

  const Problem& problem;
  const std::span<const Datum> asked;
  /// The problem's own, but without R0() and Rt() unless something is asked for.
  const Model model;
  const ParticleModel compiled;
  const std::vector<ArgumentPlaces> places;
  const std::vector<Stop> stops;
};

struct FilterRun {
  /// Minus infinity if no particle can explain some row; the fault then names it.
  double log_likelihood = 0;
  std::optional<Diagnostic> fault{};
  /// Only if they were asked for, and only as far as it got.
  std::vector<FilterRow> rows{};
  /// Likewise, for each fitted datum: the mean of its arguments, given the data up to its row.
  std::vector<Pair> arguments{};

  template <class Archive>
  void serialize(Archive& archive) {
    archive(log_likelihood, fault, rows, arguments);
  }
};

/// The bootstrap filter, with systematic resampling at each row. It serves one thread.
class ParticleFilter {
 public:
  explicit ParticleFilter(const FilterPlan& plan);

  /// The whole filter, with a value for each that the problem estimates. Throws NumericalFailure if any
  /// particle goes wrong, since leaving it out would bias the rest.
  FilterRun run(std::span<const double> values, std::size_t particles, std::uint64_t seed,
                bool records = false);

  // The same in its parts, for a caller that looks on: `begin`, and then for each stop `advance`, and if that
  // has fitted data, `weigh` and `resample`.

  void begin(std::span<const double> values, std::size_t particles, std::uint64_t seed);
  /// With values of their own: a row for each particle. One whose values the model refuses has failed.
  void begin(const Matrix& values, std::uint64_t seed);
  void advance(std::size_t stop);
  /// Any weights that are given, as logarithms, multiply those of the data. With `is_strict`, a particle that
  /// has failed is thrown, and otherwise it has no weight.
  FilterRow weigh(bool is_strict, std::span<const double> given = {});
  /// For each particle, its parent. They are in order.
  const std::vector<std::size_t>& resample();

  /// Names the row that the last weighing found no particle for.
  Diagnostic unexplained_row();
  /// The arguments of each asked datum of the present stop. Throws the particle's failure.
  void read_asked(std::size_t particle, const std::function<void(std::size_t datum, const Pair&)>& take);

  Particles& particles() { return *particles_; }
  /// With the values that it last began with.
  const Model& model() const { return binding_.declared(); }

 private:
  void reset(std::size_t particles, std::uint64_t seed);
  std::span<const double> incidence_of(const FilterPlan::Reading& reading) const;
  /// Calls `body` for each fitted datum of the present stop, with the arguments of all particles.
  template <class Body>
  void for_each_datum(const Body& body);
  void refuse_arguments(std::size_t datum, const Pair& arguments) const;
  void record_arguments(std::vector<Pair>& means);

  const FilterPlan& plan_;
  const Problem& problem_;
  ValueBinding binding_;
  std::unique_ptr<Particles> particles_;
  Annotation annotate_;
  std::size_t count_ = 0;
  std::size_t stop_ = 0;
  Random random_{0, 0};
  /// For each stop at which an interval began that has not ended, the incidences since.
  std::map<std::size_t, std::vector<double>> intervals_;
  std::vector<double> gains_;
  std::vector<double> outputs_;
  std::vector<double> weights_;
  double total_weight_ = 0;
  std::vector<std::size_t> parents_;
};

}  // namespace epic
