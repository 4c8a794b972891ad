#include "cli/data/posed_problem.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/data/estimated_names.hpp"
#include "cli/ensemble/crew.hpp"
#include "cli/ensemble/flag_text.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/terminal.hpp"
#include "cli/solver_flags.hpp"
#include "grammar/text.hpp"
#include "runtime/ensemble/in_order.hpp"

namespace epic::cli {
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
    pairing.source.filters.push_back(filter_from("--observe", text.substr(begin, end - begin)));
  }
  return pairing;
}

// A comma parts two pairs, unless it belongs to a column's name or a value.
std::vector<Pairing> pairings_from(const std::vector<std::string>& flags) {
  std::vector<Pairing> pairings;
  for (const std::string& flag : flags) {
    const std::string text = flag_source("--observe", flag)->text();
    std::vector<std::string> parts = split_outside_brackets(text, ',');
    const auto pairs =
        std::ranges::count_if(parts, [](const std::string& it) { return it.find('=') != std::string::npos; });
    if (pairs > 0 && pairs < std::ssize(parts)) parts = {text};
    for (const std::string& part : parts) pairings.push_back(pairing_from(part));
  }
  return pairings;
}

class Poser {
 public:
  Poser(const Arguments& arguments, Unknowns unknowns, WarningLog& log)
      : arguments_(arguments),
        unknowns_(unknowns),
        log_(log),
        pairings_(pairings_from(arguments.fit.observed)),
        selection_(selection_from(arguments)),
        names_(arguments.fit.estimated),
        file_(open_data(arguments, pairings_.empty() ? "" : pairings_.front().source.column, log)) {
    arguments_.end = "0";
  }

  std::vector<PosedProblem> pose() && {
    std::vector<PosedProblem> all;
    for (const std::string& model : std::vector(arguments_.fit.models)) {
      arguments_.model = model;
      all.push_back(pose_one(all.empty() ? nullptr : all.data()));
    }
    names_.require_all_taken(all.front().problem.model);
    for (PosedProblem& it : all) {
      require_enough(it);
      const auto is_namesake = [&](const std::string& path) {
        return std::filesystem::path(path).stem() == std::filesystem::path(it.name).stem();
      };
      if (std::ranges::count_if(arguments_.fit.models, is_namesake) == 1) {
        it.name = std::filesystem::path(it.name).stem().string();
      }
    }
    return all;
  }

 private:
  // A model that names dates needs a calendar before its observations, and so its first row, are known.
  LoadedModel load_first(const ModelFile& file, Request& request) {
    LoadedModel loaded = load_model(file, request);
    if (loaded.model) return loaded;
    if (file_.has_dates()) request.origin = earliest_origin();
    return load_quietly(file, request);
  }

  Date earliest_origin() {
    std::vector<Diagnostic> unheard;
    std::size_t column = 0;
    while (column + 1 < file_.columns().headings().size() && file_.kind_of(column) != ColumnKind::Numbers) {
      ++column;
    }
    const bool is_named = !pairings_.empty() && file_.columns().has(pairings_[0].source.column);
    Selection loose{.filters = selection_.filters, .from = selection_.from, .sums = true};
    if (is_named) loose.start_at = selection_.start_at;
    const std::string name = is_named ? pairings_[0].source.column : file_.columns().headings()[column];
    return *select_data(file_, {{file_.is_wide() ? std::string(DataFile::wide_column) : name}}, loose,
                        unheard)
                .origin;
  }

  // What --observe names, if not an observation, is an expression. With neither, a column may be named as a
  // state.
  void ask_for_expressions(const Model& model, Request& request) const {
    for (const Pairing& pairing : pairings_) {
      const std::string base = pairing.observation.substr(0, pairing.observation.find('['));
      const bool is_word =
          bare_label(base).size() + static_cast<std::size_t>(std::ranges::count(base, '_')) == base.size();
      const bool is_unknown = is_word && !model.observations.empty() &&
                              std::ranges::count(model.symbols, base, &Symbol::name) == 0;
      if (std::ranges::count(model.observations, base, &Observation::name) == 0 && !is_unknown) {
        request.observed.push_back(flag_source("--observe", pairing.observation));
      }
    }
    for (const Symbol& symbol : model.symbols) {
      if (!pairings_.empty() || !model.observations.empty()) break;
      if ((symbol.is_declared_state() || (symbol.traits & trait::state) != 0) &&
          std::ranges::count(file_.columns().headings(), symbol.name) > 0) {
        request.observed.push_back(flag_source("--observe", symbol.name));
      }
    }
  }

  static bool is_same_source(const SeriesSource& a, const SeriesSource& b) {
    return bare_label(a.column) == bare_label(b.column) &&
           std::ranges::equal(a.filters, b.filters, {}, &Filter::value, &Filter::value);
  }

  PosedProblem pose_one(const PosedProblem* first) {
    const ModelFile file = find_model(arguments_);
    Request request = request_from(arguments_);
    request_run(arguments_, request);
    request.keeps_observations = true;
    LoadedModel loaded = load_first(file, request);
    ask_for_expressions(*loaded.model, request);
    if (!request.observed.empty()) loaded = load_quietly(file, request);

    std::vector<Observable> observables =
        pair_with_data(*loaded.model, file_, pairings_, selection_.filters, warnings_);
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
    log_.add(loaded.diagnostics);
    log_.add(origin_warnings(request, loaded.model->calendar));

    Problem problem{*loaded.model, {}, std::move(observables), {}, 0, solver_options(loaded)};
    problem.data = place_data(problem.model, problem.observables, data, warnings_);
    log_.add(warnings_);
    if (unknowns_ != Unknowns::Given) problem.estimated = names_.take_from(problem.model);
    require_inputs_to_last(problem.model, problem.data.back().t);
    const std::size_t held =
        arguments_.fit.held_out.value_or(0) == 0 ? 0 : count_in("--holdout", *arguments_.fit.held_out);
    problem.fitted_count = static_cast<std::size_t>(
        std::ranges::count_if(problem.data, [&](const Datum& it) { return it.row + held < data.end; }));
    const auto place = [](const Datum& it) { return std::tuple(it.series, it.row, it.value); };
    if (first != nullptr && !std::ranges::equal(problem.data, first->problem.data, {}, place, place)) {
      throw Refusal(Status::Fault,
                    fmt::format("{} and {} are not held against the same data, so they cannot be ranked",
                                first->name, arguments_.model),
                    "give them the same observations, and begin with --from at a row that both can give");
    }
    return {arguments_.model,  std::move(loaded), std::move(data), std::move(problem), file,
            std::move(request)};
  }

  RunOptions solver_options(const LoadedModel& loaded) const {
    RunOptions options = plan_quietly(arguments_, loaded).options;
    if (!arguments_.relative_tolerance) options.relative_tolerance /= 10;
    // A search meets absurd values, which should fail soon.
    if (!arguments_.step_limit && !arguments_.solver_step && !has_fixed_step(options.method)) {
      options.step_limit = 300'000;
    }
    return options;
  }

  void require_enough(const PosedProblem& posed) const {
    const Problem& problem = posed.problem;
    const bool lacks_unknowns = problem.estimated.empty() && unknowns_ != Unknowns::Given;
    if (lacks_unknowns && arguments_.fit.estimated.empty()) {
      throw Refusal(Status::Usage, "--estimate is missing",
                    unknowns_ == Unknowns::Fitted ? "name what is unknown, as in --estimate beta,gamma"
                                                  : "name what is unknown, with bounds or a prior, as in "
                                                    "--estimate 'beta=0..5,gamma~lognormal(0,1)'");
    }
    if (lacks_unknowns) {
      throw Refusal(Status::Usage, fmt::format("{} has none of the names in --estimate", posed.name),
                    "name one of its values too");
    }
    if (problem.fitted_count == problem.data.size() && arguments_.fit.held_out > 0) {
      throw Refusal(Status::Fault, "the rows that are held out have no values",
                    "hold out more rows, or end sooner with --to");
    }
    const bool has_variance = problem.family_of(problem.data.front()) == Family::Squares;
    // Priors stand in for data, but not for the variance of least squares.
    const bool needs_data = unknowns_ == Unknowns::Fitted || has_variance;
    if (problem.fitted_count >= (needs_data ? problem.estimated.size() + (has_variance ? 1 : 0) : 1)) return;
    throw Refusal(
        Status::Fault,
        fmt::format("{} too few to estimate {}", count_of(problem.fitted_count, "value is", "values are"),
                    count_of(problem.estimated.size(), "unknown", "unknowns")),
        arguments_.fit.held_out ? "hold out fewer rows, or estimate fewer values"
                                : "use more rows, or estimate fewer values");
  }

  Arguments arguments_;
  Unknowns unknowns_;
  WarningLog& log_;
  std::vector<Diagnostic> warnings_;
  std::vector<Pairing> pairings_;
  Selection selection_;
  EstimatedNames names_;
  DataFile file_;
};

}  // namespace

std::vector<PosedProblem> pose_problems(const Arguments& arguments, Unknowns unknowns, WarningLog& log) {
  if (arguments.fit.models.empty()) {
    throw Refusal(Status::Usage, "a model and a file of data are needed",
                  fmt::format("try 'epic {} school_flu boarding_school.csv --estimate beta,gamma'",
                              unknowns == Unknowns::Fitted ? "fit" : "sample"));
  }
  if (arguments.fit.models.size() > 1 && unknowns != Unknowns::Fitted) {
    throw Refusal(Status::Usage, "only 'epic fit' takes several models",
                  "give one model, and then the file of data");
  }
  return Poser(arguments, unknowns, log).pose();
}

FitOptions fit_options(const Arguments& arguments, std::uint64_t seed) {
  constexpr std::uint64_t most = 1'000'000;
  FitOptions options{.starts = count_in("--starts", arguments.fit.starts),
                     .seed = seed,
                     .threads = arguments.threads.value_or(available_threads()),
                     .most_evaluations = static_cast<int>(
                         std::min(count_in("--max-evaluations", arguments.fit.evaluations), most)),
                     .profiles = arguments.fit.profiles};
  if (options.starts > most) {
    throw Refusal(Status::Usage, fmt::format("--starts is over the limit of {}", most), "use fewer");
  }
  return options;
}

std::vector<std::string> inputs_of(const Arguments& arguments, const std::vector<PosedProblem>& posed) {
  std::vector<std::string> inputs{arguments.data.file};
  for (const PosedProblem& it : posed) {
    std::ranges::copy(inputs_of(arguments, it.loaded), std::back_inserter(inputs));
  }
  return inputs;
}

}  // namespace epic::cli
