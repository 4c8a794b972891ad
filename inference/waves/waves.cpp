#include "inference/waves/waves.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "data/tables/headings.hpp"
#include "inference/waves/fragments.hpp"
#include "inference/waves/wave_peaks.hpp"

namespace epic {
namespace {

class Study {
 public:
  Study(std::string name, const Dataset& data, const WaveOptions& options, std::vector<Diagnostic>& warnings)
      : data_(data),
        options_(options),
        warnings_(warnings),
        study_{std::move(name), {TimeUnit::Day, data.origin}, data.population} {}

  WaveStudy run() && {
    read_totals();
    const double from = study_.totals.front().t;
    const double to = study_.totals.back().t;
    const double three_weeks = 21 / days_in_unit();
    const double width =
        std::max(std::min(three_weeks, (to - from) / 5), std::min(3 * data_.spacing, (to - from) / 3));
    const NewCases new_cases(history_, width);
    for (const Total& total : study_.totals) {
      study_.new_cases.push_back({total.t, new_cases.mean_at(total.t)});
    }
    study_.fragments = fit_fragments(study_.totals, options_.fragments);
    if (options_.fragments && study_.fragments.size() < *options_.fragments) {
      warn(fmt::format("there is room for only {}",
                       count_of(study_.fragments.size(), "fragment", "fragments")),
           "each needs three rows");
    }
    options_.waves.empty() ? find_waves(new_cases) : take_waves(new_cases);

    for (const Days& window : options_.growth) {
      if (std::ranges::count_if(study_.waves,
                                [&](const Wave& wave) { return growth_window_in(wave) == &window; }) > 0) {
        continue;
      }
      refuse(fmt::format("⟨growth {:g}:{:g}⟩ begins in no wave, or in one that has a window already",
                         window.from, window.to),
             "give each wave one window at the most");
    }
    const double first_peak = new_cases.wave_peaks(history_.front().t, to, one_case()).front().peak;
    for (std::size_t i = 0; i < study_.waves.size(); ++i) {
      Wave& wave = study_.waves[i];
      const auto own = std::ranges::lower_bound(history_, wave.days.from, {}, &Total::t);
      if (own != history_.begin() && (i > 0 || wave.days.from > first_peak + width)) {
        wave.base = own[-1].value;
      }
      fit(wave, i + 1);
    }
    return std::move(study_);
  }

 private:
  std::string titled(const std::string& message) const {
    return study_.name.empty() ? message : study_.name + ": " + message;
  }

  void warn(const std::string& message, std::string advice, Span span = {}) {
    warnings_.push_back({Severity::Warning, std::move(span), titled(message), std::move(advice)});
  }

  [[noreturn]] void refuse(const std::string& message, std::string advice, Span span = {}) const {
    throw TableFault(std::move(span), titled(message), std::move(advice));
  }

  double days_in_unit() const {
    return !data_.has_dates && bare_label(data_.time_heading).starts_with("week") ? 7 : 1;
  }

  bool has_fractions() const { return data_.population || history_.back().value <= 1; }

  double one_case() const { return data_.population ? 1 / *data_.population : (has_fractions() ? 0 : 1); }

  void read_totals() {
    const DataSeries& series = data_.series.front();
    std::vector<std::size_t> falls;
    double fallen = 0;
    double risen = 0;
    for (std::size_t row = 0; row < data_.times.size(); ++row) {
      if (std::isnan(series.values[row])) continue;
      history_.push_back({data_.times[row] - data_.origin.value_or(0), series.values[row]});
      if (row < data_.first || row >= data_.end) continue;
      const double change = study_.totals.empty() ? 0 : series.values[row] - study_.totals.back().value;
      if (change < 0) falls.push_back(row);
      (change < 0 ? fallen : risen) += std::abs(change);
      study_.totals.push_back(history_.back());
    }
    if (study_.totals.size() < 4) {
      refuse(fmt::format("{} has fewer than four values", series.source.column), "use more rows");
    }
    if (falls.size() > 2 && fallen > 0.25 * risen && 10 * falls.size() > study_.totals.size()) {
      refuse(fmt::format("{} is not cumulative: it falls {} times", series.source.column, falls.size()),
             "name a column of running totals, or add ⟨cumulate⟩ to add this one up",
             series.cells[falls.front()]);
    }
    if (risen == 0) {
      refuse(fmt::format("{} never rises in these rows", series.source.column),
             "use other rows, or another column");
    }
    if (falls.empty()) return;
    warn(fmt::format("the total falls in {}, first {}", count_of(falls.size(), "row", "rows"),
                     data_.when(falls.front())),
         "the fits take the totals as they are, and the search for waves takes a fall for no new cases",
         series.cells[falls.front()]);
  }

  const Total& nearest(double t) const {
    return *std::ranges::min_element(study_.totals, {}, [&](const Total& it) { return std::abs(it.t - t); });
  }

  void find_waves(const NewCases& new_cases) {
    for (const NewCases::WavePeak& wave :
         new_cases.wave_peaks(study_.totals.front().t, study_.totals.back().t, one_case())) {
      const Total& first = nearest(wave.start);
      if (!study_.waves.empty() && first.t <= study_.waves.back().peak) continue;
      if (!study_.waves.empty()) study_.waves.back().days.to = (&first - 1)->t;
      study_.waves.push_back({{first.t, study_.totals.back().t}, nearest(wave.peak).t, wave.has_passed});
    }
  }

  void take_waves(const NewCases& new_cases) {
    for (const Days& asked : options_.waves) {
      const Totals own = study_.within(asked);
      if (own.size() < 4) {
        refuse(
            fmt::format("⟨wave {:g}:{:g}⟩ holds fewer than four values", asked.from, asked.to),
            fmt::format("the rows run from {:g} to {:g}", study_.totals.front().t, study_.totals.back().t));
      }
      if (asked.to >= study_.totals.back().t + data_.spacing) {
        warn(fmt::format("⟨wave {:g}:{:g}⟩ is cut short, as the rows end at {:g}", asked.from, asked.to,
                         own.back().t),
             "end it sooner");
      }
      const double peak = nearest(new_cases.peak_between(own.front().t, own.back().t)).t;
      study_.waves.push_back({{own.front().t, own.back().t},
                              peak,
                              new_cases.mean_at(own.back().t) < 0.9 * new_cases.mean_at(peak)});
    }
  }

  const Days* growth_window_in(const Wave& wave) const {
    const auto found = std::ranges::find_if(options_.growth, [&](const Days& it) {
      const Totals own = study_.within(it);
      return !own.empty() && own.front().t >= wave.days.from && own.front().t <= wave.days.to;
    });
    return found != options_.growth.end() ? &*found : nullptr;
  }

  // Above a base, the first days rise from nothing, and so faster than any exponential. The first cases of
  // all are imported, and hardly rise.
  Totals early_part(const Wave& wave) const {
    const Totals own = study_.within(wave.days);
    const double at_peak = nearest(wave.peak).value - wave.base;
    const auto passing = [&](double share) {
      return static_cast<std::size_t>(
          std::ranges::find_if(own, [&](const Total& it) { return it.value - wave.base > share * at_peak; }) -
          own.begin());
    };
    const double imported = std::min(0.05, 99.5 * one_case() / at_peak);
    const std::size_t first =
        std::min(passing(wave.base > 0 ? 0.08 : imported), own.size() - std::min<std::size_t>(own.size(), 3));
    Totals part = own.first(std::min(std::max(passing(wave.has_peaked ? 0.5 : 1), first + 3), own.size()))
                      .subspan(first);
    // Growth that has long been slowing is cut back to where a straight line misses it by no more than 30%.
    while (part.size() > 10) {
      const auto line = fit_exponential(part, wave.base);
      if (!line || line->sum_of_squares <= 0.3 * 0.3 * static_cast<double>(part.size())) break;
      part = part.first(part.size() - 1 - part.size() / 100);
    }
    return part;
  }

  // Before the first row, a total is taken to have grown as the wave does.
  double total_at(double t, double rate) const {
    const auto after = std::ranges::lower_bound(history_, t, {}, &Total::t);
    if (after == history_.begin()) return after->value * std::exp(std::max(rate, 0.0) * (t - after->t));
    return std::lerp(after[-1].value, after->value, (t - after[-1].t) / (after->t - after[-1].t));
  }

  void fit(Wave& wave, std::size_t number) {
    const Days* window = growth_window_in(wave);
    wave.exponential =
        fit_exponential(window != nullptr ? study_.within(*window) : early_part(wave), wave.base);
    wave.logistic = fit_logistic(study_.within(wave.days), wave.base);
    if (!wave.exponential || !wave.logistic) {
      warn(fmt::format("wave {} has too few rising values for its {} fit", number,
                       wave.exponential ? "logistic" : "exponential"),
           "set its days with ⟨wave⟩ and ⟨growth⟩");
    } else if (!wave.logistic->has_converged || !wave.has_peaked) {
      warn(fmt::format(
               "wave {} {}, so its K is not to be trusted", number,
               wave.has_peaked ? "has a logistic fit that has not converged" : "has not clearly peaked"),
           "see whether its implied K has levelled off, with ⟨plot⟩");
    }
    if (!wave.exponential) return;
    const double rate = wave.exponential->r;
    const double recovery = options_.recovery_rate.value_or(days_in_unit() / 10);
    if (window != nullptr && window->to >= study_.totals.back().t + data_.spacing) {
      warn(fmt::format("⟨growth {:g}:{:g}⟩ is cut short, as the rows end at {:g}", window->from, window->to,
                       study_.totals.back().t),
           "end it sooner");
    }
    if (rate * (wave.exponential->to - wave.exponential->from) < 0.1) {
      warn(fmt::format("wave {} hardly grows on the days of its exponential fit", number),
           "set them with ⟨growth⟩");
    } else if (window == nullptr && wave.base == 0 &&
               wave.exponential->from - wave.days.from > 1 / recovery) {
      warn(fmt::format("wave {} begins with {:g} days of few cases, so its starting SIR sets out too early",
                       number, (wave.exponential->from - wave.days.from) * days_in_unit()),
           "begin later, as with ⟨start_at 100⟩");
    }
    const double now = nearest(wave.days.from).value;
    const double before = std::min(total_at(wave.days.from - 1 / recovery, rate), now);
    wave.sir = {rate + recovery, recovery, has_fractions() ? 1 - now : NAN, now - before, before};
  }

  const Dataset& data_;
  const WaveOptions& options_;
  std::vector<Diagnostic>& warnings_;
  WaveStudy study_;
  /// Also the totals before and after those in use.
  std::vector<Total> history_;
};

}  // namespace

Totals WaveStudy::within(const Days& days) const {
  const auto first = std::ranges::lower_bound(totals, days.from, {}, &Total::t);
  return {first, std::ranges::upper_bound(first, totals.end(), days.to, {}, &Total::t)};
}

WaveStudy study_waves(std::string name, const Dataset& data, const WaveOptions& options,
                      std::vector<Diagnostic>& warnings) {
  return Study(std::move(name), data, options, warnings).run();
}

}  // namespace epic
