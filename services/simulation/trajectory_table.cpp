#include "services/simulation/trajectory_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "numeric/random.hpp"
#include "services/simulation/member_log.hpp"

namespace epic::services {
namespace {

class TrajectoryWriter {
 public:
  TrajectoryWriter(const MeasureTable& table, const RowTimes& times, MemberRange members, RowSink& rows,
                   RunSample* figure)
      : table_(table),
        times_(times),
        rows_(rows),
        figure_(figure),
        cells_(times.size() * table.measures.size()),
        stride_((members.count + max_drawn - 1) / max_drawn) {
    const std::vector<Statistic>& statistics = table.replication.statistics;
    const double kept =
        static_cast<double>(cells_) * (needs_values(statistics) ? static_cast<double>(members.count) : 1);
    if (cells_ > 10'000'000 || kept > 2e8) {
      throw usage_error(fmt::format("{:.3g} values are too many to keep", kept),
                        "use a larger ⟨step⟩, fewer columns or fewer sets; means need no room for the sets");
    }
    if (!statistics.empty()) samples_.assign(cells_, Sample(needs_values(statistics)));
    if (figure != nullptr) *figure = {table.measures, times, 0, std::vector(cells_, Sample(true))};
  }

  std::uint64_t cells() const { return cells_; }

  Batch work(const EnsembleWorker& worker, MemberRange members) const {
    const std::vector<double> values = table_.values_of(members);
    const std::size_t varied = values.size() / members.count;
    const std::size_t columns = table_.measures.size();
    Batch batch{{}, worker(members.first, members.count, values)};
    if (!samples_.empty()) return batch;
    std::vector<double> row;
    for (std::size_t i = 0; i < members.count; ++i) {
      for (std::uint64_t k = 0; k < times_.size(); ++k) {
        row.assign(values.data() + i * varied, values.data() + (i + 1) * varied);
        if (table_.replication.is_numbered) {
          row.push_back(static_cast<double>((members.first + i) % table_.replication.runs + 1));
        }
        row.push_back(times_[k]);
        const double* own = &batch.outcomes.values[i * cells_ + k * columns];
        row.insert(row.end(), own, own + columns);
        rows_.encode(batch.rows, row);
      }
    }
    if (figure_ == nullptr) batch.outcomes.values = {};
    return batch;
  }

  void take(MemberRange members, const Batch& batch) {
    rows_.write(batch.rows);
    for (std::size_t i = 0; i < members.count && !batch.outcomes.values.empty(); ++i) {
      const auto own = std::span(batch.outcomes.values).subspan(i * cells_, cells_);
      for (std::size_t cell = 0; cell < samples_.size(); ++cell) samples_[cell].add(own[cell]);
      if (figure_ != nullptr && is_drawn(members.first + i) && !std::isnan(own.front())) draw(own);
    }
  }

  void finish() {
    const std::size_t columns = table_.measures.size();
    for (std::uint64_t k = 0; !samples_.empty() && k < times_.size(); ++k) {
      std::vector<double> row =
          statistics_of(std::span(samples_).subspan(k * columns, columns), table_.replication.statistics);
      row.insert(row.begin(), times_[k]);
      rows_.add(row);
    }
  }

 private:
  // A figure changes no more beyond so many.
  static constexpr std::uint64_t max_drawn = 4000;

  // One at random from each stride, since every so many would fall in step with a grid.
  bool is_drawn(std::uint64_t member) const {
    return member % stride_ == Random(0, member / stride_)() % stride_;
  }

  void draw(std::span<const double> values) {
    for (std::size_t cell = 0; cell < cells_; ++cell) figure_->cells[cell].add(values[cell]);
    if (++figure_->runs <= RunSample::max_paths) figure_->paths.emplace_back(values.begin(), values.end());
  }

  const MeasureTable& table_;
  const RowTimes& times_;
  RowSink& rows_;
  RunSample* figure_;
  std::uint64_t cells_;
  std::uint64_t stride_;
  std::vector<Sample> samples_;
};

}  // namespace

Failures write_trajectories(const MeasureTable& table, const RowTimes& times, const EnsembleRequest& request,
                            Context& context, RowSink& rows, RunSample* figure) {
  const Replication& replication = table.replication;
  const bool sums_up = !replication.statistics.empty();
  if (sums_up) shard_of_runs(request, replication);
  const MemberRange members = table.members_for(request);
  if (sums_up && members.count < 2) {
    throw usage_error("⟨stats⟩ needs several sets or runs", "vary something, or add ⟨runs⟩");
  }
  TrajectoryWriter writer(table, times, members, rows, figure);
  std::vector<std::string> names = sums_up ? std::vector<std::string>() : table.leading_names();
  const std::size_t time_column = names.size();
  names.emplace_back("t");
  for (std::string& it : replication.headings_for(table.measures)) {
    // Arrays by name would lose one of the two.
    if (std::ranges::count(std::span(names).first(time_column), it) > 0) {
      names[static_cast<std::size_t>(std::ranges::find(names, it) - names.begin())] += ".set";
    }
    names.push_back(std::move(it));
  }
  rows.begin({table.model.name, std::move(names), time_column, table.model.calendar,
              static_cast<double>(times.size()) * static_cast<double>(sums_up ? 1 : members.count)});

  MemberLog log(table, context.dialect);
  const auto new_writer = [&] {
    return [&writer, worker = table.new_worker()](MemberRange range) { return writer.work(worker, range); };
  };
  const std::uint64_t most = std::max<std::uint64_t>(500'000 / writer.cells(), 1);
  share_out(context, {members, table.uses_lanes ? std::min<std::uint64_t>(most, 256) : 1, most, new_writer},
            [&](MemberRange range, Batch batch) {
              writer.take(range, batch);
              for (Outcomes::Message& message : batch.outcomes.messages) log.add(std::move(message));
            });
  writer.finish();
  context.report(log.messages(members.count));
  return log.failures();
}

}  // namespace epic::services
