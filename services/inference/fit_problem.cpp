#include "services/inference/fit_problem.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "data/records/row_filter.hpp"
#include "data/tables/headings.hpp"
#include "inference/joint/path_unknowns.hpp"
#include "runtime/stepping/step_runner.hpp"
#include "services/parallel.hpp"
#include "services/simulation/replication.hpp"
#include "services/varied_names.hpp"

namespace epic::services {
namespace {

// As `cases=count where indicator=cases`.
Pairing pairing_from(const std::string& text) {
  constexpr std::string_view keyword = " where ";
  const std::size_t sign = std::min(text.find('='), text.size());
  Pairing pairing{std::string(trim(text.substr(0, sign)))};
  std::size_t end = text.find(keyword, sign);
  if (sign < text.size()) pairing.source.column = trim(text.substr(sign + 1, end - sign - 1));
  while (end != std::string::npos) {
    const std::size_t begin = end + keyword.size();
    end = text.find(keyword, begin);
    pairing.source.filters.push_back(filter_from("⟨observe⟩", text.substr(begin, end - begin)));
  }
  return pairing;
}

// A comma parts two pairs, unless it belongs to a column's name or a value.
std::vector<Pairing> pairings_from(const std::vector<std::string>& lists) {
  std::vector<Pairing> pairings;
  for (const std::string& list : lists) {
    const std::string text = option_source("⟨observe⟩", list)->text();
    std::vector<std::string> parts = split_outside_brackets(text, ',');
    const auto pairs =
        std::ranges::count_if(parts, [](const std::string& it) { return it.find('=') != std::string::npos; });
    if (pairs > 0 && pairs < std::ssize(parts)) parts = {text};
    for (const std::string& part : parts) pairings.push_back(pairing_from(part));
  }
  return pairings;
}

bool is_same_source(const SeriesSource& a, const SeriesSource& b) {
  const auto test_of = [](const Filter& it) { return std::pair(it.value, it.relation); };
  return (a.column == b.column || labels_agree(a.column, b.column)) &&
         std::ranges::equal(a.filters, b.filters, {}, test_of, test_of);
}

std::vector<Pairing> pairings_for(const ProblemRequest& request, Unknowns unknowns) {
  if (request.model.opened || !request.model.path.empty()) return pairings_from(request.observed);
  throw usage_error(
      "a model and a file of data are needed",
      fmt::format("try 'epic {} school_flu boarding_school.csv ⟨estimate beta,gamma⟩'",
                  unknowns == Unknowns::Sampled || unknowns == Unknowns::Given ? "sample" : "fit"));
}

// A word may be capitalised in a heading, but `r` is not `R`.
std::optional<Varied> value_named_by(const Model& model, const std::string& heading) {
  if (auto exact_match = find_varied(model, heading)) return exact_match;
  const auto alike = std::ranges::find_if(
      model.symbols, [&](const Symbol& it) { return it.name.size() > 2 && labels_agree(it.name, heading); });
  return alike != model.symbols.end() ? find_varied(model, alike->name) : std::nullopt;
}

double last_fitted_time(const Dataset& data, std::size_t observables, std::size_t held_out) {
  std::size_t end = data.end - std::min(held_out, data.end - data.first - 1);
  const auto is_blank = [&](const DataSeries& it) { return std::isnan(it.values[end - 1]); };
  while (end > data.first + 1 && std::ranges::all_of(std::span(data.series).first(observables), is_blank)) {
    --end;
  }
  return data.times[end - 1];
}

// The sampler's coordinates and Laplace's approximation need the curvature of each observation.
void refuse_loglik_with_path(const Problem& problem) {
  const auto own =
      std::ranges::find(problem.data, Family::Loglik, [&](const Datum& it) { return problem.family_of(it); });
  if (problem.path.empty() || own == problem.data.end()) return;
  throw TaskError(
      ExitStatus::Fault,
      {{Severity::Error, problem.model.observations[problem.observables[own->series].observation].span,
        "under the equations, loglik does not work together with random assignments",
        "use a particle filter, as with ⟨method binomial⟩, or a named distribution"}});
}

}  // namespace

DataFile open_data(const ProblemRequest& request, Context& context) {
  const std::vector<Pairing> pairings = pairings_from(request.observed);
  return open_data(request.data, pairings.empty() ? "" : pairings.front().source.column, context);
}

std::string FitProblem::summary() const {
  if (!description.empty()) return description;
  std::vector<std::string> pairs;
  for (const Observable& it : problem.observables) {
    const std::string part = it.source.filters.empty() ? ""
                                                       : " of " + (it.source.filters.back().picks()
                                                                       ? it.source.filters.back().value
                                                                       : it.source.filters.back().text());
    pairs.push_back(fmt::format("{} to {}{} ({})", it.name, it.source.column, part,
                                name_of(problem.model.observations[it.observation].family)));
  }
  std::size_t missing = 0;
  for (const DataSeries& series : data.series) {
    for (std::size_t row = data.first; row < data.end; ++row) {
      missing += std::isnan(series.values[row]) ? 1 : 0;
    }
  }
  return fmt::format("fitting {}: {} from {} to {}{}{}{}", join_words(pairs),
                     count_of(problem.data.size(), "value", "values"), data.when(problem.data.front().row),
                     data.when(problem.data.back().row),
                     problem.fitted_count < problem.data.size()
                         ? fmt::format(", the last {} held out", problem.data.size() - problem.fitted_count)
                         : "",
                     missing > 0 ? fmt::format(", and {} missing", missing) : "",
                     data.has_dates ? "; t = 0 is " + format_date(*problem.model.calendar.origin) : "");
}

ProblemBuilder::ProblemBuilder(const ProblemRequest& request, Unknowns unknowns, Context& context)
    : request_(request),
      solver_(request.solver),
      unknowns_(unknowns),
      context_(context),
      pairings_(pairings_for(request, unknowns)),
      selection_(selection_from(request.data)),
      names_(request.estimated),
      file_(open_data(request, context)) {
  solver_.end.reset();
  if (request.particles && !is_stochastic(solver_.method)) refuse_without_filter("⟨particles⟩");
  if (request.group) select_group();
  if (request.held_out.value_or(0) == 0) return;
  refuse_replicates(request.data, "⟨holdout⟩");
  selection_.held_out = count_in("⟨holdout⟩", *request.held_out);
}

bool ProblemBuilder::is_of_groups(const Filter& filter) const {
  return file_.columns().find(filter.column) == file_.columns().find(request_.group->filter.column);
}

// The conditions on its column have chosen the groups. An observation that names a group keeps to that one.
void ProblemBuilder::select_group() {
  std::erase_if(selection_.filters, [&](const Filter& it) { return is_of_groups(it); });
  selection_.filters.push_back(request_.group->filter);
  for (const Pairing& pairing : pairings_) {
    for (const Filter& it : pairing.source.filters) {
      if (!it.picks() || !is_of_groups(it)) continue;
      selection_.filters.push_back(it);
      borrows_rows_ = true;
    }
  }
}

// They come first, so that any other setting replaces them.
bool ProblemBuilder::take_group_values(const Model& model, Request& request) {
  if (!request_.group || !request_.group->values) return false;
  const std::size_t before = request.settings.size();
  for (const auto& [name, value] : *request_.group->values) {
    const std::optional<Varied> varied = value_named_by(model, name);
    if (!varied) continue;
    if (std::isnan(value)) {
      throw file_error(fmt::format("the table of ⟨groups⟩ has no number for {}", name),
                       "fill it in, or leave the group out with ⟨where⟩");
    }
    request.settings.insert(request.settings.begin(),
                            option_source("⟨groups⟩", setting_of(model, *varied, value)));
    taken_group_values_.insert(name);
  }
  return request.settings.size() > before;
}

ProblemRequest ProblemBuilder::opened_request() const {
  ProblemRequest opened = request_;
  opened.data.table = request_.data.table.reopening(file_);
  return opened;
}

std::vector<Date> ProblemBuilder::releases() const { return release_dates(file_, selection_.filters); }

std::vector<FitProblem> ProblemBuilder::build(const std::vector<std::string>& other_models) {
  std::vector<FitProblem> all = build_without(selection_.held_out, other_models);
  names_.require_all_taken(all.front().problem.model);
  if (!taken_group_values_.empty()) {
    context_.note(fmt::format("taking {} from the table of ⟨groups⟩",
                              join_words({taken_group_values_.begin(), taken_group_values_.end()})));
  } else if (request_.group && request_.group->values) {
    throw file_error("no column in the table of ⟨groups⟩ is named as a value of the model",
                     "declare one for each that it should take, as in 'param population = 1e6'");
  }
  std::vector<std::string> stems;
  for (const FitProblem& it : all) stems.push_back(std::filesystem::path(it.name).stem().string());
  for (std::size_t i = 0; i < all.size(); ++i) {
    require_enough(all[i]);
    if (std::ranges::count(stems, stems[i]) == 1) all[i].name = stems[i];
  }
  return all;
}

std::vector<FitProblem> ProblemBuilder::build_without(std::size_t last_rows,
                                                      const std::vector<std::string>& other_models) {
  selection_.held_out = last_rows;
  std::vector<FitProblem> all;
  all.push_back(build_one(request_.model, nullptr));
  ModelRequest other = request_.model;
  other.opened.reset();
  for (const std::string& path : other_models) {
    other.path = path;
    all.push_back(build_one(other, all.data()));
  }
  return all;
}

// A model that names dates needs a calendar before its observations, and so its first row, are known.
LoadedModel ProblemBuilder::load_first(const ModelFile& file, Request& request) const {
  LoadedModel loaded = load_model(file, request);
  if (loaded.model) return loaded;
  if (file_.has_dates()) request.origin = earliest_origin();
  return load_quietly(file, request);
}

Date ProblemBuilder::earliest_origin() const {
  std::vector<Diagnostic> unheard;
  std::size_t column = 0;
  while (column + 1 < file_.columns().headings().size() && file_.kind_of(column) != ColumnKind::Numbers) {
    ++column;
  }
  const bool is_named = !pairings_.empty() && file_.columns().has(pairings_[0].source.column);
  Selection loose{
      .filters = selection_.filters, .from = selection_.from, .repeats = Selection::Repeats::Summed};
  if (is_named) loose.start_at = selection_.start_at;
  const std::string name = is_named ? pairings_[0].source.column : file_.columns().headings()[column];
  return *select_data(file_, {{file_.implied_column().value_or(name)}}, loose, unheard).origin;
}

// What a pairing names, if not an observation, is an expression. With neither, a column may be named as a
// state.
void ProblemBuilder::ask_for_expressions(const Model& model, Request& request) const {
  for (const Pairing& pairing : pairings_) {
    const std::string base = pairing.observation.substr(0, pairing.observation.find('['));
    const bool is_word =
        bare_label(base).size() + static_cast<std::size_t>(std::ranges::count(base, '_')) == base.size();
    const bool is_unknown =
        is_word && !model.observations.empty() && std::ranges::count(model.symbols, base, &Symbol::name) == 0;
    if (std::ranges::count(model.observations, base, &Observation::name) == 0 && !is_unknown) {
      request.observed.push_back(option_source("⟨observe⟩", pairing.observation));
    }
  }
  for (const Symbol& symbol : model.symbols) {
    if (!pairings_.empty() || !model.observations.empty()) break;
    if ((symbol.is_declared_state() || (symbol.traits & trait::state) != 0) &&
        std::ranges::count(file_.columns().headings(), symbol.name) > 0) {
      request.observed.push_back(option_source("⟨observe⟩", symbol.name));
    }
  }
}

FitProblem ProblemBuilder::build_one(const ModelRequest& model, const FitProblem* first) {
  const ModelFile file = find_model(model, context_);
  Request request = with_run(request_from(model, context_), solver_, {.columns = request_.shown});
  request.keeps_observations = true;
  LoadedModel loaded = load_first(file, request);
  ask_for_expressions(*loaded.model, request);
  if (take_group_values(*loaded.model, request) || !request.observed.empty()) {
    loaded = load_quietly(file, request);
  }

  std::vector<Observable> observables =
      pair_with_data(*loaded.model, file_, pairings_, selection_.filters, warnings_);
  for (Observable& it : observables) {
    std::vector<Filter>& own = it.source.filters;
    const auto names_group = [&](const Filter& filter) { return filter.picks() && is_of_groups(filter); };
    if (borrows_rows_ && std::ranges::none_of(own, names_group)) own.push_back(request_.group->filter);
  }
  if (first != nullptr) {
    const auto& order = first->problem.observables;
    std::ranges::stable_sort(observables, {}, [&](const Observable& own) {
      return std::ranges::find_if(
                 order, [&](const Observable& it) { return is_same_source(it.source, own.source); }) -
             order.begin();
    });
  }
  Dataset data = select_data(file_, sources_of(*loaded.model, observables), selection_, warnings_);
  if (data.origin && (request.origin || !loaded.model->calendar.origin)) {
    request.origin = data.origin;
    loaded = load_quietly(file, request);
  }
  if (model.origin && loaded.model->calendar.origin && model.origin != loaded.model->calendar.origin) {
    warnings_.push_back(other_origin_warning({}, format_date(*model.origin), loaded.model->calendar));
  }
  if (loaded.model->reads_data_end) {
    request.data_end =
        data.time_in(loaded.model->calendar, last_fitted_time(data, observables.size(), selection_.held_out));
    loaded = load_quietly(file, request);
  }
  context_.has_read(loaded.files);
  context_.report(loaded.diagnostics);
  context_.report(origin_warnings(request, loaded.model->calendar));

  Problem problem{
      *loaded.model, {}, std::move(observables), {}, 0, search_solver_options(solver_, loaded, context_)};
  problem.data = place_data(problem.model, problem.observables, data, warnings_);
  context_.report(warnings_);
  if (unknowns_ != Unknowns::Given) problem.estimated = names_.take_from(problem.model);
  require_inputs_to_last(problem.model, problem.data.back().t);
  const std::size_t held = selection_.held_out;
  problem.fitted_count = static_cast<std::size_t>(
      std::ranges::count_if(problem.data, [&](const Datum& it) { return it.row + held < data.end; }));
  if (is_stochastic(solver_.method)) {
    prepare_filter(problem);
  } else if (unknowns_ != Unknowns::Given) {
    add_path_unknowns(problem);
    refuse_loglik_with_path(problem);
  }
  const auto place = [](const Datum& it) { return std::tuple(it.series, it.row, it.value); };
  if (first != nullptr && !std::ranges::equal(problem.data, first->problem.data, {}, place, place)) {
    throw file_error(
        fmt::format("{} and {} are not held against the same data, so they cannot be ranked or mixed",
                    first->name, model.path),
        "give them the same observations, and begin with ⟨from⟩ at a row that both can give");
  }
  return {model.path, std::move(loaded), std::move(data), std::move(problem), file, std::move(request)};
}

RunOptions search_solver_options(const SolverRequest& solver, const LoadedModel& loaded,
                                 const Context& context) {
  if (is_stochastic(solver.method)) {
    RunOptions options = plan_run(solver, loaded, context).options;
    options.rounds_start = true;
    if (!solver.max_steps && makes_jumps(options.method)) options.step_limit = 10'000'000;
    return options;
  }
  RunOptions options = plan_run(solver, loaded).options;
  if (!solver.relative_tolerance) options.relative_tolerance /= 10;
  // A search meets absurd values, which should fail soon.
  if (!solver.max_steps && !solver.step && !has_fixed_step(options.method)) {
    options.step_limit = 300'000;
  }
  return options;
}

void ProblemBuilder::prepare_filter(Problem& problem) const {
  constexpr double most_values = 2e8;
  check_for_jumps(problem.model, problem.run, context_);
  for (const Observable& it : problem.observables) {
    const Observation& observation = problem.model.observations[it.observation];
    if (observation.family != Family::Squares) continue;
    throw TaskError(
        ExitStatus::Fault,
        {{Severity::Error, observation.span,
          fmt::format("a particle filter needs a distribution for {}, and least squares gives none", it.name),
          "say how the data arise, as in 'observe cases ~ negbin(0.5*incidence(infection), 10)'"}});
  }
  if (request_.particles) problem.particles = count_in("⟨particles⟩", *request_.particles);
  if (request_.particles.value_or(2) < 2 ||
      request_.particles.value_or(0) * static_cast<double>(problem.model.initial_state.size() + 10) >
          most_values) {
    throw usage_error(
        fmt::format("⟨particles⟩ cannot be {}", *request_.particles),
        fmt::format("give from 2 to {:.0f} for this model",
                    std::floor(most_values / static_cast<double>(problem.model.initial_state.size() + 10))));
  }
  if (!makes_random_steps(problem.run.method)) return;
  const double step = problem.run.step.value();
  if (problem.data.back().t / step > static_cast<double>(problem.run.step_limit)) {
    throw usage_error(fmt::format("{:.3g} steps are over the limit of {}", problem.data.back().t / step,
                                  problem.run.step_limit),
                      "use a larger ⟨dt⟩, or raise ⟨max_steps⟩");
  }
  const auto is_between = [&](const Datum& it) {
    return std::abs(std::remainder(it.t, step)) > step_slack * step;
  };
  if (const auto first = std::ranges::find_if(problem.data, is_between); first != problem.data.end()) {
    context_.warn(fmt::format("steps of {:.7g} are cut short at rows that fall between them, first at t = {}",
                              step, moment(problem.model.calendar, first->t)),
                  "choose a ⟨dt⟩ that divides the times of the rows", first->cell);
  }
}

void ProblemBuilder::require_enough(const FitProblem& built) const {
  const Problem& problem = built.problem;
  const bool lacks_unknowns =
      problem.estimated.empty() && unknowns_ != Unknowns::Given &&
      (!request_.estimated.empty() || (problem.path.empty() && unknowns_ != Unknowns::Evaluated));
  if (lacks_unknowns && request_.estimated.empty()) {
    throw usage_error("⟨estimate⟩ is missing", unknowns_ == Unknowns::Fitted
                                                   ? "name what is unknown, as in ⟨estimate beta,gamma⟩"
                                                   : "name what is unknown, with bounds or a prior, as in "
                                                     "⟨estimate 'beta=0..5,gamma~lognormal(0,1)'⟩");
  }
  if (lacks_unknowns) {
    throw usage_error(fmt::format("{} has none of the names in ⟨estimate⟩", built.name),
                      "name one of its values too");
  }
  if (problem.fitted_count == problem.data.size() && request_.held_out > 0) {
    throw file_error("the rows that are held out have no values",
                     "hold out more rows, or end sooner with ⟨to⟩");
  }
  const bool has_variance = problem.family_of(problem.data.front()) == Family::Squares;
  // Priors stand in for data, but not for the variance of least squares.
  const bool needs_data = unknowns_ == Unknowns::Fitted || has_variance;
  if (problem.fitted_count >= (needs_data ? problem.estimated.size() + (has_variance ? 1 : 0) : 1)) return;
  throw file_error(
      fmt::format("{} too few to estimate {}", count_of(problem.fitted_count, "value is", "values are"),
                  count_of(problem.estimated.size(), "unknown", "unknowns")),
      request_.held_out ? "hold out fewer rows, or estimate fewer values"
                        : "use more rows, or estimate fewer values");
}

FitOptions search_options(const SearchRequest& request, const Context& context) {
  constexpr std::uint64_t limit = 1'000'000;
  FitOptions options{.starts = count_in("⟨starts⟩", request.starts),
                     .threads = context.thread_count(),
                     .max_evaluations = static_cast<int>(
                         std::min(count_in("⟨max_evaluations⟩", request.max_evaluations), limit)),
                     .processes = context.cluster};
  if (options.starts > limit) {
    throw usage_error(fmt::format("⟨starts⟩ is over the limit of {}", limit), "use fewer");
  }
  return options;
}

decltype(FitOptions::progress) progress_in(const Context& context) {
  return [&context](const char* label, std::size_t done, std::size_t total) {
    context.progress(label, static_cast<double>(done), static_cast<double>(total));
  };
}

void refuse_without_filter(const std::string& option) {
  throw usage_error(option + " is for particle filters", "add ⟨method binomial⟩, or ssa, tau or sde");
}

}  // namespace epic::services
