#include "inference/hub/round.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "data/tables/dates.hpp"
#include "support/spelling.hpp"
#include "support/task_error.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

using Json = nlohmann::ordered_json;

// A member that is absent is like one that is null.
const Json& member(const Json& object, const char* key) {
  static const Json none;
  const auto found = object.find(key);
  return found != object.end() ? *found : none;
}

std::string text_in(const Json& value) { return value.is_string() ? value.get<std::string>() : value.dump(); }

TaskValues values_in(const Json& lists) {
  TaskValues values;
  for (const Json& it : member(lists, "required")) values.allowed.push_back(text_in(it));
  values.required_count = values.allowed.size();
  for (const Json& it : member(lists, "optional")) values.allowed.push_back(text_in(it));
  return values;
}

// Each version of the schema says it in another place.
bool is_required(const Json& output) {
  for (const Json* place : {&output, &member(output, "output_type_id_params")}) {
    if (member(*place, "is_required").is_boolean()) return place->at("is_required").get<bool>();
  }
  return !member(member(output, "output_type_id"), "required").empty();
}

std::vector<std::string> names_of_target(const Json& metadata) {
  std::vector<std::string> names{metadata.at("target_id").get<std::string>()};
  const Json& keys = member(metadata, "target_keys");
  if (keys.size() == 1) names.push_back(text_in(keys.front()));
  return names;
}

class RoundReader {
 public:
  RoundReader(const Json& config, Date reference)
      : date_(format_date(reference)), round_{reference, reference} {
    std::vector<std::string> dates;
    for (const Json& round : config.at("rounds")) {
      auto id = round.at("round_id").get<std::string>();
      bool has_column = round.value("round_id_from_variable", false);
      // A round with a name of its own still lists its date.
      for (const char* column : {"reference_date", "origin_date"}) {
        if (has_column || parse_iso_date(id) ||
            !round.at("model_tasks").at(0).at("task_ids").contains(column)) {
          continue;
        }
        std::tie(id, has_column) = std::pair(column, true);
      }
      for (const Json& task : round.at("model_tasks")) {
        const TaskValues own =
            has_column ? values_in(member(task.at("task_ids"), id.c_str())) : TaskValues{{id}};
        if (own.allows(date_)) tasks_.push_back(&task);
        dates.insert(dates.end(), own.allowed.begin(), own.allowed.end());
      }
      if (tasks_.empty()) continue;
      if (has_column) round_column_ = id;
      read_round(round);
      return;
    }
    std::ranges::sort(dates);
    dates.erase(std::ranges::unique(dates).begin(), dates.end());
    const auto next = std::ranges::upper_bound(dates, date_);
    const std::vector<std::string> near(next - (next != dates.begin() ? 1 : 0),
                                        next + (next != dates.end() ? 1 : 0));
    throw usage_error(fmt::format("the hub has no round with the reference date {}", date_),
                      fmt::format("the nearest {} {}", near.size() > 1 ? "are" : "is", join_words(near)));
  }

  HubRound read(const std::vector<std::string>& targets) && {
    for (const std::string& text : targets) add_target(text);
    for (const Json* task : tasks_) require_targets_of(*task);
    return std::move(round_);
  }

 private:
  void read_round(const Json& round) {
    for (const Json& task : round.at("model_tasks")) {
      for (const auto& [name, values] : task.at("task_ids").items()) {
        if (std::ranges::count(round_.columns, name) == 0) round_.columns.push_back(name);
        if (name == "target_end_date" || name == "target_date") round_.date_column = name;
      }
    }
    const Json& due = member(member(round, "submissions_due"), "end");
    if (due.is_number()) round_.deadline += due.get<int>();
    if (due.is_string()) round_.deadline = parse_iso_date(due.get<std::string>()).value_or(round_.deadline);
  }

  // A hub may spread one target over several of its tasks, each with rules of its own.
  void add_target(const std::string& text) {
    std::vector<std::string> known;
    std::vector<std::pair<const Json*, const Json*>> found;
    // A target's own name may hold the sign too.
    const std::size_t sign = std::min(text.find('='), text.size());
    const std::string after_sign(trim(text.substr(std::min(sign + 1, text.size()))));
    std::string observation;
    for (const Json* task : tasks_) {
      for (const Json& metadata : task->at("target_metadata")) {
        const std::vector<std::string> names = names_of_target(metadata);
        if (std::ranges::count(known, names.front()) == 0) known.push_back(names.front());
        const bool is_paired = std::ranges::count(names, after_sign) > 0;
        if (is_paired) observation = trim(text.substr(0, sign));
        if (is_paired || std::ranges::count(names, text) > 0) found.emplace_back(task, &metadata);
      }
    }
    if (found.empty()) {
      throw usage_error(fmt::format("the hub has no target '{}' in this round", text),
                        suggest(text, known, "its targets are " + join_words(known)));
    }
    const std::string name = names_of_target(*found.front().second).front();
    if (std::ranges::count(round_.targets, name, &HubTarget::name) > 0) {
      throw usage_error(fmt::format("⟨target⟩ names '{}' twice", name), "give it once");
    }
    std::vector<std::string> other_types;
    for (const auto& [task, metadata] : found) {
      HubTarget target{name, observation};
      read_outputs(*task, target, other_types);
      if (target.outputs.empty()) continue;
      read_columns(*task, *metadata, target);
      round_.targets.push_back(std::move(target));
    }
    if (std::ranges::count(round_.targets, name, &HubTarget::name) == 0) refuse_types(name, other_types);
  }

  [[noreturn]] static void refuse_types(const std::string& target, const std::vector<std::string>& types) {
    throw usage_error(fmt::format("the target '{}' takes output of type {}", target, join_words(types, "or")),
                      "epic writes quantiles, means, medians and the samples of schema 3 and later; choose "
                      "another ⟨target⟩");
  }

  static void read_outputs(const Json& task, HubTarget& target, std::vector<std::string>& others) {
    for (const auto& [type, output] : task.at("output_type").items()) {
      if (output.contains("type_id")) {
        throw file_error("the hub's tasks are of a schema before version 2",
                         "epic reads version 2 and later");
      }
      if (type != "quantile" && type != "mean" && type != "median" &&
          !(type == "sample" && output.contains("output_type_id_params"))) {
        if (is_required(output)) refuse_types(target.name, {type});
        others.push_back(type);
        continue;
      }
      const Json& value = member(output, "value");
      HubOutput& own = target.outputs[type] = {is_required(output), member(value, "type") == "integer"};
      if (member(value, "minimum").is_number()) own.minimum = value.at("minimum").get<double>();
      if (member(value, "maximum").is_number()) own.maximum = value.at("maximum").get<double>();
      if (type == "quantile") read_levels(output.at("output_type_id"), target);
      if (type == "sample") read_samples(output.at("output_type_id_params"), target);
    }
  }

  static void read_levels(const Json& lists, HubTarget& target) {
    for (const std::string& it : values_in(lists).allowed) {
      const double level = parse_number(it, '.').value_or(NAN);
      if (!(level >= 0 && level <= 1)) {
        throw file_error(fmt::format("the hub asks for a quantile at {}", it), "a level lies from 0 to 1");
      }
      target.levels.push_back(level);
    }
    std::ranges::sort(target.levels);
    target.levels.erase(std::ranges::unique(target.levels).begin(), target.levels.end());
  }

  static void read_samples(const Json& settings, HubTarget& target) {
    constexpr std::size_t usual = 100;
    constexpr std::size_t most = 100'000;
    target.sample_count = std::max(settings.value("min_samples_per_task", std::size_t{1}),
                                   std::min(usual, settings.value("max_samples_per_task", usual)));
    if (target.sample_count > most) {
      throw file_error(fmt::format("the hub asks for more samples than the limit of {}", most),
                       "ask for fewer");
    }
    const Json& columns = member(settings, "compound_taskid_set");
    if (columns.is_array()) target.sample_columns = columns.get<std::vector<std::string>>();
  }

  void read_columns(const Json& task, const Json& metadata, HubTarget& target) const {
    for (const auto& [name, lists] : task.at("task_ids").items()) {
      TaskValues values = values_in(lists);
      if (!values.allowed.empty()) target.columns[name] = std::move(values);
    }
    const Json& keys = member(metadata, "target_keys");
    for (const auto& [name, value] : keys.items()) target.fixed[name] = text_in(value);
    const std::string unit = member(metadata, "time_unit").is_string() ? metadata.at("time_unit") : "";
    if (!target.columns.contains("horizon") || (unit != "day" && unit != "week" && unit != "month")) {
      throw usage_error(fmt::format("the target '{}' has no horizons", target.name),
                        "epic forecasts the values of given days, weeks or months; choose another ⟨target⟩");
    }
    target.step_days = unit == "day" ? 1 : (unit == "week" ? 7 : 0);
    target.is_count =
        member(metadata, "target_units") == "count" || member(metadata, "target_type") == "discrete";
    for (const auto& [name, values] : target.columns) {
      if (target.fixed.contains(name) || name == "horizon" || name == "location" ||
          name == round_.date_column) {
        continue;
      }
      if (name != round_column_ && !values.allows(date_) && values.allowed.size() > 1) {
        throw usage_error(fmt::format("the target '{}' is also divided by {}", target.name, name),
                          "epic fills in only dates, horizons and locations");
      }
      target.fixed[name] = values.allows(date_) ? date_ : values.allowed.front();
    }
  }

  void require_targets_of(const Json& task) const {
    for (const Json& metadata : task.at("target_metadata")) {
      const std::string name = names_of_target(metadata).front();
      const Json& keys = member(metadata, "target_keys");
      for (const auto& [column, value] : keys.items()) {
        if (values_in(member(task.at("task_ids"), column.c_str())).requires_value(text_in(value)) &&
            std::ranges::count(round_.targets, name, &HubTarget::name) == 0) {
          throw usage_error(fmt::format("the hub requires the target '{}' as well", name),
                            fmt::format("add ⟨target 'OBSERVATION={}'⟩", name));
        }
      }
    }
  }

  std::string date_;
  HubRound round_;
  std::string round_column_;
  std::vector<const Json*> tasks_;
};

}  // namespace

bool TaskValues::allows(const std::string& value) const { return std::ranges::count(allowed, value) > 0; }

bool TaskValues::requires_value(const std::string& value) const {
  return std::ranges::count(std::span(allowed).first(required_count), value) > 0;
}

std::optional<std::size_t> TaskValues::find_code(const std::string& label) const {
  auto found = std::ranges::find(allowed, label);
  if (const auto code = parse_number(label, '.'); found == allowed.end() && code) {
    found = std::ranges::find(allowed, code, [](const std::string& it) { return parse_number(it, '.'); });
  }
  if (found == allowed.end()) return std::nullopt;
  return static_cast<std::size_t>(found - allowed.begin());
}

std::vector<int> HubTarget::horizons() const {
  std::vector<int> all;
  for (const std::string& it : columns.at("horizon").allowed) {
    const double steps = parse_number(it, '.').value_or(NAN);
    if (!(std::abs(steps) <= 20'000) || steps != std::floor(steps)) {
      throw file_error(fmt::format("the hub has a horizon of {}", it),
                       "a horizon is a whole number of steps");
    }
    all.push_back(static_cast<int>(steps));
  }
  std::ranges::sort(all);
  return all;
}

Date HubTarget::date_at(Date reference, int horizon) const {
  if (step_days > 0) return reference + step_days * horizon;
  const auto [year, month, day] = parts_of(reference);
  const int later = 12 * year + month - 1 + horizon;
  const Date month_end = last_day_of_month(later / 12, later % 12 + 1).value_or(reference);
  const bool ends_month = reference == last_day_of_month(year, month);
  return ends_month ? month_end : make_date(later / 12, later % 12 + 1, day).value_or(month_end);
}

HubRound read_hub_round(const Source& config, Date reference, const std::vector<std::string>& targets) {
  try {
    const Json parsed = Json::parse(config.text());
    return RoundReader(parsed, reference).read(targets);
  } catch (const Json::exception& fault) {
    const std::string_view why = fault.what();
    throw file_error(fmt::format("cannot read {}: {}", config.name(), why.substr(why.find(']') + 2)),
                     "⟨hub_config⟩ takes the hub's own hub-config/tasks.json");
  }
}

}  // namespace epic
