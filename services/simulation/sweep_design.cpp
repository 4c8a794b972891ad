#include "services/simulation/sweep_design.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "services/draw_table.hpp"
#include "services/varied_names.hpp"
#include "support/text.hpp"

namespace epic::services {
namespace {

constexpr const char* vary_forms = "write ⟨vary beta=0.2:0.5:100⟩ for 100 values, or ⟨vary beta=0.2,0.3,0.5⟩";

bool overlap(const Varied& a, const Varied& b) {
  return a.symbol == b.symbol && (!a.element || !b.element || a.element == b.element);
}

// All that has a distribution and no value from elsewhere.
std::vector<Varied> free_to_sample(const Model& model, const std::vector<Varied>& taken,
                                   const Context& context) {
  std::vector<Varied> all;
  for (SymbolId id = 0; id < model.symbols.size(); ++id) {
    const Symbol& symbol = model.symbols[id];
    if ((!symbol.lower && !symbol.prior) || symbol.set_at.source) continue;
    for (const Varied& it : elements_of(model, {symbol.name, id})) {
      if (symbol.overrides.contains(it.element.value_or(0)) ||
          std::ranges::any_of(taken, [&](const Varied& other) { return overlap(it, other); })) {
        continue;
      }
      if (declared_distribution(model, id, it.element.value_or(0))) {
        all.push_back(it);
      } else {
        context.note(fmt::format(
            "{} is not sampled: it needs finite bounds, or a prior that reaches into them", it.name));
      }
    }
  }
  return all;
}

void require_fixed_distribution(const Model& model, const Varied& sampled, const Dependents& varying) {
  const Symbol& symbol = model.symbols[sampled.symbol];
  std::vector<Expr> parts = symbol.prior ? symbol.prior->arguments : std::vector<Expr>{};
  parts.insert(parts.end(), {symbol.lower, symbol.upper});
  if (std::ranges::none_of(parts, [&](const Expr& it) { return varying.are_in(it); })) return;
  throw TaskError(
      ExitStatus::Fault,
      {{Severity::Error, symbol.span,
        fmt::format("the bounds or the prior of {} rest on something that also varies", symbol.name),
        fmt::format("give it a range, as in ⟨vary {0}=0:1⟩, or fix it with ⟨set {0}=...⟩", symbol.name)}});
}

}  // namespace

Varied varied_named(const Model& model, const std::string& name) {
  if (auto found = find_varied(model, name)) return std::move(*found);
  throw usage_error(fmt::format("⟨vary⟩ cannot take '{}': it is not a parameter or an initial value", name),
                    advice_on_varied(model, name));
}

void DesignReader::Vary::refuse(std::string_view fault, std::string advice) const {
  throw usage_error(fmt::format("⟨vary '{}'⟩ {}", text, fault), std::move(advice));
}

std::span<const double> DesignReader::Vary::values(const LoadedModel& loaded) const {
  const auto own =
      !numbers.empty() ? numbers : std::span(loaded.quantities).subspan(first_value, value_count);
  if (!std::ranges::all_of(own, [](double it) { return std::abs(it) < 1e300; })) {
    refuse("has a value that is not finite", vary_forms);
  }
  if (is_logarithmic && (own[0] <= 0 || own[1] <= 0)) {
    refuse("has an end that is not positive", "a logarithmic scale needs positive ends");
  }
  return own;
}

// Its own name stands for the model's value, as in `beta=beta/2:2*beta:9`.
void DesignReader::Vary::require_fixed_values(const Model& model, const std::vector<Varied>& all) const {
  const SymbolId own = varied_named(model, name).symbol;
  for (const Varied& other : all) {
    if (model.symbols[other.symbol].is_in_path) continue;
    const Dependents dependents(model, {other.symbol});
    const auto uses_it = [&](const Expr& value) { return dependents.are_in(value); };
    if (other.symbol != own &&
        std::ranges::any_of(std::span(model.quantities).subspan(first_value, value_count), uses_it)) {
      refuse(fmt::format("rests on {}, which also varies", other.name),
             "to have one value follow another, use ⟨set⟩");
    }
  }
}

DesignReader::DesignReader(const DesignRequest& design, Request& request, Context& context)
    : design_(design), context_(context) {
  design.table.require_if_read("⟨from⟩");
  if (design.varied.empty() && !design.table.is_given() && !design.sample_size) {
    throw usage_error("a sweep needs ⟨vary⟩, ⟨from⟩ or ⟨sample⟩", vary_forms);
  }
  services::require_apart(design.table.is_given(), "⟨from⟩", design.sample_size.has_value(), "⟨sample⟩");
  for (const VariedValues& it : design.varied) {
    const auto* listed = std::get_if<DataColumn>(&it);
    Vary vary = listed != nullptr ? Vary{.text = listed->name,
                                         .name = listed->name,
                                         .form = Vary::Form::List,
                                         .numbers = listed->numbers}
                                  : read(std::get<std::string>(it), request);
    if (listed != nullptr && listed->numbers.empty()) vary.refuse("has no values", vary_forms);
    (vary.form == Vary::Form::Name || vary.form == Vary::Form::Range ? open_ : grids_)
        .push_back(std::move(vary));
  }
}

DesignReader::Vary DesignReader::read(const std::string& text, Request& request) const {
  const std::vector<std::string> sides = split_outside_brackets(option_source("⟨vary⟩", text)->text(), '=');
  Vary vary{.text = text, .name = sides[0], .first_value = request.quantities.size()};
  if (sides.size() > 2) vary.refuse("has more than one '='", "give each name a ⟨vary⟩ of its own");
  if (sides.size() == 1) {
    if (!design_.table.is_given() && !design_.sample_size) vary.refuse("has no values", vary_forms);
    return vary;
  }
  std::string spec = sides[1];
  if (const std::size_t dots = spec.find(".."); dots != std::string::npos) spec.replace(dots, 2, ":");
  std::vector<std::string> parts = split_outside_brackets(spec, ':');
  vary.is_logarithmic = parts.size() > 2 && parts.back() == "log";
  if (vary.is_logarithmic) parts.pop_back();
  if (parts.size() > 3) {
    vary.refuse("has too many parts", "write LOW:HIGH:COUNT, or LOW:HIGH:COUNT:log for equal ratios");
  }
  if (parts.size() == 2 && !design_.sample_size) vary.refuse("does not say how many values", vary_forms);
  vary.form =
      parts.size() == 1 ? Vary::Form::List : (parts.size() == 2 ? Vary::Form::Range : Vary::Form::Grid);
  if (parts.size() == 1) parts = split_outside_brackets(spec, ',');
  if (std::ranges::count(parts, "") > 0) vary.refuse("leaves out a value", vary_forms);
  for (const std::string& part : parts) request.quantities.push_back(option_source("⟨vary⟩", part));
  vary.value_count = parts.size();
  return vary;
}

Factor DesignReader::factor_for(const Vary& vary, const LoadedModel& loaded) {
  Varied varied = varied_named(*loaded.model, vary.name);
  const auto values = vary.values(loaded);
  if (vary.form == Vary::Form::List) {
    return listed_factor({std::move(varied)}, {values.begin(), values.end()});
  }
  if (values[2] < 1 || values[2] != std::floor(values[2])) {
    vary.refuse(fmt::format("asks for {} values", values[2]),
                "the third part is how many values there are, not the step between them");
  }
  if (values[2] == 1 && values[0] != values[1]) {
    vary.refuse("has one value, and two ends",
                "the third part is how many values there are, not the step between them");
  }
  return spaced_factor(std::move(varied), values[0], values[1], count_in("⟨vary⟩'s count", values[2]),
                       vary.is_logarithmic);
}

Uncertain DesignReader::uncertain_beside(const LoadedModel& loaded, const std::vector<Varied>& others) const {
  const Model& model = *loaded.model;
  std::vector<Varied> sampled;
  std::vector<InverseCdf> distributions;
  std::vector<Varied> declared =
      open_.empty() ? free_to_sample(model, others, context_) : std::vector<Varied>{};
  const auto add_declared = [&](const Varied& it) {
    const auto distribution = declared_distribution(model, it.symbol, it.element.value_or(0));
    if (!distribution) {
      throw usage_error(fmt::format("{} has no prior and no finite bounds to sample from", it.name),
                        fmt::format("give it a range, as in ⟨vary {}=0.1:0.5⟩", it.name));
    }
    sampled.push_back(it);
    distributions.push_back(*distribution);
  };
  std::ranges::for_each(declared, add_declared);
  for (const Vary& vary : open_) {
    const Varied named = varied_named(model, vary.name);
    if (vary.form == Vary::Form::Range) {
      sampled.push_back(named);
      distributions.push_back(
          uniform_between(vary.values(loaded)[0], vary.values(loaded)[1], vary.is_logarithmic));
      continue;
    }
    for (const Varied& it : elements_of(model, named)) add_declared(declared.emplace_back(it));
  }
  if (sampled.empty()) {
    throw file_error(
        "nothing is left to sample: no free parameter has bounds or a prior",
        "declare some, as in 'param beta = 0.3 in 0.1..0.5', or give a range with ⟨vary beta=0.1:0.5⟩");
  }
  std::vector<SymbolId> varying;
  for (const auto* list : {&others, &std::as_const(sampled)}) {
    for (const Varied& it : *list) varying.push_back(it.symbol);
  }
  const Dependents dependents(model, varying);
  for (const Varied& it : declared) require_fixed_distribution(model, it, dependents);
  return {std::move(sampled), std::move(distributions)};
}

Uncertain DesignReader::uncertain(const LoadedModel& loaded) const {
  if (!grids_.empty()) {
    grids_.front().refuse("gives single values",
                          "give a range, as in ⟨vary beta=0.2:0.5⟩, or fix it with ⟨set⟩");
  }
  const Uncertain named = uncertain_beside(loaded, {});
  require_apart(*loaded.model, named.varied);
  Uncertain apart;
  for (std::size_t k = 0; k < named.varied.size(); ++k) {
    std::ranges::copy(elements_of(*loaded.model, named.varied[k]), std::back_inserter(apart.varied));
    apart.distributions.resize(apart.varied.size(), named.distributions[k]);
  }
  return apart;
}

Design DesignReader::design(const LoadedModel& loaded, std::uint64_t seed) const {
  Design design;
  // A table may add to its path.
  Model model = *loaded.model;
  for (const Vary& vary : grids_) design.factors.push_back(factor_for(vary, loaded));
  if (design_.sample_size) {
    design.factors.push_back(sampled_factor(uncertain_beside(loaded, design.varied()),
                                            count_in("⟨sample⟩", *design_.sample_size), seed));
  }
  if (design_.table.is_given()) {
    std::vector<Varied> picked;
    for (const Vary& vary : open_) {
      add_path_columns(model, {vary.name});
      picked.push_back(varied_named(model, vary.name));
    }
    design.factors.push_back(factor_from_table(design_.table, {&model}, std::move(picked),
                                               "to use only some columns, name each with ⟨vary⟩", context_));
  }
  require_apart(model, design.varied());
  return design;
}

void DesignReader::require_apart(const Model& model, const std::vector<Varied>& all) const {
  std::map<SymbolId, std::set<std::optional<std::size_t>>> seen;
  for (const Varied& it : all) {
    auto& elements = seen[it.symbol];
    if (!elements.insert(it.element).second || (elements.size() > 1 && elements.contains(std::nullopt))) {
      throw usage_error(fmt::format("{} is varied twice", it.name), "give all its values in one place");
    }
    if (!it.element && !model.symbols[it.symbol].overrides.empty()) {
      throw usage_error(fmt::format("all of {} is varied, and an element of it is set", it.name),
                        "vary the other elements one by one, or leave out the setting");
    }
  }
  for (const auto* list : {&grids_, &open_}) {
    for (const Vary& vary : *list) vary.require_fixed_values(model, all);
  }
}

}  // namespace epic::services
