#include "services/inference/estimated_names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/check/values.hpp"
#include "compiler/model/evaluator.hpp"
#include "data/tables/numbers.hpp"
#include "inference/fit/likelihood.hpp"
#include "services/varied_names.hpp"
#include "support/task_error.hpp"
#include "support/text.hpp"

namespace epic::services {
namespace {

double bound_from(std::string_view text, double none, const Calendar& calendar) {
  text = trim(text);
  if (const auto date = parse_iso_date(text)) return calendar.origin ? calendar.time_of(*date) : NAN;
  if (text.empty() || text == "inf" || text == "-inf") return none;
  return text.find(',') == std::string_view::npos ? parse_number(text, '.').value_or(NAN) : NAN;
}

void set_bounds(Model& model, const Varied& varied, std::pair<double, double> bounds) {
  Symbol& symbol = model.symbols[varied.symbol];
  if (!varied.element) {
    std::tie(symbol.lower, symbol.upper) = std::pair(number(bounds.first), number(bounds.second));
    return;
  }
  const Expr is_own =
      apply(Op::Equal, {model.position_in(symbol.binders), number(static_cast<double>(*varied.element))});
  symbol.lower =
      apply(Op::If, {is_own, number(bounds.first), symbol.lower ? symbol.lower : number(-HUGE_VAL)});
  symbol.upper =
      apply(Op::If, {is_own, number(bounds.second), symbol.upper ? symbol.upper : number(HUGE_VAL)});
}

// As `lognormal(0, 1)`.
void set_prior(Model& model, const Varied& varied, const std::string& text) {
  const std::size_t bracket = std::min(text.find('('), text.size());
  Prior prior{std::string(trim(text.substr(0, bracket))), {}};
  bool is_sound = text.ends_with(')') && std::ranges::count(prior_names(), prior.distribution) > 0;
  for (const std::string& part :
       split_outside_brackets(is_sound ? text.substr(bracket + 1, text.size() - bracket - 2) : "", ',')) {
    const auto value = parse_number(part, '.');
    is_sound = is_sound && value;
    prior.arguments.push_back(number(value.value_or(0)));
  }
  if (!is_sound || prior.arguments.size() != (prior.distribution == "exponential" ? 1 : 2)) {
    throw usage_error(fmt::format("⟨estimate⟩ cannot give {} the prior '{}'", varied.name, text),
                      "write normal(mean, sd), lognormal(meanlog, sdlog), gamma(shape, rate), beta(a, b), "
                      "exponential(rate) or uniform(low, high), with plain numbers");
  }
  if (varied.element) {
    throw usage_error(fmt::format("⟨estimate⟩ cannot give {} a prior of its own", varied.name),
                      "give one to the whole array, or this element bounds");
  }
  model.symbols[varied.symbol].prior = std::move(prior);
  Diagnostics faults;
  check_values(model, faults);
  if (faults.has_errors()) throw TaskError(ExitStatus::Usage, faults.sorted());
}

void pin_within(Model& model, const Varied& varied, const std::optional<std::pair<double, double>>& bounds) {
  Symbol& symbol = model.symbols[varied.symbol];
  double& value =
      (symbol.is_declared_state() ? model.initial_state : model.constants)[symbol.offset + *varied.element];
  if (bounds) {
    const auto [lower, upper] = *bounds;
    const double middle = lower > 0 ? std::sqrt(lower * upper) : (lower + upper) / 2;
    if (value < lower || value > upper) {
      value = std::isfinite(middle) ? middle : std::clamp(value, lower, upper);
    }
  }
  if (!std::isfinite(value)) {
    throw usage_error(fmt::format("{} has no finite value to start from", varied.name),
                      "give it one with ⟨set⟩");
  }
  pin(model, varied);
}

}  // namespace

EstimatedNames::EstimatedNames(const std::vector<std::string>& lists) {
  for (const std::string& list : lists) {
    for (const std::string& text : split_outside_brackets(list, ',')) items_.push_back(read(text));
  }
}

EstimatedNames::Item EstimatedNames::read(const std::string& whole) {
  const std::size_t tilde = whole.find('~');
  const std::string text = whole.substr(0, tilde);
  const std::size_t sign = std::min(text.find('='), text.find(" in "));
  Item item{std::string(trim(text.substr(0, sign)))};
  if (tilde != std::string::npos) item.prior = trim(whole.substr(tilde + 1));
  if (item.name.ends_with("(0)")) item.name.resize(item.name.size() - 3);
  if (sign != std::string::npos) item.range = text.substr(sign + (text[sign] == '=' ? 1 : 4));
  return item;
}

std::optional<std::pair<double, double>> EstimatedNames::Item::bounds(const Calendar& calendar) const {
  if (!range) return std::nullopt;
  if (const std::size_t dots = range->find(".."); dots != std::string::npos) {
    const std::pair ends(bound_from(range->substr(0, dots), -HUGE_VAL, calendar),
                         bound_from(range->substr(dots + 2), HUGE_VAL, calendar));
    if (ends.first < ends.second) return ends;
  }
  throw usage_error(
      fmt::format("⟨estimate⟩ cannot be '{}={}'", name, *range),
      "give a name, perhaps with rising bounds, as in beta=0.1..2; a starting value goes in ⟨set⟩");
}

std::vector<Varied> EstimatedNames::take_from(Model& model) {
  std::vector<Varied> all;
  std::set<std::string> names;
  const auto add = [&](const Varied& named, const std::optional<std::pair<double, double>>& bounds) {
    const Symbol& symbol = model.symbols[named.symbol];
    if (bounds) set_bounds(model, named, *bounds);
    for (std::size_t i = 0; i < (named.element ? 1 : symbol.size) && all.size() <= max_unknowns; ++i) {
      const std::size_t element = named.element.value_or(i);
      const Varied own{model.element_name(symbol.name, symbol.binders, element), named.symbol, element};
      if (!names.insert(own.name).second) {
        throw usage_error(fmt::format("⟨estimate⟩ names {} twice", own.name), "name it once");
      }
      pin_within(model, own, bounds);
      all.push_back(own);
      if (symbol.binders.empty()) all.back().element.reset();
    }
  };
  for (Item& item : items_) {
    const auto named = find_varied(model, item.name);
    item.is_taken = item.is_taken || named;
    if (named && item.prior) set_prior(model, *named, *item.prior);
    if (named) add(*named, item.bounds(model.calendar));
  }
  for (SymbolId id = 0; id < model.symbols.size() && items_.empty(); ++id) {
    if (model.symbols[id].can_be_set() && (model.symbols[id].lower || model.symbols[id].prior)) {
      add({"", id}, std::nullopt);
    }
  }
  if (all.size() > max_unknowns) {
    throw usage_error(fmt::format("there are more values to estimate than the limit of {}", max_unknowns),
                      "derive them from fewer");
  }
  const bool has_shaping = changes_shape(model, all);
  for (const Varied& it : all) {
    if (!has_shaping || !changes_shape(model, {it})) continue;
    throw usage_error(
        fmt::format("{} cannot be estimated: it decides a size, a subscript or a loop's condition", it.name),
        "fit once for each of its values, with ⟨set⟩, and compare the AIC");
  }
  return all;
}

void EstimatedNames::require_all_taken(const Model& model) const {
  const auto unknown = std::ranges::find(items_, false, &Item::is_taken);
  if (unknown == items_.end()) return;
  throw usage_error(fmt::format("⟨estimate⟩: '{}' is not a parameter or an initial value", unknown->name),
                    advice_on_varied(model, unknown->name));
}

}  // namespace epic::services
