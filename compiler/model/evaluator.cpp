#include "compiler/model/evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "compiler/model/path.hpp"

namespace epic {
namespace {

std::size_t clamped_position(double position, std::size_t size) {
  return position > 0 ? static_cast<std::size_t>(std::min(position, static_cast<double>(size - 1))) : 0;
}

double size_of_terms(const Expr& sum, Evaluator& evaluator) {
  if (sum->op != Op::Add && sum->op != Op::Subtract) return std::abs(evaluator(sum));
  return size_of_terms(sum[0], evaluator) + size_of_terms(sum[1], evaluator);
}

}  // namespace

Evaluator::Restorer::Restorer(Evaluator& evaluator, const std::vector<BinderId>& binders)
    : evaluator_(evaluator), binders_(binders) {
  for (const BinderId id : binders) evaluator.saved_binders_.push_back(evaluator.binder(id));
}

Evaluator::Restorer::~Restorer() {
  for (std::size_t i = binders_.size(); i-- > 0;) {
    evaluator_.binders_[binders_[i]] = evaluator_.saved_binders_.back();
    evaluator_.saved_binders_.pop_back();
  }
}

std::pair<std::vector<BinderId>, std::vector<BinderId>> Evaluator::split_by_filter(const Loop& loop) {
  const std::vector<BinderId> used = free_binders(loop.filter);
  std::pair<std::vector<BinderId>, std::vector<BinderId>> parts;
  for (const BinderId id : loop.binders) {
    (std::ranges::count(used, id) > 0 ? parts.first : parts.second).push_back(id);
  }
  return parts;
}

double& Evaluator::binder(BinderId id) {
  if (id >= binders_.size()) binders_.resize(model_.binders.size());
  return binders_[id];
}

void Evaluator::bind(const std::vector<BinderId>& binders, std::size_t combination) {
  for (std::size_t i = binders.size(); i-- > 0;) {
    const Index& index = model_.index_of(binders[i]);
    binder(binders[i]) =
        static_cast<double>(index.first + static_cast<std::int64_t>(combination % index.size));
    combination /= index.size;
  }
}

std::size_t Evaluator::combination(const std::vector<BinderId>& binders) {
  std::size_t flat = 0;
  for (const BinderId id : binders) {
    const Index& index = model_.index_of(id);
    flat = flat * index.size + clamped_position(binder(id) - static_cast<double>(index.first), index.size);
  }
  return flat;
}

std::string Evaluator::describe(const std::vector<BinderId>& binders) {
  std::string text;
  for (const BinderId id : binders) {
    text += (text.empty() ? "" : ", ") + model_.binders[id].name + " = " +
            model_.index_of(id).member(combination({id}));
  }
  return text;
}

std::size_t Evaluator::element(const Expr& reference) {
  const auto& binders = model_.symbols[reference->id].binders;
  std::size_t flat = 0;
  for (std::size_t i = 0; i < binders.size(); ++i) {
    const Index& index = model_.index_of(binders[i]);
    flat = flat * index.size +
           clamped_position((*this)(reference[i]) - static_cast<double>(index.first), index.size);
  }
  return flat;
}

double Evaluator::symbol_value(const Expr& reference) {
  const Symbol& symbol = model_.symbols[reference->id];
  const std::size_t position = element(reference);
  if (symbol.storage == Storage::State) return state_[symbol.offset + position];
  if (symbol.storage == Storage::Constant) return constants_[symbol.offset + position];
  auto& known = computed_[reference->id];
  if (const auto found = known.find(position); found != known.end()) return found->second;
  const double value = at(symbol.binders, position, [&] { return (*this)(symbol.value); });
  return known[position] = value;
}

double Evaluator::operator()(const Expr& expr) {
  switch (expr->op) {
    case Op::Number:
    case Op::Label: return expr->number;
    case Op::Time: return t_;
    case Op::Binder: return binder(expr->id);
    case Op::Symbol: return symbol_value(expr);
    case Op::Table:
      return expr->table->values[clamped_position((*this)(expr[0]), expr->table->values.size())];
    case Op::Choose: return (*this)(expr[1 + clamped_position((*this)(expr[0]), expr->operands.size() - 1)]);
    case Op::Sum: {
      double total = 0;
      for_each_term(expr, [&] { total += (*this)(expr[0]); });
      return total;
    }
    case Op::Draw: return value_at_score(distribution_of(expr), arguments_of(expr, *this), 0);
    case Op::If: {
      const double condition = (*this)(expr[0]);
      return std::isnan(condition) ? condition : (*this)(expr[condition != 0 ? 1 : 2]);
    }
    default: {
      const double first = (*this)(expr[0]);
      return operation(expr->op).apply(first, expr->operands.size() > 1 ? (*this)(expr[1]) : 0);
    }
  }
}

double element_value(const Symbol& symbol, std::size_t element, Evaluator& evaluator) {
  evaluator.bind(symbol.binders, element);
  const Expr& definition = symbol.value_of(element);
  const double value = evaluator(definition);
  // 1 - 0.911 - 0.089 is nothing, and must be neither a negative amount nor the seed of an epidemic.
  const bool is_rounding =
      std::isfinite(value) && (definition->op == Op::Add || definition->op == Op::Subtract) &&
      std::abs(value) <= std::numeric_limits<double>::epsilon() * size_of_terms(definition, evaluator);
  return is_rounding ? 0 : value;
}

void evaluate_symbol(const Model& model, SymbolId id, Evaluator& evaluator, std::span<double> storage) {
  const Symbol& symbol = model.symbols[id];
  for (std::size_t element = 0; element < symbol.size; ++element) {
    storage[symbol.offset + element] = element_value(symbol, element, evaluator);
  }
}

void evaluate_constants(Model& model, SymbolId first) {
  Evaluator evaluator(model);
  for (SymbolId id = first; id < model.symbols.size(); ++id) {
    if (model.symbols[id].is_defined_constant()) {
      evaluate_symbol(model, id, evaluator, model.constants);
    }
  }
}

}  // namespace epic
