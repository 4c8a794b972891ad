#include "editor/vocabulary.hpp"

#include <algorithm>
#include <array>
#include <string_view>

#include "compiler/model/operation.hpp"

namespace epic::editor {
namespace {

// Each begins with its word, and one that goes on with a bracket is a function.
constexpr auto entries = std::to_array<std::array<std::string_view, 2>>({
    {"compartment S = 999, I = 1, R", "Amounts that cannot be negative, with their initial values."},
    {"signed compartment A = 1", "An amount that may go below zero."},
    {"variable x = 0", "State that may be negative."},
    {"param a = 0.2 in 0..1 ~ beta(2, 5)", "A constant, perhaps with bounds and a prior."},
    {"let force = beta*I/N", "A name for an expression of state and time."},
    {"fn hill(x, k, n) = x^n/(k^n + x^n)", "A function."},
    {"index age = child, adult, old", "The members of a stratum."},
    {R"(input m = series("m.csv", "transit"))", "Measured values over time."},
    {"conserve S + I + R", "A total that is proved never to change."},
    {"infected E, I", "The infected compartments, for R0."},
    {"hosts Sh, Ih, Rh", "Whom the attack rate and herd immunity are about."},
    {"observe cases ~ poisson(incidence(infection))", "How data arise."},
    {"time day from 2020-03-01", "The unit of t, and the date at t = 0."},
    {"import sird", "Builds on a bundled model, or on a file in quotation marks."},
    {"remove death", "Takes an imported statement away."},
    {"scenario lockdown { at 30: beta = 0.1 }", "A named set of statements."},
    {"at 30: beta = 0.1", "An event at a time or a date."},
    {"every 365 from 100: S = 0.8*S",
     "An event that repeats. With ~ it draws, as in 'every week: x ~ normal(x, 0.1)'."},
    {"when I > 5000 after 7: beta = 0.1", "An event each time a condition turns true."},
    {"after erlang(3, 7)",
     "A reaction's waiting time, which a plain number makes fixed; an event's lag; or the delay of an "
     "incidence's reports."},
    {"with p", "An outcome's share of a wait, as in 'E -> I after erlang(3, 5) with p'."},
    {"delay(x, time)", "The value so long ago. A third argument gives the value before t = 0."},
    {R"(schedule("doses.csv"))",
     "The times of an event, one for each row of a file. It also takes where= and by=."},
    {"if c then a else b", ""},
    {"t", "The time."},
    {"pi", ""},
    {"day", "A day in the model's unit of time."},
    {"week", "A week in the model's unit of time."},
    {"year", "365.25 days in the model's unit of time."},
    {"new_year", "The time of the 1 January on or before t = 0."},
    {"data_end", "The time of the last fitted row, or inf if there are no data."},
    {"dt", "The solver's step, as in 'every dt from 0: w ~ gamma(dt/s^2, dt/s^2)'."},
    {"sum(a in age: I[a])", "A sum over an index, or of a whole array."},
    {"first(index)", ""},
    {"last(index)", ""},
    {"size(index)", ""},
    {"erlang(stages, mean)", "A waiting time."},
    {R"(table("contacts.csv"))",
     "An array's values, from a file. It also takes a column's name, sheet= and where=."},
    {R"(series("m.csv", "column", linear))",
     "An input's values, from a file. It also takes sheet=, where=, date=, weeks= and by=."},
    {R"(column("tested"))", "A column of the present row, in an observation or a scheduled event."},
    {"flux(reaction)", "A reaction's rate."},
    {"triggered(x)", "The value that x had when the event's condition turned true."},
    {"incidence(reaction)",
     "Its flux, integrated over the interval that ends at this row. "
     "incidence(onset after gamma(4, 0.8)) counts the reports that arrive then, after such a delay."},
    {"weekday(t)", "1 on Monday to 7 on Sunday. It may be a subscript."},
    {"cumulative(reaction)", "Its flux, integrated since the start."},
    {"final(x)", "The value at the end of the run."},
    {"peak(x)", "The true maximum over the run."},
    {"peak_time(x)", "When that is reached."},
    {"first_time(condition)", "When the condition first holds, or inf."},
    {"integral(x)", "The integral over the run."},
    {"R0()", "The basic reproduction number."},
    {"Rt()", "The reproduction number at the present state."},
    {"poisson(mean)", ""},
    {"negbin(mean, size)", "Counts with variance mean + mean²/size."},
    {"binomial(n, p)", ""},
    {"normal(mean, sd)", ""},
    {"lognormal(meanlog, sdlog)", ""},
    {"loglik(x)", "An observation's log-probability, in which its name stands for the row's value."},
    {"lgamma(x)", "The logarithm of the gamma function, so lgamma(n + 1) is that of n!."},
    {"gamma(shape, rate)", "A prior, or what an event draws from."},
    {"beta(a, b)", "A prior, or what an event draws from."},
    {"exponential(rate)", "A prior, or what an event draws from."},
    {"uniform(lower, upper)", "A prior, or what an event draws from."},
    {"student_t(df, location, scale)", "What an event draws from, with heavy tails."},
    {"log(x)", "The natural logarithm."},
});

}  // namespace

const std::vector<BuiltIn>& built_ins() {
  static const std::vector<BuiltIn> all = [] {
    std::vector<BuiltIn> words;
    for (const auto& [form, meaning] : entries) {
      const std::string_view name = form.substr(0, form.find_first_of(" ("));
      words.push_back({std::string(name), form.substr(name.size()).starts_with('('), std::string(form),
                       std::string(meaning)});
    }
    for (const std::string& name : function_names()) {
      if (std::ranges::count(words, name, &BuiltIn::name) > 0) continue;
      words.push_back({name, true, name + (operation(*function_named(name)).arity == 1 ? "(x)" : "(a, b)")});
    }
    return words;
  }();
  return all;
}

}  // namespace epic::editor
