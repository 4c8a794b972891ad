#include <algorithm>

#include "plot/data_figures.hpp"

namespace epic::plot {
namespace {

template <class Height>
Curve curve_over(std::size_t series, Totals totals, Stroke stroke, const Height& height) {
  Curve curve{series, {}, stroke};
  for (const Total& total : totals) curve.points.push_back({total.t, height(total)});
  return curve;
}

Curve curve_of(std::size_t series, Totals totals, Stroke stroke) {
  return curve_over(series, totals, stroke, [](const Total& it) { return it.value; });
}

// Beside the colours of several places, all fits are black.
constexpr std::size_t black = 6;

void add_study(Figure& figure, const WaveStudy& study, std::size_t own) {
  const bool is_alone = figure.dotted_series == 1;
  const std::string name = is_alone ? "" : study.name + ": ";
  const std::size_t lines = is_alone ? 1 : black;
  const std::size_t logistic = is_alone ? 2 : black;
  Panel fragments{.title = name + "total, with fragments",
                  .curves = {curve_of(own, study.totals, Stroke::Dots)},
                  .logarithmic = true};
  Panel fits{name + "total, with logistic fits", {curve_of(own, study.totals, Stroke::Dots)}};
  Panel rates{name + "new cases, smoothed", {curve_of(own, study.new_cases, Stroke::Dots)}};
  Panel growth{.title = name + "each wave above its base", .logarithmic = true};
  Panel residuals{.title = name + "total less logistic fit", .levels = {{0, ""}}};
  Panel capacity{.title = name + "implied and fitted K", .logarithmic = true};

  for (const ExponentialFit& line : study.fragments) {
    fragments.curves.push_back({lines, {{line.from, line(line.from)}, {line.to, line(line.to)}}});
    if (&line != study.fragments.data()) fragments.events.push_back({line.from, ""});
  }
  for (const Wave& wave : study.waves) {
    const Totals totals = study.within(wave.days);
    for (Panel* panel : {&fits, &rates, &growth, &residuals, &capacity}) {
      if (wave.days.from > study.totals.front().t) panel->events.push_back({wave.days.from, ""});
    }
    growth.curves.push_back(
        curve_over(own, totals, Stroke::Dots, [&](const Total& it) { return it.value - wave.base; }));
    if (const auto& line = wave.exponential) {
      growth.curves.push_back({lines, {{line->from, (*line)(line->from)}, {line->to, (*line)(line->to)}}});
    }
    if (!wave.logistic) continue;
    const LogisticFit& fit = *wave.logistic;
    fits.curves.push_back(
        curve_over(logistic, totals, Stroke::Plain, [&](const Total& it) { return wave.base + fit(it.t); }));
    rates.curves.push_back(curve_over(logistic, totals, Stroke::Plain, [&](const Total& it) {
      return fit.r * fit(it.t) * (1 - fit(it.t) / fit.capacity);
    }));
    residuals.curves.push_back(curve_over(own, totals, Stroke::Dots,
                                          [&](const Total& it) { return it.value - wave.base - fit(it.t); }));
    // Far ahead of a wave the implied K can be anything, and would squeeze the rest of the scale.
    capacity.curves.push_back(curve_over(own, totals, Stroke::Dots, [&](const Total& it) {
      const double implied = fit.implied_capacity({it.t, it.value - wave.base});
      return std::abs(std::log(implied / fit.capacity)) < std::log(100) ? implied : NAN;
    }));
    capacity.curves.push_back({logistic, {{wave.days.from, fit.capacity}, {wave.days.to, fit.capacity}}});
  }
  for (Panel* panel : {&fragments, &growth, &rates, &fits, &residuals, &capacity}) {
    figure.panels.push_back(std::move(*panel));
  }
}

}  // namespace

Figure waves_figure(const std::string& title, std::span<const WaveStudy> studies) {
  const bool has_dates = studies.front().calendar.origin.has_value();
  Figure figure{.title = title,
                .x_label = has_dates ? "days, counted from each first day" : "time",
                .abscissa = has_dates ? Abscissa::Time : Abscissa::Parameter,
                .columns = studies.size() > 1 ? 3 : 2,
                .dotted_series = studies.size()};
  if (studies.size() > 1) {
    figure.panels = {
        {.title = "totals", .logarithmic = true}, {.title = "new cases", .logarithmic = true}, {"new cases"}};
  } else if (has_dates) {
    figure.calendar = studies.front().calendar;
    figure.x_label = "date";
  }
  for (std::size_t i = 0; i < studies.size(); ++i) {
    figure.legend.push_back(studies[i].name.empty() ? "data" : studies[i].name);
    for (std::size_t panel = 0; panel < 3 && studies.size() > 1; ++panel) {
      figure.panels[panel].curves.push_back(
          curve_of(i, panel == 0 ? studies[i].totals : studies[i].new_cases, Stroke::Plain));
    }
    if (studies.size() <= black) add_study(figure, studies[i], i);
  }
  if (studies.size() == 1) {
    figure.legend.insert(figure.legend.end(), {"exponential", "logistic"});
  } else if (studies.size() <= black) {
    figure.legend.resize(black);
    figure.legend.emplace_back("fits");
  }
  return figure;
}

}  // namespace epic::plot
