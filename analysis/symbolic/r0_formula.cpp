#include "analysis/symbolic/r0_formula.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/infection/per_case.hpp"
#include "analysis/symbolic/symbolic_rest.hpp"
#include "compiler/show/formula.hpp"

namespace epic {
namespace {

using Square = std::vector<Column>;

// F/V transposed, which has the same eigenvalues, among the places that new infections enter.
Square next_generation_matrix(const CaseFlows& flows, const std::vector<std::size_t>& infected,
                              const Column& rest, Fractions& fractions) {
  std::vector<Column> births;
  Square rows;
  for (const std::size_t source : infected) {
    Column state = rest;
    state.resize(2 * rest.size());
    state[rest.size() + source] = {1};
    SymbolicState one_case(flows.model, fractions, std::move(state));
    births.push_back(one_case.rates(flows.new_infections));
    const Column moves = one_case.rates(flows.transitions);
    Column& row = rows.emplace_back();
    for (const std::size_t place : infected) row.push_back(-moves[place]);
  }
  std::vector<std::size_t> entries;
  for (std::size_t k = 0; k < infected.size(); ++k) {
    if (std::ranges::all_of(births, [&](const Column& it) { return it[infected[k]].is_zero(); })) continue;
    entries.push_back(k);
    for (std::size_t source = 0; source < rows.size(); ++source) {
      rows[source].push_back(births[source][infected[k]]);
    }
  }
  const auto solution = solve_rows(std::move(rows), infected.size(), fractions);
  if (solution.size() < infected.size()) throw OverBudget();
  Square matrix;
  for (const std::size_t k : entries) matrix.push_back(solution.at(k));
  return matrix;
}

// The blocks whose members all lead to one another.
std::vector<Square> irreducible_blocks(const Square& matrix) {
  const std::size_t size = matrix.size();
  std::vector<std::vector<bool>> leads(size, std::vector<bool>(size));
  for (std::size_t i = 0; i < size * size; ++i) {
    leads[i / size][i % size] = !matrix[i / size][i % size].is_zero();
  }
  for (std::size_t via = 0; via < size; ++via) {
    for (std::size_t i = 0; i < size * size; ++i) {
      leads[i / size][i % size] = leads[i / size][i % size] || (leads[i / size][via] && leads[via][i % size]);
    }
  }
  std::set<std::vector<std::size_t>> groups;
  for (std::size_t i = 0; i < size; ++i) {
    std::vector<std::size_t> group;
    for (std::size_t j = 0; j < size; ++j) {
      if (leads[i][j] && leads[j][i]) group.push_back(j);
    }
    if (!group.empty()) groups.insert(group);
  }
  std::vector<Square> blocks;
  for (const auto& group : groups) {
    Square& block = blocks.emplace_back();
    for (const std::size_t i : group) {
      Column& row = block.emplace_back();
      for (const std::size_t j : group) row.push_back(matrix[i][j]);
    }
  }
  return blocks;
}

Expr spectral_radius(const Square& block, Fractions& fractions) {
  const std::size_t size = block.size();
  Column row_sums(size);
  Column column_sums(size);
  bool has_rank_one = !block[0][0].is_zero();
  for (std::size_t i = 0; i < size * size; ++i) {
    const std::size_t row = i / size;
    const std::size_t column = i % size;
    has_rank_one =
        has_rank_one &&
        fractions.subtract(block[0][0] * block[row][column], block[0][column] * block[row][0]).is_zero();
  }
  if (has_rank_one) {
    Fraction trace;
    for (std::size_t i = 0; i < size; ++i) trace = fractions.add(trace, block[i][i]);
    return fractions.to_expr(trace);
  }
  if (size == 2 && block[0][0].is_zero() && block[1][1].is_zero()) {
    return apply(Op::Sqrt, {fractions.to_expr(block[0][1] * block[1][0])});
  }
  for (std::size_t i = 0; i < size * size; ++i) {
    row_sums[i / size] = fractions.add(row_sums[i / size], block[i / size][i % size]);
    column_sums[i % size] = fractions.add(column_sums[i % size], block[i / size][i % size]);
  }
  for (const Column& sums : {row_sums, column_sums}) {
    if (std::ranges::all_of(
            sums, [&](const Fraction& sum) { return fractions.subtract(sum, sums[0]).is_zero(); })) {
      return fractions.to_expr(sums[0]);
    }
  }
  if (size != 2) throw OverBudget();
  const Expr first = fractions.to_expr(block[0][0]);
  const Expr second = fractions.to_expr(block[1][1]);
  const Expr gap = apply(Op::Power, {block[0][0].is_zero() ? second : first - second, number(2)});
  return (first + second +
          apply(Op::Sqrt, {gap + fractions.to_expr(Fraction{4} * block[0][1] * block[1][0])})) /
         number(2);
}

}  // namespace

std::optional<std::string> r0_formula(Reproduction& reproduction) {
  const Model& staged = reproduction.model();
  const Infection& infection = reproduction.infection();
  constexpr std::size_t max_states = 120;
  constexpr std::size_t longest_text = 400;
  if (staged.initial_state.size() > max_states) return std::nullopt;
  std::vector<std::size_t> infected;
  for (const SymbolId id : infection.infected) {
    for (std::size_t i = 0; i < staged.symbols[id].size; ++i) {
      infected.push_back(staged.symbols[id].offset + i);
    }
  }
  try {
    Fractions fractions(150'000);
    const Column rest = symbolic_disease_free(reproduction, fractions);
    std::vector<Expr> radii;
    for (const Square& block : irreducible_blocks(
             next_generation_matrix(CaseFlows(staged, infection), infected, rest, fractions))) {
      const Expr radius = spectral_radius(block, fractions);
      if (std::ranges::none_of(radii, [&](const Expr& known) { return same(known, radius); })) {
        radii.push_back(radius);
      }
    }
    Expr result = radii.empty() ? number(0) : radii.front();
    for (std::size_t i = 1; i < radii.size(); ++i) result = apply(Op::Max, {result, radii[i]});
    if (result->size > longest_text || !is_close(Evaluator(staged)(result), reproduction.basic_number())) {
      return std::nullopt;
    }
    std::string text = formula(staged, result);
    return text.size() <= longest_text ? std::optional(std::move(text)) : std::nullopt;
  } catch (const OverBudget&) {
    return std::nullopt;
  }
}

}  // namespace epic
