#include "inference/hub/submission.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/spelling.hpp"
#include "support/task_error.hpp"

namespace epic {
namespace {

std::size_t observation_for(const HubTarget& target, const Problem& problem) {
  std::vector<std::string> names;
  std::size_t found = 0;
  for (const Datum& datum : problem.fitted()) {
    const std::size_t id = problem.observables[datum.series].observation;
    const std::string& name = problem.model.observations[id].name;
    if (name == target.observation) return id;
    if (std::ranges::count(names, name) == 0) names.push_back(name);
    found = id;
  }
  if (names.size() == 1 && target.observation.empty()) return found;
  throw usage_error(target.observation.empty()
                        ? fmt::format("the target '{}' could be {}", target.name, join_words(names, "or"))
                        : fmt::format("no observation called {} has data", target.observation),
                    fmt::format("say which it is, as in ⟨target '{}={}'⟩", names.front(), target.name));
}

// Rounding or clamping a forecast is harmless only if the data are of the hub's kind.
void require_like_values(const HubTarget& target, const Problem& problem, std::size_t series) {
  for (const Datum& datum : problem.fitted()) {
    if (datum.series != series) continue;
    for (const auto& [type, output] : target.outputs) {
      const bool is_broken = (target.is_count || output.is_whole) && datum.value != std::round(datum.value);
      if (!is_broken && datum.value <= output.maximum) continue;
      throw FileFault(
          datum.cell,
          fmt::format("the target '{}' is {}, and {} is not", target.name,
                      is_broken ? "a count" : fmt::format("at most {}", output.maximum), datum.value),
          "fit the column that the hub forecasts, in the hub's units");
    }
  }
}

class SubmissionPlanner {
 public:
  SubmissionPlanner(const HubRound& round, const Problem& problem, const Forecast& forecast,
                    std::vector<Diagnostic>& warnings)
      : round_(round), problem_(problem), forecast_(forecast), warnings_(warnings) {}

  std::vector<HubTask> plan(const std::optional<std::string>& location) && {
    for (std::size_t target = 0; target < round_.targets.size(); ++target) {
      const std::size_t id = observation_for(round_.targets[target], problem_);
      for (std::size_t series = 0; series < problem_.observables.size(); ++series) {
        const auto is_own = [&](const Datum& it) { return it.series == series; };
        if (problem_.observables[series].observation != id ||
            std::ranges::none_of(problem_.fitted(), is_own)) {
          continue;
        }
        require_like_values(round_.targets[target], problem_, series);
        add_tasks(target, series, label_of(problem_.observables[series], location));
      }
    }
    return std::move(tasks_);
  }

 private:
  std::optional<std::string> label_of(const Observable& observable,
                                      const std::optional<std::string>& given) const {
    const Observation& observation = problem_.model.observations[observable.observation];
    if (observation.binders.empty()) return given;
    if (given || observation.binders.size() > 1) {
      throw usage_error(
          fmt::format("{} has strata, and the hub takes one series for each location", observation.name),
          "observe their total, or make its one index the locations and name no other location");
    }
    return problem_.model.index_of(observation.binders.front()).member(observable.element);
  }

  static std::size_t place_of(const HubTarget& target, const std::optional<std::string>& label) {
    if (!target.columns.contains("location")) return 0;
    const TaskValues& codes = target.columns.at("location");
    if (!label && codes.allowed.size() == 1) return 0;
    if (!label) {
      throw usage_error("the submission has no location", "give ⟨location CODE⟩, or ⟨by⟩ for several");
    }
    if (const auto place = codes.find_code(*label)) return *place;
    throw file_error(fmt::format("the hub has no location '{}'", *label),
                     suggest(*label, codes.allowed, "its codes are " + join_words(codes.allowed)));
  }

  std::optional<std::size_t> entry_at(std::size_t series, Date date) const {
    const auto found = std::ranges::find_if(forecast_.entries, [&](const Forecast::Entry& it) {
      return it.datum.series == series && problem_.model.calendar.date_at(it.datum.t) == date;
    });
    if (found == forecast_.entries.end()) return std::nullopt;
    return static_cast<std::size_t>(found - forecast_.entries.begin());
  }

  // Samples that do not go together must have different numbers, whichever process writes them.
  std::size_t first_sample(std::size_t number, std::size_t place, std::size_t step) const {
    const HubTarget& target = round_.targets[number];
    const auto parts_by = [&](const std::string& column) {
      return std::ranges::count(target.sample_columns, column) > 0;
    };
    const std::size_t steps =
        parts_by("horizon") || parts_by(round_.date_column) ? target.horizons().size() : 1;
    const std::size_t unit = (parts_by("location") ? place : 0) * steps + step % steps;
    return 1 + (unit * round_.targets.size() + number) *
                   std::ranges::max(round_.targets, {}, &HubTarget::sample_count).sample_count;
  }

  void add_tasks(std::size_t number, std::size_t series, const std::optional<std::string>& label) {
    const HubTarget& target = round_.targets[number];
    const auto has_place = [&](const HubTarget& it) {
      return it.name == target.name && label && it.columns.contains("location") &&
             it.columns.at("location").find_code(*label);
    };
    if (!has_place(target) && std::ranges::any_of(round_.targets, has_place)) return;
    const std::size_t place = place_of(target, label);
    const std::string location =
        target.columns.contains("location") ? target.columns.at("location").allowed[place] : "";
    const auto dates = target.columns.find(round_.date_column);
    const std::vector<int> horizons = target.horizons();
    const std::size_t before = tasks_.size();
    for (std::size_t step = 0; step < horizons.size(); ++step) {
      const Date date = target.date_at(round_.reference, horizons[step]);
      const auto entry = entry_at(series, date);
      const bool is_required = target.columns.at("horizon").requires_value(std::to_string(horizons[step]));
      const bool is_listed = dates == target.columns.end() || dates->second.allows(format_date(date));
      if (entry && is_listed && (is_required || forecast_.entries[*entry].horizon > 0)) {
        tasks_.push_back({number, location, horizons[step], date, *entry, first_sample(number, place, step)});
      } else if (is_required) {
        throw usage_error(fmt::format("the hub requires horizon {}, and there is no forecast for {}",
                                      horizons[step], format_date(date)),
                          "leave out ⟨ahead⟩, so that the hub's horizons set it");
      }
    }
    for (std::size_t i = 0; dates != target.columns.end() && i < dates->second.required_count; ++i) {
      const std::string& date = dates->second.allowed[i];
      if (std::ranges::count(std::span(tasks_).subspan(before), parse_iso_date(date), &HubTask::date) > 0) {
        continue;
      }
      throw usage_error(fmt::format("the hub requires a forecast for {}, and there is none", date),
                        "epic forecasts the dates of the hub's horizons, as far as ⟨ahead⟩");
    }
    if (tasks_.size() == before) {
      throw usage_error(fmt::format("none of the forecast's dates is a horizon of '{}'", target.name),
                        "leave out ⟨ahead⟩, so that the hub's horizons set it");
    }
    warn_of_old_data(target, series);
  }

  void warn_of_old_data(const HubTarget& target, std::size_t series) {
    Date last = 0;
    for (const Datum& it : problem_.fitted()) {
      if (it.series == series) last = problem_.model.calendar.date_at(it.t).value();
    }
    if (last >= std::min(target.date_at(round_.reference, -1), round_.reference - 7)) return;
    warnings_.push_back(
        {Severity::Warning,
         {},
         fmt::format("the last value of {} is that of {}, so its forecast looks further ahead "
                     "than its horizons say",
                     problem_.observables[series].name, format_date(last)),
         "check that the data are those of this round"});
  }

  const HubRound& round_;
  const Problem& problem_;
  const Forecast& forecast_;
  std::vector<Diagnostic>& warnings_;
  std::vector<HubTask> tasks_;
};

}  // namespace

Date last_hub_date(const HubRound& round) {
  Date last = round.reference;
  for (const HubTarget& it : round.targets) {
    last = std::max(last, it.date_at(round.reference, it.horizons().back()));
  }
  return last;
}

bool requires_past(const HubRound& round) {
  return std::ranges::any_of(round.targets, [&](const HubTarget& target) {
    return std::ranges::any_of(target.horizons(), [&](int it) {
      return target.date_at(round.reference, it) <= round.deadline &&
             target.columns.at("horizon").requires_value(std::to_string(it));
    });
  });
}

PredictionExtras extras_for(const HubRound& round) {
  PredictionExtras extras;
  for (const HubTarget& it : round.targets) {
    extras.levels.insert(extras.levels.end(), it.levels.begin(), it.levels.end());
    extras.sample_count = std::max(extras.sample_count, it.sample_count);
  }
  return extras;
}

void require_data_for(const HubRound& round, const Problem& problem, const Dataset& data) {
  if (!data.has_dates) {
    throw file_error("a submission needs dates, and the rows have plain times",
                     "name their column with ⟨date⟩");
  }
  const Datum& datum = problem.fitted().back();
  const auto last = static_cast<Date>(data.times[datum.row]);
  if (last > round.deadline) {
    throw FileFault(datum.cell,
                    fmt::format("the data run to {}, but the round closes on {}", format_date(last),
                                format_date(round.deadline)),
                    fmt::format("leave out what could not be known, with ⟨to {0}⟩ or ⟨as_of {1}⟩",
                                format_date(round.deadline), format_date(round.reference)));
  }
  for (const HubTarget& it : round.targets) {
    const double days = it.step_days > 0 ? it.step_days : 30;
    if (std::abs(data.spacing - days) > 0.1 * days) {
      throw file_error(fmt::format("the target '{}' has a value every {} days, and the data every {}",
                                   it.name, days, data.spacing),
                       "add the rows up to the hub's periods first");
    }
    const auto steps =
        static_cast<int>(std::round((last - round.reference) / (it.step_days > 0 ? days : 30.44)));
    if (it.date_at(round.reference, steps) == last) continue;
    throw FileFault(
        datum.cell,
        fmt::format("this row is dated {}, which is not a whole number of {} before {}", format_date(last),
                    it.step_days > 0 ? "weeks" : "months", format_date(round.reference)),
        "the rows must be dated as the hub dates its periods; see ⟨weeks⟩ and ⟨dated⟩");
  }
}

void require_rows_for(const HubRound& round, const std::vector<Filter>& filters,
                      const std::vector<Date>& releases) {
  // Hubs date a round's own release by its reference date, which may follow its deadline.
  const Date limit = std::max(round.reference, round.deadline);
  if (!releases.empty() && releases.back() > limit) {
    throw file_error(
        fmt::format("the data hold what was published on {}, after the round", format_date(releases.back())),
        fmt::format("add ⟨as_of {}⟩", format_date(limit)));
  }
  for (const HubTarget& target : round.targets) {
    for (const Filter& it : filters) {
      const auto fixed = target.fixed.find(it.column);
      if (!it.picks() || fixed == target.fixed.end() || it.column == "target" || fixed->second == it.value) {
        continue;
      }
      throw usage_error(fmt::format("the target '{}' is for {}={}, and the rows are those of {}", target.name,
                                    it.column, fixed->second, it.text()),
                        "pick the rows that the hub forecasts");
    }
  }
}

std::vector<HubTask> plan_submission(const HubRound& round, const Problem& problem, const Forecast& forecast,
                                     const std::optional<std::string>& location,
                                     std::vector<Diagnostic>& warnings) {
  return SubmissionPlanner(round, problem, forecast, warnings).plan(location);
}

void require_locations(const HubRound& round, const std::vector<std::string>& labels) {
  for (const HubTarget& target : round.targets) {
    if (!target.columns.contains("location")) continue;
    const TaskValues& codes = target.columns.at("location");
    std::vector<int> uses(codes.allowed.size());
    for (const std::string& label : labels) {
      const auto place = codes.find_code(label);
      if (place && ++uses[*place] > 1) {
        throw file_error(fmt::format("two labels stand for the location {}", codes.allowed[*place]),
                         "spell its code in one way");
      }
    }
    std::vector<std::string> lacking;
    for (std::size_t place = 0; place < codes.required_count; ++place) {
      if (uses[place] == 0) lacking.push_back(codes.allowed[place]);
    }
    if (lacking.empty()) continue;
    throw usage_error(fmt::format("the hub requires forecasts for {} as well", join_words(lacking)),
                      "forecast all its locations, with ⟨by⟩");
  }
}

void drop_joint_samples(HubRound& round, std::vector<Diagnostic>& warnings) {
  for (HubTarget& it : round.targets) {
    if (!it.columns.contains("location")) {
      throw usage_error(fmt::format("the target '{}' has no locations", it.name), "leave out ⟨by⟩");
    }
    if (!it.outputs.contains("sample") || std::ranges::count(it.sample_columns, "location") > 0) continue;
    const std::string cause = fmt::format(
        "the samples of '{}' must go together across locations, and ⟨by⟩ fits each on its own", it.name);
    const std::string advice = "for samples, make the locations the strata of one model";
    if (it.outputs.at("sample").is_required || it.outputs.size() == 1) throw usage_error(cause, advice);
    warnings.push_back({Severity::Warning, {}, cause + ", so they are left out", advice});
    it.outputs.erase("sample");
    it.sample_count = 0;
  }
}

std::vector<HubValue> hub_values(const HubRound& round, const HubTask& task, const Prediction& prediction) {
  const HubTarget& target = round.targets[task.target];
  std::vector<HubValue> values;
  const auto add = [&](const std::string& type, double id, double value) {
    const auto found = target.outputs.find(type);
    if (found == target.outputs.end()) return;
    const HubOutput& output = found->second;
    if (output.is_whole || (target.is_count && type != "mean")) value = std::round(value);
    const double least = target.is_count ? std::max(output.minimum, 0.0) : output.minimum;
    values.push_back({type, id, std::max(least, std::min(value, output.maximum))});
  };
  std::size_t position = 0;
  for (const HubTarget& earlier : std::span(round.targets).first(task.target)) {
    position += earlier.levels.size();
  }
  for (const double level : target.levels) add("quantile", level, prediction.further_quantiles[position++]);
  add("mean", NAN, prediction.mean);
  add("median", NAN, prediction.quantile(0.5));
  for (std::size_t i = 0; i < target.sample_count; ++i) {
    add("sample", static_cast<double>(task.first_sample + i),
        prediction.samples[i * prediction.samples.size() / target.sample_count]);
  }
  return values;
}

}  // namespace epic
