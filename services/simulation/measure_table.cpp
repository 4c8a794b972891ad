#include "services/simulation/measure_table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "services/simulation/member_log.hpp"

namespace epic::services {
namespace {

class TableWriter {
 public:
  TableWriter(const MeasureTable& table, RowSink& rows)
      : table_(table), rows_(rows), runs_(table.replication.runs), varied_(table.design.varied().size()) {}

  Batch work(const EnsembleWorker& worker, MemberRange members) const {
    const std::size_t width = varied_.size();
    const std::vector<double> values = table_.values_of(members);
    const auto values_of = [&](std::size_t i) { return std::span(values).subspan(i * width, width); };
    Batch batch{{}, worker(members.first, members.count, values)};
    if (!table_.replication.statistics.empty()) return batch;
    std::vector<double> row;
    for (std::size_t i = 0; i < members.count; ++i) {
      row.assign(values_of(i).begin(), values_of(i).end());
      if (table_.replication.is_numbered) row.push_back(static_cast<double>((members.first + i) % runs_ + 1));
      std::ranges::copy(measures_of(batch, i), std::back_inserter(row));
      rows_.encode(batch.rows, row);
    }
    if (!table_.watch) batch.outcomes.values = {};
    return batch;
  }

  void take(MemberRange members, const Batch& batch) {
    rows_.write(batch.rows);
    for (std::size_t i = 0; i < members.count && !batch.outcomes.values.empty(); ++i) {
      const std::uint64_t member = members.first + i;
      if (table_.replication.statistics.empty()) {
        show(member / runs_, measures_of(batch, i));
      } else {
        add_to_statistics(member, measures_of(batch, i));
      }
    }
  }

 private:
  std::span<const double> measures_of(const Batch& batch, std::size_t member) const {
    return std::span(batch.outcomes.values).subspan(member * table_.measures.size(), table_.measures.size());
  }

  void show(std::uint64_t set, std::span<const double> measured) {
    table_.design.fill(set, varied_);
    if (table_.watch) table_.watch(set, varied_, measured);
  }

  void add_to_statistics(std::uint64_t member, std::span<const double> measured) {
    if (member % runs_ == 0) {
      samples_.assign(measured.size(), Sample(needs_values(table_.replication.statistics)));
    }
    for (std::size_t i = 0; i < measured.size(); ++i) samples_[i].add(measured[i]);
    if (member % runs_ + 1 < runs_) return;
    const std::vector<double> figures = statistics_of(samples_, table_.replication.statistics);
    show(member / runs_, figures);
    std::vector<double> row = varied_;
    row.insert(row.end(), figures.begin(), figures.end());
    rows_.add(row);
  }

  const MeasureTable& table_;
  RowSink& rows_;
  std::uint64_t runs_;
  std::vector<double> varied_;
  std::vector<Sample> samples_;
};

}  // namespace

// A set's runs stay together, unless there is only the one set and its runs are what is asked for.
MemberRange MeasureTable::members_for(const EnsembleRequest& request) const {
  const std::uint64_t runs = replication.runs;
  if (design.size() * static_cast<double>(runs) > 1e15) {
    throw usage_error(
        fmt::format("{:.3g} runs are over the limit of 1e15", design.size() * static_cast<double>(runs)),
        "use fewer values, or ⟨sample⟩");
  }
  if (design.factors.empty()) return shard_of_runs(request, replication);
  const MemberRange sets = shard_of(request, static_cast<std::uint64_t>(design.size()));
  return {sets.first * runs, sets.count * runs};
}

std::vector<double> MeasureTable::values_of(MemberRange members) const {
  const std::size_t width = design.varied().size();
  std::vector<double> values(members.count * width);
  for (std::size_t i = 0; i < members.count; ++i) {
    design.fill((members.first + i) / replication.runs, std::span(values).subspan(i * width, width));
  }
  return values;
}

std::vector<std::string> MeasureTable::leading_names() const {
  std::vector<std::string> names;
  for (const Varied& it : design.varied()) names.push_back(it.name);
  if (replication.is_numbered) names.emplace_back("run");
  return names;
}

Failures MeasureTable::write(const EnsembleRequest& request, Context& context, RowSink& rows) const {
  const MemberRange members = members_for(request);
  std::vector<std::string> names = leading_names();
  std::ranges::copy(replication.headings_for(measures), std::back_inserter(names));
  const std::uint64_t max_batch = std::min<std::uint64_t>(4096, 200'000 / names.size());
  rows.begin({model.name, std::move(names)});

  TableWriter writer(*this, rows);
  MemberLog log(*this, context.dialect);
  const auto new_writer = [&] {
    return [&writer, worker = new_worker()](MemberRange range) { return writer.work(worker, range); };
  };
  share_out(context, {members, uses_lanes ? 256U : 1U, max_batch, new_writer},
            [&](MemberRange range, Batch batch) {
              writer.take(range, batch);
              for (Outcomes::Message& message : batch.outcomes.messages) log.add(std::move(message));
            });
  context.report(log.messages(members.count));
  return log.failures();
}

}  // namespace epic::services
