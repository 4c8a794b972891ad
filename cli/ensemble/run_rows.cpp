#include "cli/ensemble/run_rows.hpp"

#include <fmt/core.h>

#include "runtime/failure.hpp"

namespace epic::cli {
namespace {

using RowWriter = std::function<void(Portion&, std::uint64_t run, double t, std::span<const double> values)>;

// A portion's values are what the writer adds, and then how many runs met each fate.
Fates go_through(const Arguments& arguments, const RandomRuns& runs, Stretch members,
                 const RowWriter& write_row, const std::function<void(const Portion&)>& consume) {
  const auto new_worker = [&] {
    return [&write_row, runner = runs.new_runner()](Stretch stretch) {
      Portion portion;
      Fates fates{};
      std::uint64_t run = stretch.first;
      try {
        for (; run < stretch.first + stretch.count; ++run) {
          ++fates[runner(
              run, [&](double t, std::span<const double> values) { write_row(portion, run, t, values); })];
        }
      } catch (const NumericalFailure& failure) {
        portion.outcomes.remarks.push_back({run, failure.diagnostic});
      }
      for (const std::uint64_t count : fates) portion.outcomes.values.push_back(static_cast<double>(count));
      return portion;
    };
  };
  Fates fates{};
  const std::uint64_t most = 100'000 / (runs.rows().size() * (runs.headings().size() + 2));
  share_out(arguments, {members, 1, most, new_worker}, [&](Stretch, Portion portion) {
    for (std::size_t fate = fates.size(); fate-- > 0; portion.outcomes.values.pop_back()) {
      fates[fate] += static_cast<std::uint64_t>(portion.outcomes.values.back());
    }
    consume(portion);
    for (const auto& [run, fault] : portion.outcomes.remarks) {
      throw NumericalFailure(0, fault.span,
                             (arguments.runs ? fmt::format("in run {}: ", run + 1) : "") + fault.message,
                             fault.advice);
    }
  });
  return fates;
}

}  // namespace

Fates write_runs(const Arguments& arguments, const RandomRuns& runs, const Calendar& calendar,
                 const Replication& replication, RowStream& stream) {
  const Stretch members = shard_of_runs(arguments, replication);
  // A lone run is made on this thread, and need not be held in memory.
  const bool is_alone = members.count == 1 && arguments.cluster == nullptr;
  const auto write_row = [&](Portion& portion, std::uint64_t run, double t, std::span<const double> values) {
    const auto number = static_cast<double>(run + 1);
    if (replication.is_numbered) stream.add_cells(portion.text, {&number, 1});
    stream.add_time(portion.text, calendar, t);
    stream.add_cells(portion.text, values);
    stream.end_row(portion.text);
    if (!is_alone) return;
    stream.write(portion.text);
    portion.text.clear();
  };
  return go_through(arguments, runs, members, write_row,
                    [&](const Portion& portion) { stream.write(portion.text); });
}

Spread spread_of(const Arguments& arguments, const RandomRuns& runs, Stretch members, bool keeps_values) {
  constexpr std::uint64_t most_cells = 10'000'000;
  Spread spread{{}, runs.headings().size()};
  if (runs.rows().size() * spread.width > most_cells) {
    throw Refusal(Status::Usage,
                  fmt::format("statistics of {} values are over the limit of {}",
                              runs.rows().size() * spread.width, most_cells),
                  "use a larger --step, or pick columns with --show");
  }
  spread.cells.assign(runs.rows().size() * spread.width, Sample(keeps_values));
  const auto keep_row = [](Portion& portion, std::uint64_t, double, std::span<const double> values) {
    portion.outcomes.values.insert(portion.outcomes.values.end(), values.begin(), values.end());
  };
  spread.fates = go_through(arguments, runs, members, keep_row, [&](const Portion& portion) {
    const std::vector<double>& values = portion.outcomes.values;
    for (std::size_t cell = 0; cell < spread.cells.size(); ++cell) {
      for (std::size_t i = cell; i < values.size(); i += spread.cells.size()) {
        spread.cells[cell].add(values[i]);
      }
    }
  });
  return spread;
}

}  // namespace epic::cli
