#include "services/questions/optimise.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/optimum.hpp"
#include "analysis/reproduction.hpp"
#include "compiler/model/evaluator.hpp"
#include "numeric/statistics.hpp"
#include "services/draw_table.hpp"
#include "services/simulation/replication.hpp"
#include "services/varied_names.hpp"
#include "support/number_text.hpp"
#include "support/spelling.hpp"
#include "support/text.hpp"

namespace epic::services {
namespace {

// One of the values to choose. A range over more than two decades is searched by ratios.
struct Choice {
  Varied varied;
  double lowest;
  double highest;

  bool is_logarithmic() const { return lowest > 0 && highest > 100 * lowest; }
  double value_at(double share) const {
    if (share < 1e-12 || share > 1 - 1e-12) return share < 0.5 ? lowest : highest;
    return is_logarithmic() ? lowest * std::pow(highest / lowest, share) : std::lerp(lowest, highest, share);
  }
  double share_of(double value) const {
    const double inside = std::clamp(value, lowest, highest);
    return is_logarithmic() ? std::log(inside / lowest) / std::log(highest / lowest)
                            : (inside - lowest) / (highest - lowest);
  }
};

class Optimisation {
 public:
  Optimisation(const SolveRequest& request, Context& context) : request_(request), context_(context) {
    check_request();
    Request asked = with_run(request_from(request.model, context), request.solver, {});
    const std::size_t first_end = asked.quantities.size();
    ask(asked);
    const LoadedModel loaded = load_and_report(find_model(request.model, context), asked, context);
    model_ = *loaded.model;
    if (model_.measures.size() != asked.measures.size() ||
        std::ranges::any_of(model_.measures, [](const Output& it) { return !it.binders.empty(); })) {
      throw usage_error("the objective and each side of ⟨subject_to⟩ must be one number",
                        "add up an array, as in final(sum(R))");
    }
    if (std::ranges::any_of(model_.measures, [](const Output& it) {
          return it.value.has(trait::state | trait::time | trait::measure);
        })) {
      require_end(request.solver);
    }
    plan_ = plan_run(request.solver, loaded, context);
    if (!request.solver.relative_tolerance) plan_.options.relative_tolerance /= 10;
    note_medians(model_, context);
    // The ends of a range are worked out once, and may name the values that it is for.
    model_.quantities.resize(first_end);
    read_choices(std::span(loaded.quantities).subspan(first_end));
    read_statistics();
    compile();
  }

  OptimumResult run() {
    static constexpr std::size_t few_draws = 128;
    OptimumSearch search{
        .first_point = {},
        .is_equality = {},
        .sizes = {},
        .new_evaluation = [this] { return evaluation_over(std::min(draws_.values.rows, few_draws)); },
        .starts = count_in("⟨starts⟩", request_.starts.value_or(8)),
        .threads = context_.thread_count()};
    if (draws_.values.rows > few_draws) {
      search.new_full_evaluation = [this] { return evaluation_over(draws_.values.rows); };
    }
    for (const Choice& it : choices_) {
      search.first_point.push_back(it.share_of(declared_value(model_, it.varied)));
    }
    for (std::size_t i = 0; i < relations_.size(); ++i) {
      const Expr& limit = model_.measures[2 * i + 2].value;
      search.is_equality.push_back(relations_[i].sign == '=');
      search.sizes.push_back(limit.has(trait::moving) ? 0 : std::abs(Evaluator(model_)(limit)));
    }
    const std::optional<FoundOptimum> found = find_optimum(search);
    const Outcomes outcomes =
        measure(new_worker(), found ? found->point : search.first_point, draws_.values.rows);
    for (const Outcomes::Message& it : outcomes.messages) {
      if (it.diagnostic.severity == Severity::Error) throw TaskError(ExitStatus::Numerical, {it.diagnostic});
    }
    if (!found) {
      throw TaskError(ExitStatus::Numerical, "the objective is infinite at all the values that were tried",
                      "lengthen the run with ⟨t⟩, or widen the ranges");
    }
    if (!outcomes.messages.empty()) context_.report({outcomes.messages.front().diagnostic});
    return result_at(*found, outcomes.values);
  }

 private:
  void check_request() const {
    require_apart(request_.minimised.has_value(), "⟨minimize⟩", request_.maximised.has_value(), "⟨maximize⟩");
    require_apart(!request_.target.empty(), "⟨target⟩", true,
                  request_.minimised ? "⟨minimize⟩" : "⟨maximize⟩");
    if (request_.unknowns.empty()) {
      throw usage_error("solve needs ⟨for⟩", "say what to choose, as in ⟨for start=0..90⟩");
    }
    if (request_.range && (request_.unknowns.size() > 1 || relation_in(request_.unknowns[0]).sign != 0)) {
      throw usage_error("⟨in⟩ is for one ⟨for⟩ that has no range",
                        "give each its own, as in ⟨for start=0..90⟩");
    }
    request_.draws.require_if_read("⟨from⟩");
    if ((request_.statistic || request_.chance) && !request_.draws.is_given()) {
      throw usage_error("⟨stats⟩ and ⟨chance⟩ require ⟨from⟩", "name a table of draws");
    }
    if (request_.chance && !(*request_.chance > 0 && *request_.chance <= 1)) {
      throw usage_error(fmt::format("⟨chance⟩ cannot be {}", *request_.chance), "give a share, such as 0.95");
    }
  }

  void ask(Request& asked) {
    asked.measures = {request_.minimised ? option_source("⟨minimize⟩", *request_.minimised)
                                         : option_source("⟨maximize⟩", request_.maximised.value())};
    for (const std::string& text : request_.constraints) {
      const Relation& it = relations_.emplace_back(relation_in(text));
      if (it.sign == 0 || relation_in(it.right).sign != 0) {
        throw usage_error(fmt::format("⟨subject_to '{}'⟩ needs two sides", text),
                          "write one comparison in each, as in ⟨subject_to 'peak(H) <= 500'⟩");
      }
      asked.measures.insert(asked.measures.end(), {option_source("⟨subject_to⟩", it.left),
                                                   option_source("⟨subject_to⟩", it.right)});
    }
    for (const std::string& text : request_.unknowns) {
      const Relation it = relation_in(text);
      if (it.sign == 0 && !request_.range) continue;
      const auto [lowest, highest] = ends_of_range("⟨for⟩", request_.range.value_or(it.right));
      asked.quantities.insert(asked.quantities.end(),
                              {option_source("⟨for⟩", lowest), option_source("⟨for⟩", highest)});
    }
  }

  void add_choice(Choice choice, bool has_range) {
    const Symbol& symbol = model_.symbols[choice.varied.symbol];
    Evaluator evaluate(model_);
    evaluate.bind(symbol.binders, choice.varied.element.value_or(0));
    if (symbol.lower) {
      choice.lowest = has_range ? std::max(choice.lowest, evaluate(symbol.lower)) : evaluate(symbol.lower);
      choice.highest = has_range ? std::min(choice.highest, evaluate(symbol.upper)) : evaluate(symbol.upper);
    }
    if (!(choice.lowest < choice.highest) || !std::isfinite(choice.highest - choice.lowest)) {
      throw usage_error(
          fmt::format("{} has no range to choose from", choice.varied.name),
          fmt::format("give finite ends within its bounds, the lower first, as in ⟨for {}=0..1⟩",
                      symbol.name));
    }
    if (std::ranges::count(choices_, choice.varied.name, [](const Choice& it) { return it.varied.name; }) >
        0) {
      throw usage_error(fmt::format("⟨for⟩ names {} twice", choice.varied.name), "give it one range");
    }
    choices_.push_back(std::move(choice));
  }

  void read_choices(std::span<const double> ends) {
    constexpr std::size_t most = 100;
    for (const std::string& text : request_.unknowns) {
      const Relation it = relation_in(text);
      const std::string name(trim(it.left));
      const auto whole = find_varied(model_, name);
      if (!whole) {
        throw usage_error(fmt::format("⟨for⟩ cannot be '{}'", name), advice_on_varied(model_, name));
      }
      const bool has_range = it.sign != 0 || request_.range;
      for (const Varied& element : elements_of(model_, *whole)) {
        add_choice({element, has_range ? ends[0] : NAN, has_range ? ends[1] : NAN}, has_range);
      }
      if (has_range) ends = ends.subspan(2);
    }
    if (choices_.size() > most) {
      throw usage_error(fmt::format("{} values are over the limit of {}", choices_.size(), most),
                        "describe the policy by fewer");
    }
  }

  void read_statistics() {
    const auto named = Statistic::named(request_.statistic.value_or("mean"));
    if (!named) {
      throw usage_error(fmt::format("⟨stats⟩ cannot be '{}'", *request_.statistic),
                        "give one of mean, median, min, max, sd or a quantile such as q90");
    }
    of_objective_ = *named;
    const bool is_quantile = named->kind == Statistic::Kind::Quantile;
    if (request_.chance || is_quantile) {
      of_excess_ = {"", Statistic::Kind::Quantile,
                    request_.chance.value_or(std::max(named->share, 1 - named->share))};
    }
  }

  void compile() {
    std::vector<Varied> varied;
    for (const Choice& it : choices_) {
      pin(model_, varied.emplace_back(it.varied));
      require_fixed_shape(model_, it.varied);
    }
    if (request_.draws.is_given()) {
      draws_ = read_draws(request_.draws, {&model_}, context_);
      for (const Varied& it : draws_.pinned_in(model_)) {
        const auto is_same = [&](const Choice& own) {
          return own.varied.symbol == it.symbol && (!it.element || own.varied.element == it.element);
        };
        if (std::ranges::any_of(choices_, is_same)) {
          throw usage_error(fmt::format("{} is both chosen and drawn", it.name),
                            "delete its column, or choose a factor that multiplies it");
        }
        varied.push_back(it);
      }
    }
    ensemble_.emplace(model_, std::move(varied), plan_.options, reproduction_numbers_of(model_));
  }

  EnsembleWorker new_worker() const { return ensemble_.value().new_worker({plan_.options, plan_.rows}); }

  // Each point with so many of the draws, taken evenly.
  Outcomes measure(const EnsembleWorker& worker, std::span<const double> points, std::size_t count) const {
    std::vector<double> sets;
    for (std::size_t first = 0; first < points.size(); first += choices_.size()) {
      for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t k = 0; k < choices_.size(); ++k) {
          sets.push_back(choices_[k].value_at(points[first + k]));
        }
        std::ranges::copy(draws_.draw(i * draws_.values.rows / count), std::back_inserter(sets));
      }
    }
    return worker(0, points.size() / choices_.size() * count, sets);
  }

  // From the measures of one point's draws: the objective, and by how much each constraint is exceeded.
  std::vector<double> summed_up(std::span<const double> measured) const {
    const std::size_t width = model_.measures.size();
    std::vector<Sample> samples(1 + relations_.size(), Sample(true));
    for (std::size_t first = 0; first < measured.size(); first += width) {
      samples[0].add(measured[first]);
      for (std::size_t i = 0; i < relations_.size(); ++i) {
        const double excess = measured[first + 2 * i + 1] - measured[first + 2 * i + 2];
        samples[i + 1].add(relations_[i].sign == '>' ? -excess : excess);
      }
    }
    std::vector<double> values{samples[0](of_objective_)};
    for (std::size_t i = 0; i < relations_.size(); ++i) {
      values.push_back(
          samples[i + 1](relations_[i].sign == '=' ? Statistic{"", Statistic::Kind::Mean} : of_excess_));
    }
    return values;
  }

  OptimumSearch::Evaluation evaluation_over(std::size_t count) const {
    return [this, count, worker = new_worker()](std::span<const double> points) {
      const std::vector<double> measured = measure(worker, points, count).values;
      const std::size_t length = count * model_.measures.size();
      std::vector<double> values;
      for (std::size_t first = 0; first < measured.size(); first += length) {
        std::vector<double> own = summed_up(std::span(measured).subspan(first, length));
        if (request_.maximised) own[0] = -own[0];
        values.insert(values.end(), own.begin(), own.end());
      }
      return values;
    };
  }

  std::string date_of(const Choice& choice, double value) const {
    const auto is_its_time = [&](const Event& it) {
      return it.time && it.time->op == Op::Symbol && it.time->id == choice.varied.symbol;
    };
    const auto date = model_.calendar.date_at(value);
    return date && std::ranges::any_of(model_.events, is_its_time) ? format_date(*date) : "";
  }

  OptimumResult result_at(const FoundOptimum& found, std::span<const double> measured) {
    const std::vector<double> summary = summed_up(measured);
    const bool has_draws = request_.draws.is_given();
    OptimumResult result{
        .values = {},
        .objective_name = (has_draws ? of_objective_.name + " of " : "") + model_.measures[0].heading,
        .starts = found.starts,
        .starts_at_best = found.starts_at_best,
        .draws = has_draws ? draws_.values.rows : 0};
    std::vector<std::string> nearest;
    for (std::size_t i = 0; i < relations_.size(); ++i) {
      Sample limits(false);
      for (std::size_t place = 2 * i + 2; place < measured.size(); place += model_.measures.size()) {
        limits.add(measured[place]);
      }
      const double limit = limits({"", Statistic::Kind::Mean});
      const double value = limit + (relations_[i].sign == '>' ? -summary[i + 1] : summary[i + 1]);
      result.constraints.push_back(
          {request_.constraints[i], value, limit, i < found.is_binding.size() && found.is_binding[i]});
      nearest.push_back(fmt::format("{} = {}", trim(relations_[i].left), rounded(value)));
    }
    if (!found.meets_constraints) {
      context_.report(
          {{Severity::Error,
            {},
            "no values were found that meet the constraints; the nearest give " + join_words(nearest),
            "widen the ranges, loosen ⟨subject_to⟩, or raise ⟨starts⟩"}});
      return result;
    }
    result.objective = summary[0];
    for (std::size_t k = 0; k < choices_.size(); ++k) {
      result.values.emplace_back(choices_[k].varied.name, choices_[k].value_at(found.point[k]));
      result.dates.push_back(date_of(choices_[k], result.values.back().second));
    }
    warn_of_doubts(found);
    return result;
  }

  void warn_of_doubts(const FoundOptimum& found) {
    std::vector<std::string> flat;
    for (std::size_t k = 0; k < found.is_flat.size(); ++k) {
      if (found.is_flat[k]) flat.push_back(choices_[k].varied.name);
    }
    if (!flat.empty()) {
      context_.warn(fmt::format("other values of {} do just as well", join_words(flat, "or")),
                    "add their cost to the objective, or a constraint");
    }
    if (found.starts_at_best < 2 && found.starts >= 4) {
      context_.warn(
          fmt::format("only one of {} starts found this optimum, so there may be a better one", found.starts),
          "raise ⟨starts⟩, or narrow the ranges");
    }
    if (found.has_gaps) {
      context_.warn("at some values the model fails or the objective is infinite, and those are passed over",
                    "⟨sweep()⟩ shows which they are");
    }
  }

  const SolveRequest& request_;
  Context& context_;
  Model model_;
  RunPlan plan_{{}, {1, 0}};
  std::vector<Relation> relations_;
  std::vector<Choice> choices_;
  /// Without a table, one row with nothing in it.
  DrawTable draws_{{}, {1, 0}};
  Statistic of_objective_{"mean", Statistic::Kind::Mean};
  Statistic of_excess_{"", Statistic::Kind::Mean};
  std::optional<Ensemble> ensemble_;
};

}  // namespace

OptimumResult optimise(const SolveRequest& request, Context& context) {
  return Optimisation(request, context).run();
}

}  // namespace epic::services
