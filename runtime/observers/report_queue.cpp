#include "runtime/observers/report_queue.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/interruption.hpp"

namespace epic {
namespace {

// The last terms tell what those beyond them would have added.
bool has_converged(const Terms& moments, std::span<const Terms> weights) {
  const double size = std::abs(moments[0]) + std::abs(moments[1]);
  return std::ranges::all_of(weights, [&](const Terms& it) {
    return std::abs(moments[6] * it[6]) + std::abs(moments[7] * it[7]) <=
           1e-9 * size * (std::abs(it[0]) + std::abs(it[1]));
  });
}

void add_weighted(ReportQueue::Reports& sum, const Terms& moments, const DelayKernel::Weights& weights) {
  for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += dot(moments, weights[k]);
}

}  // namespace

void ReportQueue::gather(double end) {
  const Parts& parts = parts_.front();
  Stretch longer{open_.begin, end};
  if (gathered_stretches_ + gathered_jumps_ > 0) longer.add(open_);
  for (; gathered_stretches_ < parts.stretches.size(); ++gathered_stretches_) {
    longer.add(parts.stretches[gathered_stretches_]);
  }
  for (; gathered_jumps_ < parts.jumps.size(); ++gathered_jumps_) {
    const auto [t, size] = parts.jumps[gathered_jumps_];
    longer.add({t, t, {size}});
  }
  open_ = longer;
  cells_.back() = open_.moments;
}

void ReportQueue::pass_to(double t, const DelayKernel& kernel) {
  while (t >= (finished_ + 1) * kernel.cell_width()) {
    if (std::fmod(++finished_, 4096) == 0) check_interruption();
    gather(finished_ * kernel.cell_width());
    open_ = {open_.end, open_.end};
    gathered_stretches_ = gathered_jumps_ = 0;
    if (cells_.size() > kernel.young()) {
      aged_ += cells_.rbegin()[static_cast<std::ptrdiff_t>(kernel.young())][0];
    }
    if (cells_.size() > 2 * kernel.reach()) {
      cells_.erase(cells_.begin(), cells_.end() - static_cast<std::ptrdiff_t>(kernel.reach()));
    }
    cells_.emplace_back();
    Parts next;
    if (parts_.size() > kernel.rough()) {
      // Its memory is used again.
      next = std::move(parts_.back());
      next.stretches.clear();
      next.jumps.clear();
      parts_.pop_back();
    }
    parts_.push_front(std::move(next));
  }
}

void ReportQueue::add(const Stretch& events, const DelayKernel& kernel) {
  if (events.moments == Terms{}) return;
  turnover_ += std::abs(events.moments[0]);
  pass_to(events.begin, kernel);
  if (events.begin == events.end) parts_.front().jumps.emplace_back(events.begin, events.moments[0]);
  for (double from = events.begin; from < events.end;) {
    const double to = std::min(events.end, (finished_ + 1) * kernel.cell_width());
    parts_.front().stretches.push_back(events.between(from, to));
    if (to < events.end) pass_to(to, kernel);
    from = to;
  }
}

ReportQueue::Reports ReportQueue::by_parts(const Parts& parts, double t, bool is_young, DelayKernel& kernel) {
  Reports sum{};
  for (const Stretch& it : parts.stretches) {
    add_weighted(sum, it.moments, kernel.between(t - it.end, t - it.begin, is_young));
  }
  for (const auto& [when, size] : parts.jumps) {
    add_weighted(sum, {size}, kernel.between(t - when, t - when, is_young));
  }
  return sum;
}

ReportQueue::Reports ReportQueue::read(double t, DelayKernel& kernel, bool wants_slopes) {
  if (turnover_ == 0) return {};
  pass_to(t, kernel);
  gather(t);
  const std::size_t oldest = std::min(cells_.size() - 1, kernel.reach());
  const auto weights = kernel.of_cells(t - open_.begin, oldest);
  const std::size_t wanted = wants_slopes && kernel.has_slopes() ? balance_.size() : 1;
  const auto cell = [&](std::size_t age) -> const Terms& { return cells_[cells_.size() - 1 - age]; };
  Reports balance{};
  for (std::size_t k = 0; k < wanted; ++k) {
    double sum = 0;
    for (std::size_t age = parts_.size(); age <= oldest; ++age) sum += dot(cell(age), weights[age][k]);
    balance[k] = sum;
  }
  for (std::size_t age = 0; age < parts_.size() && age <= oldest; ++age) {
    if (has_converged(cell(age), std::span(weights[age]).first(wanted))) {
      for (std::size_t k = 0; k < wanted; ++k) balance[k] += dot(cell(age), weights[age][k]);
    } else {
      const Reports sum = by_parts(parts_[age], t, age <= kernel.young(), kernel);
      for (std::size_t k = 0; k < wanted; ++k) balance[k] += sum[k];
    }
  }
  Reports reports{std::exchange(aged_, 0)};
  for (std::size_t k = 0; k < reports.size(); ++k) reports[k] += balance[k] - balance_[k];
  balance_ = balance;
  return reports;
}

}  // namespace epic
