#include "runtime/adjoint/tally_line.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "numeric/vectorised.hpp"
#include "runtime/failure.hpp"

namespace epic {
namespace {

using dormand_prince::Terms;

// The gains run back from the one before `end`.
EPIC_VECTORISED double weighted_back(std::span<const double> weights, const double* end) {
  double sum = 0;
  const double* first = weights.data();
  const auto count = std::ssize(weights);
#pragma omp simd reduction(+ : sum)
  for (std::ptrdiff_t k = 0; k < count; ++k) sum += first[k] * end[-1 - k];
  return sum;
}

EPIC_VECTORISED void subtract_back(std::span<const double> weights, double factor, double* end) {
  const double* first = weights.data();
  const auto count = std::ssize(weights);
#pragma omp simd
  for (std::ptrdiff_t k = 0; k < count; ++k) end[-1 - k] -= factor * first[k];
}

}  // namespace

TallyLine::TallyLine(const Model& model, const Symbol& tally, std::span<const double> marks, double tolerance)
    : tally_(tally), marks_(marks), negligible_(1e-3 * tolerance), read_(tally.size), open_(tally.size) {
  if (!tally.delay) {
    ends_.assign(marks.begin(), marks.end());
    for (std::size_t mark = 0; mark < marks.size(); ++mark) whole_.push_back(mark + 1);
  } else {
    const Delay& delay = *tally.delay;
    const bool differs =
        std::ranges::any_of(delay.arguments, [](const Expr& it) { return !free_binders(it).empty(); });
    const std::size_t count = differs ? tally.size : 1;
    Evaluator evaluate(model);
    double width = HUGE_VAL;
    for (std::size_t i = 0; i < count; ++i) {
      width = std::min(width, DelayWeights::cell_width(delay.kind, delay_arguments(tally, i, evaluate),
                                                       model.calendar, tolerance));
    }
    const DelayWeights weights(delay.kind, width);
    waits_.assign(count, {{}, weights, std::vector(delay.arguments.size(), weights)});
    for (const double t : marks) whole_.push_back(weights.whole_cells(t));
    for (std::size_t cell = 1; cell <= whole_.back(); ++cell) {
      ends_.push_back(static_cast<double>(cell) * width);
    }
    // A cell that ends at a mark but for rounding must have ended when the mark is read.
    for (std::size_t mark = 0; mark < marks.size(); ++mark) {
      if (whole_[mark] > 0) ends_[whole_[mark] - 1] = std::min(ends_[whole_[mark] - 1], marks[mark]);
    }
  }
  for (auto* rows : {&gains_, &cell_adjoints_}) rows->resize(tally.size * ends_.size());
  for (auto* rows : {&parts_, &rests_, &mark_adjoints_}) rows->resize(tally.size * marks.size());
}

void TallyLine::begin(Evaluator& evaluate) {
  cells_done_ = marks_done_ = 0;
  std::ranges::fill(read_, 0);
  std::ranges::fill(open_, 0);
  for (std::size_t i = 0; i < waits_.size(); ++i) {
    waits_[i].arguments = delay_arguments(tally_, i, evaluate);
    if (is_possible(tally_.delay->kind, waits_[i].arguments)) continue;
    throw NumericalFailure(0, tally_.span,
                           fmt::format("this delay cannot have the arguments {:g} and {:g}",
                                       waits_[i].arguments[0], waits_[i].arguments[1]),
                           "give its arguments bounds that keep them positive");
  }
}

void TallyLine::count_to(double t, const StepSpan& step, std::span<const Terms> terms) {
  std::size_t end = cells_done_;
  while (end < ends_.size() && ends_[end] <= t) ++end;
  for (std::size_t i = 0; i < tally_.size; ++i) {
    const Terms& own = terms[tally_.offset + i];
    double before = read_[i] - open_[i];
    for (std::size_t cell = cells_done_; cell < end; ++cell) {
      const double total = dormand_prince::dot(own, step.shapes_at(ends_[cell]));
      gains_[i * ends_.size() + cell] = total - std::exchange(before, total);
    }
    read_[i] = dormand_prince::dot(own, step.shapes_at(t));
    open_[i] = read_[i] - before;
  }
  cells_done_ = end;
}

void TallyLine::leave_step() { std::ranges::fill(read_, 0); }

std::span<const double> TallyLine::weights_at(DelayWeights& weights, const DelayArguments& arguments,
                                              std::size_t mark) const {
  const std::span<const double> all = weights.at(marks_[mark], arguments);
  const std::span<const double> used = all.first(std::min(all.size(), whole_[mark] + 1));
  return {used.begin(), std::partition_point(used.begin() + 1, used.end(),
                                             [&](double it) { return std::abs(it) > negligible_; })};
}

double TallyLine::reported_share(std::span<const double> weights, std::size_t mark,
                                 std::size_t element) const {
  return parts_[element * marks_.size() + mark] * (1 - weights[0]) -
         weighted_back(weights.subspan(1), gains_.data() + element * ends_.size() + whole_[mark]);
}

void TallyLine::note_mark(std::size_t mark) {
  marks_done_ = mark + 1;
  for (std::size_t i = 0; i < tally_.size && !waits_.empty(); ++i) {
    parts_[i * marks_.size() + mark] = open_[i];
    Wait& wait = wait_of(i);
    rests_[i * marks_.size() + mark] =
        reported_share(weights_at(wait.weights, wait.arguments, mark), mark, i);
  }
}

double TallyLine::between(std::size_t from, std::size_t to, std::size_t element) const {
  double count = rests_[element * marks_.size() + to] - rests_[element * marks_.size() + from];
  for (std::size_t cell = whole_[from]; cell < whole_[to]; ++cell) {
    count += gains_[element * ends_.size() + cell];
  }
  return waits_.empty() ? count : std::max(count, 0.0);
}

void TallyLine::clear_adjoints() {
  std::ranges::fill(cell_adjoints_, 0);
  std::ranges::fill(mark_adjoints_, 0);
}

void TallyLine::pull_between(std::size_t from, std::size_t to, std::size_t element, double weight) {
  for (std::size_t cell = whole_[from]; cell < whole_[to]; ++cell) {
    cell_adjoints_[element * ends_.size() + cell] += weight;
  }
  if (waits_.empty()) return;
  mark_adjoints_[element * marks_.size() + to] += weight;
  mark_adjoints_[element * marks_.size() + from] -= weight;
}

void TallyLine::pull_marks(Pullback& pull, Evaluator& evaluate, Adjoints& sums) {
  cells_to_pull_ = cells_done_;
  for (std::size_t i = 0; i < tally_.size; ++i) {
    double* cells = cell_adjoints_.data() + i * ends_.size();
    double* marks = mark_adjoints_.data() + i * marks_.size();
    for (std::size_t k = 0; !waits_.empty() && k < wait_of(i).moved.size(); ++k) {
      const Expr& argument = tally_.delay->arguments[k];
      if (!pull.is_active(argument)) continue;
      DelayArguments moved = wait_of(i).arguments;
      const double step =
          1e-6 * (tally_.delay->kind == Delay::Kind::Lognormal && k == 0 ? 1 : std::max(moved.at(k), 1e-3));
      moved.at(k) += step;
      double change = 0;
      for (std::size_t mark = 0; mark < marks_done_; ++mark) {
        // Both are cut off at the same cell, or the cut would pass for a slope.
        const std::size_t size = weights_at(wait_of(i).weights, wait_of(i).arguments, mark).size();
        const std::span<const double> weights = wait_of(i).moved[k].at(marks_[mark], moved);
        change += marks[mark] * (reported_share(weights.first(std::min(size, weights.size())), mark, i) -
                                 rests_[i * marks_.size() + mark]);
      }
      evaluate.bind(tally_.binders, i);
      pull(argument, change / step, evaluate, sums);
    }
    for (std::size_t mark = 0; !waits_.empty() && mark < marks_done_; ++mark) {
      const std::span<const double> weights = weights_at(wait_of(i).weights, wait_of(i).arguments, mark);
      subtract_back(weights.subspan(1), marks[mark], cells + whole_[mark]);
      marks[mark] *= 1 - weights[0];
    }
    for (std::size_t cell = 0; cell + 1 < cells_done_; ++cell) cells[cell] -= cells[cell + 1];
    for (std::size_t mark = 0; !waits_.empty() && mark < marks_done_; ++mark) {
      if (whole_[mark] > 0) cells[whole_[mark] - 1] -= marks[mark];
    }
  }
}

void TallyLine::pull_step(const StepSpan& step, std::size_t first_mark, std::size_t end_mark,
                          std::span<Terms> terms, std::span<double> state) {
  std::size_t first = cells_to_pull_;
  while (first > 0 && ends_[first - 1] >= step.begin) --first;
  for (std::size_t i = 0; i < tally_.size; ++i) {
    Terms sums{};
    double total = 0;
    const auto add = [&](double t, double weight) {
      const Terms shapes = step.shapes_at(t);
      for (std::size_t p = 0; p < shapes.size(); ++p) sums[p] += weight * shapes[p];
      total += weight;
    };
    for (std::size_t cell = first; cell < cells_to_pull_; ++cell) {
      add(ends_[cell], cell_adjoints_[i * ends_.size() + cell]);
    }
    for (std::size_t mark = first_mark; !waits_.empty() && mark < end_mark; ++mark) {
      add(marks_[mark], mark_adjoints_[i * marks_.size() + mark]);
    }
    for (std::size_t p = 0; p < sums.size(); ++p) terms[tally_.offset + i][p] += sums[p];
    state[tally_.offset + i] += total;
  }
  cells_to_pull_ = first;
}

}  // namespace epic
