#include "report/waves_report.hpp"

#include <fmt/core.h>

#include "report/table.hpp"
#include "services/context.hpp"
#include "support/text.hpp"

namespace epic::report {
namespace {

Json day_json(const WaveStudy& study, double t) {
  const auto date = study.calendar.date_at(t);
  return date ? Json(format_date(*date)) : Json(t);
}

std::string day_text(const WaveStudy& study, double t) {
  const auto date = study.calendar.date_at(t);
  return date ? format_date(*date) : rounded(t);
}

Json line_json(const WaveStudy& study, const ExponentialFit& fit) {
  return {{"start", day_json(study, fit.from)},
          {"end", day_json(study, fit.to)},
          {"first_day", fit.from},
          {"last_day", fit.to},
          {"a", fit.a},
          {"r", fit.r},
          {"a_se", fit.a_error},
          {"r_se", fit.r_error},
          {"doubling_time", fit.doubling_time()},
          {"sse", fit.sum_of_squares}};
}

Json logistic_json(const LogisticFit& fit) {
  return {{"a", fit.a},
          {"r", fit.r},
          {"K", fit.capacity},
          {"a_se", fit.a_error},
          {"r_se", fit.r_error},
          {"K_se", fit.capacity_error},
          {"sse", fit.sum_of_squares},
          {"converged", fit.has_converged}};
}

Json sir_json(const StartingSir& sir) {
  return {{"a", sir.a}, {"b", sir.b}, {"S0", sir.susceptible}, {"I0", sir.infected}, {"R0", sir.recovered}};
}

Json wave_json(const WaveStudy& study, const Wave& wave) {
  return {{"series", study.name},
          {"start", day_json(study, wave.days.from)},
          {"end", day_json(study, wave.days.to)},
          {"peak", day_json(study, wave.peak)},
          {"first_day", wave.days.from},
          {"last_day", wave.days.to},
          {"has_peaked", wave.has_peaked},
          {"base", wave.base},
          {"exponential", wave.exponential ? line_json(study, *wave.exponential) : Json()},
          {"logistic", wave.logistic ? logistic_json(*wave.logistic) : Json()},
          {"sir", wave.sir ? sir_json(*wave.sir) : Json()}};
}

std::string plain_cell(const Json& value) {
  if (value.is_number()) return std::isfinite(value.get<double>()) ? exact(value.get<double>()) : "";
  return value.is_string() ? inert_text(value.get<std::string>()) : json_text(value);
}

void add_wave_rows(const WaveStudy& study, const Wave& wave, const std::string& number,
                   std::span<plot::ResultTable> tables) {
  const auto brief = [](double value) { return significant(value, 4); };
  tables[0].rows.push_back({number, day_text(study, wave.days.from),
                            day_text(study, wave.peak) + (wave.has_peaked ? "" : "?"),
                            day_text(study, wave.days.to),
                            fmt::format("{:g}:{:g}", wave.days.from, wave.days.to), brief(wave.base)});
  if (const auto& fit = wave.exponential) {
    tables[1].rows.push_back({number, fmt::format("{:g}:{:g}", fit->from, fit->to), significant(fit->a, 6),
                              significant(fit->r, 5), significant(fit->r_error, 2),
                              significant(fit->doubling_time(), 3), brief(fit->sum_of_squares)});
  }
  if (const auto& fit = wave.logistic) {
    tables[2].rows.push_back({number, significant(fit->a, 6), significant(fit->r, 5),
                              significant(fit->r_error, 2), significant(fit->capacity, 5),
                              significant(fit->capacity_error, 2), brief(fit->sum_of_squares)});
  }
  if (const auto& sir = wave.sir) {
    tables[3].rows.push_back({number, brief(sir->a), brief(sir->b), significant(sir->susceptible, 7),
                              brief(sir->infected), brief(sir->recovered)});
  }
}

}  // namespace

Json waves_json(std::span<const WaveStudy> studies) {
  Json all{{"series", Json::array()}, {"fragments", Json::array()}, {"waves", Json::array()}};
  for (const WaveStudy& study : studies) {
    all["series"].push_back({{"name", study.name},
                             {"start", day_json(study, study.totals.front().t)},
                             {"population", study.population.value_or(NAN)}});
    for (const ExponentialFit& fragment : study.fragments) {
      all["fragments"].emplace_back(Json{{"series", study.name}}).update(line_json(study, fragment));
    }
    for (const Wave& wave : study.waves) {
      Json& implied = all["waves"].emplace_back(wave_json(study, wave))["implied_K"] = Json::array();
      for (const Total& total : wave.logistic ? study.within(wave.days) : Totals()) {
        implied.push_back(
            {{"t", total.t}, {"K", wave.logistic->implied_capacity({total.t, total.value - wave.base})}});
      }
    }
  }
  return all;
}

std::string waves_csv(std::span<const WaveStudy> studies) {
  Wave whole{.days = {}, .exponential = ExponentialFit{}, .logistic = LogisticFit{}, .sir = StartingSir{}};
  const Json shape = wave_json(studies.front(), whole).flatten();
  Row headings;
  for (const auto& item : shape.items()) {
    std::ranges::replace(headings.emplace_back(item.key().substr(1)), '/', '.');
  }
  std::string text = csv_line(headings);
  for (const WaveStudy& study : studies) {
    for (const Wave& wave : study.waves) {
      const Json own = wave_json(study, wave).flatten();
      Row row;
      for (const auto& item : shape.items()) {
        row.push_back(own.contains(item.key()) ? plain_cell(own[item.key()]) : "");
      }
      text += csv_line(row);
    }
  }
  return text;
}

std::vector<plot::ResultTable> waves_tables(std::span<const WaveStudy> studies) {
  std::vector<plot::ResultTable> tables{
      {"Waves", {{"wave", "start", "peak", "end", "days", "base"}}},
      {"Exponential fits: ln(P - base) = a + r t",
       {{"wave", "days", "a", "r", "se of r", "doubling time", "SSE"}}},
      {"Logistic fits: P - base = K/(1 + exp(-a - r t))",
       {{"wave", "a", "r", "se of r", "K", "se of K", "SSE"}}},
      {"Starting SIR: S' = -a S I, R' = b I", {{"wave", "a", "b", "S(0)", "I(0)", "R(0)"}}},
      {"Fragments: ln P = a + r t", {{"fragment", "start", "days", "a", "r", "doubling time"}}}};
  for (const WaveStudy& study : studies) {
    const auto numbered = [&](std::size_t i) {
      return (studies.size() > 1 ? study.name + " " : "") + std::to_string(i + 1);
    };
    for (std::size_t i = 0; i < study.waves.size(); ++i) {
      add_wave_rows(study, study.waves[i], numbered(i), tables);
    }
    for (std::size_t i = 0; i < study.fragments.size(); ++i) {
      const ExponentialFit& fit = study.fragments[i];
      tables.back().rows.push_back({numbered(i), day_text(study, fit.from),
                                    fmt::format("{:g}:{:g}", fit.from, fit.to), significant(fit.a, 6),
                                    significant(fit.r, 4), significant(fit.doubling_time(), 3)});
    }
  }
  std::erase_if(tables, [](const plot::ResultTable& it) { return it.rows.size() < 2; });
  return tables;
}

std::string saved_sir(std::span<const WaveStudy> studies, double wave_number, const std::string& list,
                      const std::string& invocation) {
  const std::vector<std::string> names = split_outside_brackets(list, ',');
  const std::size_t number = services::count_in("⟨save_wave⟩", wave_number);
  if (studies.size() > 1) throw usage_error("⟨save⟩ takes one series", "pick it with one ⟨where⟩");
  if (names.size() != 5) {
    throw usage_error("⟨names⟩ takes five names", "write ⟨names beta,gamma,S,I,R⟩; an empty one is left out");
  }
  const WaveStudy& study = studies.front();
  if (number > study.waves.size() || !study.waves[number - 1].sir) {
    throw file_error(fmt::format("there is no starting SIR for wave {}", number),
                     "see the waves first, without ⟨save⟩");
  }
  const Wave& wave = study.waves[number - 1];
  if (std::isnan(wave.sir->susceptible)) {
    throw usage_error("a starting SIR is in fractions of a population", "add ⟨population⟩");
  }
  const std::array values{wave.sir->a, wave.sir->b, wave.sir->susceptible, wave.sir->infected,
                          wave.sir->recovered};
  std::string text = saved_heading(invocation, study.calendar.date_at(wave.days.from));
  for (std::size_t i = 0; i < values.size(); ++i) {
    text += names[i].empty() ? "" : fmt::format("{} = {}\n", names[i], values[i]);
  }
  return text;
}

}  // namespace epic::report
