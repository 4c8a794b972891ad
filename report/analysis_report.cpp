#include "report/analysis_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "report/run_report.hpp"

namespace epic::report {
namespace {

constexpr const char* unclear_hosts = "none, as it is unclear who the hosts are";

template <class Value, class Words>
Row answer_row(const std::string& name, const Answer<Value>& answer, Words&& words) {
  return {name, answer.value ? words(*answer.value) : "none: " + answer.reason};
}

// One line for each element while they are few, and otherwise for each array's total.
std::vector<std::pair<std::string, double>> readable_state(const Model& model, const State& state,
                                                           std::size_t max_lines = 24) {
  std::vector<std::pair<std::string, double>> lines;
  for (const SymbolId id : model.states) {
    const Symbol& symbol = model.symbols[id];
    if (!symbol.is_declared_state()) continue;
    if (symbol.size > 1 && state.size() > max_lines) {
      lines.emplace_back("sum(" + symbol.name + ")",
                         std::accumulate(&state[symbol.offset], &state[symbol.offset] + symbol.size, 0.0));
      continue;
    }
    for (std::size_t i = symbol.offset; i < symbol.offset + symbol.size; ++i) {
      lines.emplace_back(model.state_name(i), state[i]);
    }
  }
  return lines;
}

std::string state_words(const Model& model, const State& state, bool with_zeros) {
  std::string text;
  bool has_zeros = false;
  for (const auto& [name, value] : readable_state(model, state, 8)) {
    has_zeros = has_zeros || value == 0;
    if (value != 0 || with_zeros) {
      text += (text.empty() ? "" : ", ") + name +
              (std::isnan(value) ? " grows for ever" : " = " + rounded(value));
    }
  }
  return has_zeros && !with_zeros ? text + (text.empty() ? "all 0" : ", the rest 0") : text;
}

std::string eigenvalue_words(const Equilibrium& it) {
  constexpr std::size_t max_shown = 3;
  std::vector<std::string> words;
  for (const auto& value : it.eigenvalues) {
    if (value.imag() >= 0) {
      words.push_back(fmt::format("{:.6g}", value.real()) +
                      (value.imag() > 0 ? fmt::format(" ± {:.6g}i", value.imag()) : ""));
    }
  }
  std::string text;
  for (std::size_t i = 0; i < std::min(words.size(), max_shown); ++i) text += (i > 0 ? ", " : "") + words[i];
  return words.size() > max_shown ? text + ", ..." : text;
}

std::string group_words(const GroupFigures& it) {
  std::string text = join_words(it.compartments);
  for (const auto& [index, labels] : it.strata) {
    text += fmt::format(", where {} is {}", index, join_words(labels, "or"));
  }
  return std::isnan(it.size) ? text : fmt::format("{}: {} in all", text, rounded(it.size));
}

std::string percentage(double share, int digits) { return fmt::format("{:.{}g}%", 100 * share, digits); }

std::string herd_words(const HerdImmunity& herd, double hosts) {
  if (herd.fraction == 0) return "0, as R0 is not above 1";
  std::string words = percentage(herd.fraction, 4) + " of the hosts";
  if (std::isnan(herd.people)) return words;
  words += ", which is " + rounded(herd.people);
  const double settled = herd.people / herd.fraction;
  return std::abs(settled - hosts) > 1e-6 * hosts
             ? fmt::format("{} of the {} in the disease-free state", words, rounded(settled))
             : words;
}

plot::ResultTable spread_table(const Model& model, const Analysis& it) {
  const std::string unit(name_of(model.calendar.unit));
  const auto duration = [&](double time) { return fmt::format("{} {}s", rounded(time), unit); };
  plot::ResultTable table{"Will it take off?", {{}}};
  auto& rows = table.rows;
  rows.push_back(answer_row("R0", it.r0, [](const BasicNumber& r0) {
    if (r0.formula == rounded(r0.value)) return *r0.formula;
    return rounded(r0.value) + (r0.formula ? " = " + *r0.formula : " (no short formula)");
  }));
  if (it.period.value) rows.push_back(answer_row("period of the cycle", it.period, duration));
  if (it.infected.value) {
    rows.push_back(answer_row("infected", it.infected, [](const auto& names) { return join_words(names); }));
    rows.push_back(answer_row("disease-free state", it.disease_free,
                              [&](const State& state) { return state_words(model, state, false); }));
    rows.push_back(answer_row("R at the start", it.initial_number, rounded));
  }
  rows.push_back(
      answer_row("growth rate", it.growth_rate, [&](double rate) { return rounded(rate) + " a " + unit; }));
  if (it.doubling_time.value) rows.push_back(answer_row("doubling time", it.doubling_time, duration));
  if (it.half_life.value) rows.push_back(answer_row("half-life", it.half_life, duration));
  const auto unless_as_r0 = [&](Row row, const std::string& reason) {
    if (!it.r0.value && reason == it.r0.reason) row[1] = "none, as there is no R0";
    if (it.r0.value && !it.hosts.value && reason == it.hosts.reason) row[1] = unclear_hosts;
    rows.push_back(std::move(row));
  };
  unless_as_r0(answer_row("susceptible threshold", it.susceptible_threshold, rounded),
               it.susceptible_threshold.reason);
  if (it.infected.value) rows.push_back(answer_row("hosts", it.hosts, group_words));
  if (it.type_number.value && it.type_number.get() != it.r0.get().value) {
    rows.push_back(answer_row("type reproduction number", it.type_number, rounded));
  }
  const auto herd = [&](const HerdImmunity& own) {
    return herd_words(own, it.hosts.value ? it.hosts.get().size : NAN);
  };
  unless_as_r0(answer_row("herd immunity", it.herd_immunity, herd), it.herd_immunity.reason);
  if (it.infected.value) {
    rows.push_back(answer_row("early extinction", it.extinction,
                              [](double chance) { return fmt::format("probability {:.4g}", chance); }));
  }
  return table;
}

plot::ResultTable course_table(const Model& model, const Analysis& it) {
  constexpr std::size_t max_waves = 3;
  plot::ResultTable table{fmt::format("What happens? (peaks up to t = {})", rounded(it.end)), {{}}};
  const Peaks peaks = it.peaks.value.value_or(Peaks{});
  const bool has_totals = peaks.size() > 16 && std::ranges::any_of(peaks, [](const auto& entry) {
                            return entry.first.starts_with("sum(");
                          });
  for (const auto& [name, maxima] : peaks) {
    if (has_totals && name.ends_with(']')) continue;
    for (std::size_t i = 0; i < std::min(maxima.size(), max_waves); ++i) {
      const std::string more = i + 1 == max_waves && maxima.size() > max_waves
                                   ? fmt::format(", and {} more", maxima.size() - max_waves)
                                   : "";
      table.rows.push_back(
          {i == 0 ? "peak of " + name : "", fmt::format("{} at t = {}{}", rounded(maxima[i].value),
                                                        moment(model.calendar, maxima[i].t), more)});
    }
  }
  if (table.rows.size() == 1) {
    table.rows.push_back({"peaks", it.peaks.value ? "none" : "none: " + it.peaks.reason});
  }
  table.rows.push_back(answer_row("final state", it.final_state,
                                  [&](const State& state) { return state_words(model, state, true); }));
  Row attack = answer_row("attack rate", it.attack_rate,
                          [](double share) { return percentage(share, 7) + " of the hosts"; });
  if (!it.hosts.value) attack[1] = unclear_hosts;
  if (!it.infected.value) attack[1] = "none, as there is no R0";
  table.rows.push_back(std::move(attack));
  return table;
}

plot::ResultTable population_table(const std::vector<std::pair<Role, GroupFigures>>& populations) {
  plot::ResultTable table{"Who is infected?",
                          {{"", "role", "size", "herd immunity, if only these", "attack rate"}}};
  for (const auto& [role, it] : populations) {
    table.rows.push_back({join_words(it.compartments), std::string(name_of(role)),
                          std::isnan(it.size) ? "-" : rounded(it.size),
                          it.herd_immunity.value ? percentage(it.herd_immunity.get().fraction, 4) : "none",
                          it.attack_rate.value ? percentage(it.attack_rate.get(), 7) : "none"});
  }
  return table;
}

plot::ResultTable equilibrium_table(const Model& model, const Analysis& analysis) {
  plot::ResultTable table{"Does it stay? (equilibria)", {}};
  if (!analysis.equilibria.value || analysis.equilibria.value->empty()) {
    table.rows = {
        {}, {"equilibria", analysis.equilibria.value ? "none found" : "none: " + analysis.equilibria.reason}};
    return table;
  }
  for (const Equilibrium& it : *analysis.equilibria.value) {
    const auto lines = readable_state(model, it.state);
    table.rows.resize(lines.size() + 4);
    const auto put = [&](std::size_t row, const std::string& name, const std::string& cell) {
      if (table.rows[row].empty()) table.rows[row].push_back(name);
      table.rows[row].push_back(cell);
    };
    put(0, "", std::string(name_of(it.kind)));
    for (std::size_t i = 0; i < lines.size(); ++i) {
      put(i + 1, lines[i].first, std::isnan(lines[i].second) ? "any" : rounded(lines[i].second));
    }
    const bool is_neutral = !it.eigenvalues.empty() && it.eigenvalues.front().real() == 0;
    put(lines.size() + 1, "stability", !it.stable ? "unstable" : (is_neutral ? "neutral" : "stable"));
    put(lines.size() + 2, "eigenvalues", eigenvalue_words(it));
    put(lines.size() + 3, "period", it.period ? rounded(*it.period) : "-");
  }
  return table;
}

std::vector<plot::ResultTable> analysis_tables(const Model& model, const Analysis& analysis) {
  std::vector tables{spread_table(model, analysis), course_table(model, analysis)};
  if (analysis.populations.value && analysis.populations.get().size() > 1) {
    tables.push_back(population_table(analysis.populations.get()));
  }
  tables.push_back(equilibrium_table(model, analysis));
  return tables;
}

}  // namespace

std::vector<std::string> analysis_notes(const Analysis& analysis) {
  std::vector<std::string> notes = analysis.notes;
  if (!analysis.equilibria.value) return notes;
  notes.emplace_back("The search for equilibria is numerical, from several starts, and may miss some.");
  for (const Equilibrium& it : *analysis.equilibria.value) {
    if (!it.isolated) {
      notes.push_back(fmt::format("The {} equilibrium has a zero eigenvalue, so it may stand for many alike.",
                                  name_of(it.kind)));
    }
  }
  return notes;
}

std::string text_of(const services::AnalyzeResult& result, const Screen& screen) {
  std::string text;
  for (const plot::ResultTable& table : analysis_tables(*result.loaded.model, result.analysis)) {
    text += screen.painted(table.title, "1") + '\n' + aligned_table(table.rows, {}, "  ") + '\n';
  }
  for (const std::string& note : analysis_notes(result.analysis)) text += screen.painted(note, "2") + '\n';
  return text.ends_with("\n\n") ? text.substr(0, text.size() - 1) : text;
}

Page page_of(const services::AnalyzeResult& result, bool is_phase_plane) {
  const Model& model = *result.loaded.model;
  Page page{figure_of(model, *result.trajectory, is_phase_plane), &result.loaded,
            analysis_tables(model, result.analysis), analysis_notes(result.analysis)};
  // A stable equilibrium is a filled dot, and an unstable one an open dot.
  for (std::size_t i = 0; i < result.equilibria_in_plane.size(); ++i) {
    const Equilibrium& it = result.analysis.equilibria.get()[i];
    const auto [x, y] = result.equilibria_in_plane[i];
    page.figure.panels.front().marks.push_back(
        {{x, y}, std::nullopt, std::string(name_of(it.kind)), it.stable});
  }
  return page;
}

}  // namespace epic::report
