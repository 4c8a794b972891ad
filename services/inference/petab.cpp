#include "services/inference/petab.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/jit/code_cache.hpp"
#include "inference/petab/petab_part.hpp"
#include "numeric/random.hpp"
#include "runtime/draw_scores.hpp"
#include "services/parallel.hpp"
#include "support/spelling.hpp"

namespace epic::services {
namespace {

// A model of just the parameters reads the settings as any other would.
void replace_nominal_values(const ModelRequest& request, petab::Problem& problem, const Context& context) {
  const Request changes = request_from(request, context);
  if (changes.settings.empty()) return;
  std::string text = "variable no_state_\n";
  for (const petab::Parameter& it : problem.parameters) {
    text += fmt::format("param {} = {}\n", it.id, std::isnan(it.nominal) ? 1 : it.nominal);
  }
  LoadedModel loaded = load_model(model_file_from_text(problem.name, text), changes);
  std::erase_if(loaded.diagnostics, [](const Diagnostic& it) { return it.severity != Severity::Error; });
  if (!loaded.model) throw TaskError(status_of(loaded.diagnostics), loaded.diagnostics);
  for (petab::Parameter& it : problem.parameters) {
    const Symbol& symbol = *std::ranges::find(loaded.model->symbols, it.id, &Symbol::name);
    if (symbol.set_at.source) it.nominal = loaded.model->constants[symbol.offset];
  }
}

void fill_in_nominal_values(petab::Problem& problem, bool are_needed) {
  for (petab::Parameter& it : problem.parameters) {
    if (!std::isnan(it.nominal)) continue;
    if (are_needed) {
      throw FileFault(it.span, fmt::format("{} has no nominal value to evaluate at", it.id),
                      "give it one here, or with ⟨set⟩");
    }
    const double middle = it.lower > 0 ? std::sqrt(it.lower * it.upper) : std::midpoint(it.lower, it.upper);
    it.nominal = std::isfinite(middle) ? middle : std::clamp(1.0, it.lower, it.upper);
  }
}

// A problem, read and compiled.
class OpenPetab {
 public:
  OpenPetab(const ProblemRequest& request, bool needs_nominal_values, Context& context) {
    if (is_stochastic(request.solver.method)) {
      throw usage_error("a PEtab problem is solved as equations, and not by stochastic runs",
                        "leave out ⟨method⟩");
    }
    std::vector<Diagnostic> warnings;
    const auto problem =
        std::make_shared<petab::Problem>(petab::read_problem(request.data.table.path, warnings));
    context.has_read(problem->files);
    replace_nominal_values(request.model, *problem, context);
    fill_in_nominal_values(*problem, needs_nominal_values);
    // Experiments that differ only in their numbers have the same kernels.
    reuse_compiled_code();
    whole.source = problem;
    std::size_t count = 0;
    for (const petab::Experiment& it : problem->experiments) {
      whole.experiments.push_back(std::make_shared<const ExperimentModel>(*problem, it, warnings));
      count += it.measurements.size();
    }
    for (std::size_t k = 0; k < problem->parameters.size(); ++k) {
      if (problem->parameters[k].is_estimated) whole.parameters.push_back(k);
    }
    context.report(warnings);
    parts = independent_parts(whole);
    options = solver_options(request.solver, context);
    summary_ = fmt::format("{}, with {} in {}, and {}{}", problem->name,
                           count_of(count, "measurement", "measurements"),
                           count_of(whole.experiments.size(), "experiment", "experiments"),
                           count_of(whole.parameters.size(), "estimated parameter", "estimated parameters"),
                           parts.size() > 1 ? fmt::format(" in {} independent parts", parts.size()) : "");
    context.note("the PEtab problem " + summary_);
  }

  FitProblem described() const {
    FitProblem it{.name = std::filesystem::path(whole.source->name).stem().string(),
                  .loaded = whole.experiments.front()->loaded,
                  .data = {},
                  .problem = problem_of(whole, PriorUse::None, options),
                  .file = {},
                  .request = {}};
    it.description = "the PEtab problem " + summary_;
    return it;
  }

  std::size_t place_of(std::size_t parameter) const {
    return static_cast<std::size_t>(std::ranges::find(whole.parameters, parameter) -
                                    whole.parameters.begin());
  }

  PetabPart whole;
  std::vector<PetabPart> parts;
  RunOptions options;

 private:
  static RunOptions solver_options(const SolverRequest& solver, const Context& context) {
    const LoadedModel blank = load_model(model_file_from_text("", "variable x"), with_run({}, solver, {}));
    if (!blank.model) throw TaskError(status_of(blank.diagnostics), blank.diagnostics);
    return search_solver_options(solver, blank, context);
  }

  std::string summary_;
};

void add_part(const OpenPetab& open, const PetabPart& part, const Fit& own, Fit& fit) {
  for (std::size_t j = 0; j < part.parameters.size(); ++j) {
    const std::size_t place = open.place_of(part.parameters[j]);
    fit.estimates[place] = own.estimates[j];
    for (std::size_t i = 0; i < own.correlations.rows; ++i) {
      fit.correlations(open.place_of(part.parameters[i]), place) = own.correlations(i, j);
    }
  }
  fit.has_converged = fit.has_converged && own.has_converged;
  fit.starts_at_best = std::min(fit.starts_at_best, own.starts_at_best);
  fit.warnings.insert(fit.warnings.end(), own.warnings.begin(), own.warnings.end());
}

void search_parts(const OpenPetab& open, const FitOptions& options, PriorUse priors, Fit& fit) {
  fit.starts = fit.starts_at_best = options.starts;
  fit.correlations = {fit.estimates.size(), fit.estimates.size()};
  for (const PetabPart& part : open.parts) {
    if (part.experiments.empty() && priors == PriorUse::None) {
      const petab::Parameter& it = part.source->parameters[part.parameters.front()];
      fit.estimates[open.place_of(part.parameters.front())].status = Estimate::Status::Unidentified;
      fit.warnings.push_back({Severity::Warning, it.span,
                              fmt::format("no measurement rests on {}, which keeps its nominal value", it.id),
                              "do not estimate it"});
      continue;
    }
    const Problem problem = problem_of(part, priors, open.options);
    add_part(open, part, fit_model(CompiledProblem(problem), options), fit);
  }
  for (std::size_t j = 0; j < fit.estimates.size(); ++j) {
    for (std::size_t i = 0; i < fit.estimates.size() && std::isnan(fit.estimates[j].error); ++i) {
      fit.correlations(i, j) = fit.correlations(j, i) = NAN;
    }
  }
}

void record_figure(const OpenPetab& open, FittedProblem& it) {
  constexpr std::size_t max_series = 16;
  const Problem& problem = it.problem;
  it.fit.curves.resize(std::min(problem.observables.size(), max_series));
  for (std::size_t i = 0; i < problem.data.size(); ++i) {
    const Datum& datum = problem.data[i];
    const double centre = centre_of(problem.family_of(datum), it.fit.arguments[i]);
    if (datum.series < max_series && std::isfinite(centre + datum.t)) {
      it.fit.curves[datum.series].push_back({datum.t, centre});
    }
  }
  std::vector<double> values;
  for (const std::size_t k : open.whole.experiments.front()->parameters) {
    values.push_back(it.fit.estimates[open.place_of(k)].value);
  }
  it.fitted_model = open.whole.experiments.front()->model_with(values);
}

// The parts are independent, so their chains can be laid side by side.
void add_part(const OpenPetab& open, const PetabPart& part, PosteriorSample own, PosteriorSample& sample) {
  sample.marginals.resize(open.whole.parameters.size());
  for (std::size_t k = 0; k < part.parameters.size(); ++k) {
    sample.marginals[open.place_of(part.parameters[k])] = std::move(own.marginals[k]);
  }
  sample.tolerance = std::max(sample.tolerance, own.tolerance);
  sample.is_trusted = sample.is_trusted && own.is_trusted;
  sample.warnings.insert(sample.warnings.end(), own.warnings.begin(), own.warnings.end());
  if (own.pareto_shape) {
    sample.pareto_shape = std::max(sample.pareto_shape.value_or(-HUGE_VAL), *own.pareto_shape);
  }
  sample.mismatch = std::hypot(sample.mismatch, own.mismatch);
  if (sample.chains.empty()) {
    sample.chains = std::move(own.chains);
    return;
  }
  for (std::size_t c = 0; c < own.chains.size(); ++c) {
    for (std::size_t i = 0; i < own.chains[c].draws.size(); ++i) {
      Chain::Draw& draw = sample.chains[c].draws[i];
      draw.energy += own.chains[c].draws[i].energy;
      draw.end = std::max(draw.end, own.chains[c].draws[i].end);
    }
  }
}

}  // namespace

FitResult fit_petab(const FitRequest& request, Context& context) {
  require_apart(request.uses_priors, "⟨priors⟩", request.only_evaluates, "⟨evaluate⟩");
  require_apart(request.profiles, "⟨profile⟩", request.only_evaluates, "⟨evaluate⟩");
  FitOptions options = search_options(request.search, context);
  options.seed = request.search.seed.value_or(0);
  options.profiles = request.profiles;
  options.progress = progress_in(context);
  const OpenPetab open(request.problem, request.only_evaluates, context);

  FitResult result{{{open.described()}}, request.profiles, request.uses_priors, request.only_evaluates};
  FittedProblem& it = result.fits.front();
  it.request = request_from(request.problem.model, context);
  it.fit.has_converged = true;
  for (const std::size_t k : open.whole.parameters) {
    it.fit.estimates.push_back(
        {open.whole.source->parameters[k].id, open.whole.source->parameters[k].nominal});
  }
  if (!request.only_evaluates) {
    search_parts(open, options, request.uses_priors ? PriorUse::ForMode : PriorUse::None, it.fit);
  }
  score_estimates(CompiledProblem(it.problem), it.fit);
  if (!std::isfinite(it.fit.fitted.log_likelihood)) {
    throw TaskError(ExitStatus::Numerical, "the measurements have no finite likelihood at these values",
                    "look for a noise that is not positive, or the logarithm of 0");
  }
  context.report(it.fit.warnings);
  if (request.records_curves) record_figure(open, it);
  return result;
}

SampleResult sample_petab(const SampleRequest& request, Context& context) {
  SampleOptions options = sample_options(request, context);
  const OpenPetab open(request.problem, false, context);
  if (open.parts.empty()) {
    throw file_error("this problem estimates no parameter", "set 'estimate' for some in its table");
  }
  SampleResult result{open.described(), {}, common_seed(request.search.seed, false, context)};
  result.sample.is_trusted = true;
  for (std::size_t i = 0; i < open.parts.size(); ++i) {
    const Problem problem = problem_of(open.parts[i], PriorUse::ForSampling, open.options);
    for (const std::size_t k : open.parts[i].parameters) {
      const petab::Parameter& it = open.whole.source->parameters[k];
      if (std::isfinite(it.prior.b - it.prior.a)) continue;
      throw FileFault(it.span, fmt::format("{} has no proper prior", it.id),
                      "give it one, or bounds that are finite on its scale");
    }
    require_priors(problem, options);
    options.search.seed = subseed(result.seed, i);
    add_part(open, open.parts[i], sample_with_progress(problem, options, context), result.sample);
  }
  context.report(result.sample.warnings);
  return result;
}

}  // namespace epic::services
