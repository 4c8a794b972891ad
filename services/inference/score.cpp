#include "services/inference/score.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "data/records/row_filter.hpp"
#include "services/inference/data.hpp"
#include "support/interruption.hpp"
#include "support/number_text.hpp"
#include "support/spelling.hpp"

namespace epic::services {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> files_at(const std::vector<std::string>& paths) {
  std::vector<std::string> files;
  for (const std::string& path : paths) {
    std::error_code unknown;
    std::set<std::string> inside;
    for (const fs::directory_entry& it : fs::recursive_directory_iterator(path, unknown)) {
      const std::string name = it.path().filename().string();
      if (name.ends_with(".csv") || name.ends_with(".csv.gz") || name.ends_with(".parquet")) {
        inside.insert(it.path());
      }
    }
    files.insert(files.end(), inside.begin(), inside.end());
    if (inside.empty()) files.push_back(path);
  }
  return files;
}

// The hubs' files are called DATE-TEAM-MODEL.csv.
std::string model_in_name(const fs::path& path) {
  constexpr std::size_t date_size = 10;
  std::string name = path.filename().string();
  if (name.ends_with(".gz")) name.resize(name.size() - 3);
  name = fs::path(name).stem().string();
  for (std::size_t at = 0; at + date_size <= name.size(); ++at) {
    if (name[at + 4] == '-' && name[at + 7] == '-' && parse_iso_date(name.substr(at, date_size))) {
      name.erase(at, date_size);
    }
  }
  name.erase(0, name.find_first_not_of("-_ "));
  name.erase(name.find_last_not_of("-_ ") + 1);
  return name.empty() ? fs::absolute(path).parent_path().filename().string() : name;
}

DataFile open_file(const TableSource& source, const std::string& heading, Context& context) {
  return open_data({.table = source}, heading, context);
}

class Scorer {
 public:
  Scorer(const ScoreRequest& request, Context& context)
      : request_(request),
        context_(context),
        filters_(filters_from(request.truth.reading)),
        is_met_(filters_.size()) {
    result_.target = request.target.value_or("");
  }

  ScoreResult run() && {
    std::set<fs::path> seen;
    for (const auto* paths : {&request_.baseline, &request_.forecasts}) {
      for (const std::string& path : files_at(*paths)) {
        check_interruption();
        if (seen.insert(fs::absolute(path).lexically_normal()).second) {
          read_file(path, paths == &request_.baseline);
        }
      }
    }
    const ObservedValues truth = read_truth();
    for (std::size_t i = 0; i < filters_.size(); ++i) {
      if (is_met_[i]) continue;
      throw usage_error(fmt::format("no file has '{}' in a column {}", filters_[i].value, filters_[i].column),
                        "correct the condition, or leave it out");
    }
    if (forecasts_.empty() || (!request_.baseline.empty() && !baseline_)) {
      throw file_error(fmt::format("the {} no quantiles{} for a date",
                                   forecasts_.empty() ? "forecasts have" : "baseline has",
                                   request_.target ? " of '" + *request_.target + "'" : ""),
                       suggest(result_.target, {targets_.begin(), targets_.end()},
                               "epic scores the rows whose output_type is quantile"));
    }
    context_.report(warnings_);
    if (known_count_ > 0) {
      context_.note(fmt::format("leaving out {} with a horizon below 0",
                                count_of(known_count_, "forecast", "forecasts")));
    }
    for (const auto& [model, forecasts] : forecasts_) score_model(model, forecasts, truth);
    sum_up();
    return std::move(result_);
  }

 private:
  using Forecasts = std::map<ForecastTask, QuantileForecast>;

  // One file among many may lack a column, or a label.
  RowList rows_of(const DataFile& file) {
    std::vector<Diagnostic> unheard;
    std::vector<Filter> own;
    std::set<std::size_t> unmet;
    for (std::size_t i = 0; i < filters_.size(); ++i) {
      if (!file.columns().has(filters_[i].column)) continue;
      if (filters_[i].compares() || has_label(file, filters_[i])) {
        own.push_back(filters_[i]);
        is_met_[i] = true;
      } else if (filters_[i].picks()) {
        unmet.insert(file.columns().find(filters_[i].column));
      }
    }
    for (const Filter& it : own) {
      if (it.picks()) unmet.erase(file.columns().find(it.column));
    }
    return unmet.empty() ? rows_passing(file, own, find_as_of_column(file) ? warnings_ : unheard) : RowList{};
  }

  RowList rows_of_target(const DataFile& file, RowList rows) {
    const auto column = column_among(file, {"target"});
    if (!column || rows.empty()) return rows;
    for (const std::string& it : file.labels(*column, rows)) targets_.insert(it);
    if (!request_.target && targets_.size() > 1) {
      throw usage_error("the forecasts are of " + join_words({targets_.begin(), targets_.end()}),
                        "choose one with ⟨target⟩");
    }
    if (!request_.target) result_.target = *targets_.begin();
    std::erase_if(rows, [&](std::size_t row) { return file.text(row, *column) != result_.target; });
    return rows;
  }

  void read_file(const std::string& path, bool is_baseline) {
    const DataFile file = open_file({.path = path}, "", context_);
    const RowList rows = rows_of_target(file, quantile_rows(file, rows_of(file)));
    if (rows.empty()) return;
    result_.has_dates = forecasts_dates(file, rows);
    for (const std::size_t column : further_task_columns(file)) {
      for (const std::string& it : file.labels(column, rows)) {
        further_labels_[file.heading(column)].insert(it);
      }
    }
    const bool keeps_past = std::ranges::count(filters_, "horizon", &Filter::column) > 0;
    for (QuantileForecast& it : read_forecasts(file, rows, request_.step_days, warnings_)) {
      if (it.horizon < 0 && !keeps_past) {
        ++known_count_;
        continue;
      }
      const std::string model = it.model.empty() ? model_in_name(path) : it.model;
      if (is_baseline && model != baseline_.value_or(model)) {
        throw usage_error(fmt::format("⟨baseline⟩ names two models, {} and {}", *baseline_, model),
                          "give the files of one");
      }
      if (is_baseline) baseline_ = model;
      require_alike(it, path);
      const ForecastTask task = it.task;
      if (forecasts_[model].try_emplace(task, std::move(it)).second) continue;
      throw file_error(
          fmt::format("{} repeats a forecast of {} from {}", path, model, when(task.reference)),
          "files are of one model if their names differ only in a date; rename those of another");
    }
  }

  // Scores over other levels, or over other leads, would not compare.
  void require_alike(const QuantileForecast& it, const std::string& path) {
    const std::string which =
        fmt::format("{}: the forecast from {} for {}", path, when(it.task.reference), when(it.task.end));
    if (levels_.empty()) levels_ = it.levels;
    if (it.levels != levels_) {
      throw file_error(fmt::format("{} has other levels than those before it: {} against {}", which,
                                   it.levels.size(), levels_.size()),
                       "give all the same levels, or leave it out with ⟨where⟩");
    }
    const double lead = it.task.end - it.task.reference;
    const double usual = leads_.try_emplace(it.horizon, lead).first->second;
    const bool may_be_months = result_.has_dates && std::abs(lead - usual) <= 3 && usual >= 28 &&
                               std::abs(usual / it.horizon - 30) < 2;
    if (std::abs(lead - usual) <= 1e-6 || may_be_months || has_odd_lead_) return;
    has_odd_lead_ = true;
    context_.warn(fmt::format("{} has horizon {}, which elsewhere lies {} ahead and not {}", which,
                              it.horizon, usual, lead),
                  "it is scored by its target_end_date; correct that if it is wrong");
  }

  std::string when(double time) const { return time_text(time, result_.has_dates); }

  ObservedValues read_truth() {
    const DataFile file = open_file(request_.truth, request_.column.value_or(""), context_);
    const auto values = request_.column ? file.columns().find(*request_.column)
                                        : column_among(file, {"value", "observation", "oracle_value"});
    if (!values) {
      throw TableFault(file.columns().header_span(), "the truth has no column called value or observation",
                       "name it with ⟨column⟩");
    }
    RowList rows = rows_of(file);
    std::map<std::string, std::set<std::string>> labels = further_labels_;
    labels["output_type"] = {"quantile"};
    if (!result_.target.empty()) labels["target"] = {result_.target};
    for (const auto& it : labels) {
      const auto column = column_among(file, {it.first.c_str()});
      if (!column) continue;
      if (it.second.size() > 1) {
        throw usage_error(
            "the forecasts differ in " + it.first,
            fmt::format("score one at a time, as with ⟨where '{}={}'⟩", it.first, *it.second.begin()));
      }
      std::erase_if(rows, [&](std::size_t row) { return file.text(row, *column) != *it.second.begin(); });
    }
    const auto locations =
        request_.locations ? file.columns().find(*request_.locations) : column_among(file, {"location"});
    std::set<std::string> places;
    for (const auto& [model, forecasts] : forecasts_) {
      for (const auto& [task, it] : forecasts) places.insert(task.location);
    }
    if (!locations && places.size() > 1) {
      throw TableFault(file.columns().header_span(),
                       "the forecasts are for several locations, and the truth has no column of those",
                       "name it with ⟨locations⟩");
    }
    if (places.size() > 1 && places.contains("US")) {
      context_.warn("US may be the total of the other locations, and would then outweigh them",
                    "if so, leave it out with ⟨where 'location!=US'⟩");
    }
    has_locations_ = locations.has_value();
    return rows.empty() ? ObservedValues{} : read_observed(file, rows, *values, locations, warnings_);
  }

  void score_model(const std::string& model, const Forecasts& forecasts, const ObservedValues& truth) {
    std::vector<ScoredForecast> scored;
    const QuantileForecast* unscored = nullptr;
    for (const auto& [task, it] : forecasts) {
      const auto observed = truth.find({has_locations_ ? task.location : "", task.end});
      if (observed != truth.end()) scored.push_back(score_forecast(it, observed->second));
      if (observed == truth.end() && unscored == nullptr) unscored = &it;
    }
    if (unscored != nullptr) {
      const Diagnostic remark{
          scored.empty() ? Severity::Error : Severity::Warning,
          {},
          fmt::format("the truth has no value for {} of the {} forecasts of {}, first for {}{}",
                      forecasts.size() - scored.size(), forecasts.size(), model, when(unscored->task.end),
                      unscored->location.empty() ? "" : " in " + unscored->location),
          "they are left out; the truth must have the same dates and codes"};
      if (scored.empty()) throw TaskError(ExitStatus::Fault, {remark});
      context_.report({remark});
    }
    if (std::ranges::any_of(scored,
                            [](const ScoredForecast& it) { return std::isnan(it.scales[1].total()); })) {
      context_.warn(fmt::format("{} has no scores on the log scale, since a value is -1 or less", model),
                    "log(x + 1) is for counts");
    }
    scored_.emplace_back(model, std::move(scored));
  }

  std::vector<ScoredForecasts> all_scored() const {
    std::vector<ScoredForecasts> all(scored_.size());
    for (std::size_t i = 0; i < all.size(); ++i) {
      for (const ScoredForecast& it : scored_[i].second) all[i].push_back(&it);
    }
    return all;
  }

  void rank_models() {
    const std::vector<Skill> skills = skill_of(all_scored(), {});
    std::map<std::string, std::pair<double, double>> ranks;
    for (std::size_t i = 0; i < skills.size(); ++i) {
      const Skill::Scale& natural = skills[i].scales[0];
      ranks[scored_[i].first] = {std::isnan(natural.relative_skill) ? HUGE_VAL : natural.relative_skill,
                                 natural.score.total()};
    }
    std::ranges::stable_sort(scored_, {}, [&](const auto& it) { return ranks.at(it.first); });
    for (const auto& [model, scored] : scored_) {
      if (model == baseline_) result_.baseline = result_.models.size();
      result_.models.push_back(model);
    }
  }

  void sum_up() {
    rank_models();
    result_.overall = skill_of(all_scored(), result_.baseline);
    for (std::size_t i = 0; i < scored_.size() && baseline_; ++i) {
      const Skill& it = result_.overall[i];
      if (it.shared_count == it.count) continue;
      context_.warn(fmt::format("the baseline has only {} of the {} forecasts of {}", it.shared_count,
                                it.count, result_.models[i]),
                    "its relative WIS is over those alone");
    }
    using Key = std::pair<double, std::string>;
    std::array<std::map<Key, std::pair<std::string, std::vector<ScoredForecasts>>>, 3> slices;
    for (std::size_t i = 0; i < scored_.size(); ++i) {
      for (const ScoredForecast& it : scored_[i].second) {
        const double code = parse_number(it.task.location, '.').value_or(HUGE_VAL);
        const std::array<std::pair<Key, std::string>, 3> keys{
            {{{it.task.reference, ""},
              result_.has_dates ? when(it.task.reference) : exact(it.task.reference)},
             {{it.horizon, ""}, exact(it.horizon)},
             {{code, it.task.location}, it.location}}};
        for (std::size_t by = 0; by < keys.size(); ++by) {
          auto& [label, models] = slices.at(by)[keys.at(by).first];
          if (label.size() < keys.at(by).second.size()) label = keys.at(by).second;
          models.resize(scored_.size());
          models[i].push_back(&it);
        }
      }
    }
    for (std::size_t by = 0; by < slices.size(); ++by) {
      for (const auto& [key, it] : slices.at(by)) {
        result_.slices.at(by).push_back({it.first, key.first, skill_of(it.second, result_.baseline)});
      }
    }
  }

  const ScoreRequest& request_;
  Context& context_;
  std::vector<Filter> filters_;
  /// For each, whether any file has had its column and its label.
  std::vector<bool> is_met_;
  std::vector<Diagnostic> warnings_;
  std::set<std::string> targets_;
  /// By the headings of further_task_columns.
  std::map<std::string, std::set<std::string>> further_labels_;
  std::vector<double> levels_;
  /// By the horizon.
  std::map<double, double> leads_;
  bool has_odd_lead_ = false;
  bool has_locations_ = false;
  std::size_t known_count_ = 0;
  std::optional<std::string> baseline_;
  std::map<std::string, Forecasts> forecasts_;
  std::vector<std::pair<std::string, std::vector<ScoredForecast>>> scored_;
  ScoreResult result_;
};

}  // namespace

ScoreResult score(const ScoreRequest& request, Context& context) {
  if (request.forecasts.empty() || !request.truth.is_given()) {
    throw usage_error("files of forecasts and ⟨truth⟩ are needed",
                      "try 'epic score forecast.csv ⟨truth observed.csv⟩'");
  }
  return Scorer(request, context).run();
}

}  // namespace epic::services
