#include "compiler/jit/kernel_emitter.hpp"

#include <llvm/IR/Module.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>
#include <span>

#include "compiler/jit/arithmetic_emitter.hpp"

namespace epic {
namespace {

using llvm::Value;

bool is_integer_arithmetic(const Expr& expr) {
  if (expr->op == Op::Number || expr->op == Op::Label) {
    return expr->number == std::floor(expr->number) && std::abs(expr->number) < 1e15;
  }
  if (expr->op == Op::Add || expr->op == Op::Subtract) {
    return is_integer_arithmetic(expr[0]) && is_integer_arithmetic(expr[1]);
  }
  return expr->op == Op::Binder;
}

// How many arrays the expression reads in strides when this binder is the innermost loop.
int strided_reads(const Expr& expr, BinderId binder) {
  int count = 0;
  visit(expr, [&](const Expr& node) {
    for (std::size_t i = 0; node->op == Op::Symbol && i + 1 < node->operands.size(); ++i) {
      count += static_cast<int>(std::ranges::count(free_binders(node[i]), binder));
    }
  });
  return count;
}

class KernelEmitter {
 public:
  KernelEmitter(llvm::Module& module, const Model& model, const std::string& name, const JitOptions& options,
                bool feeds_draws)
      : model_(model),
        builder_(module.getContext()),
        arithmetic_(builder_, options.lanes, feeds_draws),
        lanes_(options.lanes),
        is_for_runs_(options.is_for_runs),
        binders_(model.binders.size()) {
    llvm::Type* pointer = builder_.getPtrTy();
    std::vector<llvm::Type*> parameters{lanes_ == 1 || is_for_runs_ ? builder_.getDoubleTy() : pointer,
                                        pointer, pointer, pointer, pointer};
    if (is_for_runs_) parameters.push_back(builder_.getInt64Ty());
    auto* type = llvm::FunctionType::get(builder_.getVoidTy(), parameters, false);
    function_ = llvm::Function::Create(type, llvm::Function::ExternalLinkage, name, module);
    function_->setDoesNotThrow();
    constexpr std::array names{"t", "state", "constants", "scratch", "result"};
    for (unsigned i = 0; i < names.size(); ++i) {
      function_->getArg(i)->setName(names[i]);
      if (i > 0) function_->addParamAttr(i, llvm::Attribute::NoAlias);
    }
    builder_.SetInsertPoint(new_block("entry"));
  }

  EmittedKernel emit(const Kernel& kernel) && {
    // A derivative repeats its parts, and the stores between them would keep LLVM from seeing that.
    if (kernel.kept_size > 0) known_.emplace();
    for (const Deposit& deposit : kernel.deposits) {
      emit_lets(deposit.value);
      if (deposit.loop.filter) emit_lets(deposit.loop.filter);
      for (const Destination& destination : deposit.destinations) {
        for (const Expr& subscript : destination.subscripts) emit_lets(subscript);
      }
    }
    // Without loops the whole result is added up in registers.
    std::map<std::uint64_t, Value*> totals;
    const bool in_registers =
        kernel.kept_size == 0 && kernel.result_size <= 4 * kernel.deposits.size() + 16 &&
        std::ranges::all_of(kernel.deposits, [](const Deposit& it) { return has_fixed_places(it); });
    emitted_.adds_to_result = !in_registers && is_for_runs_;
    if (!in_registers && !is_for_runs_) {
      clear(argument(Result), kernel.kept_size, kernel.result_size - kernel.kept_size);
    }
    for (auto first = kernel.deposits.begin(); first != kernel.deposits.end();) {
      const std::span group(first, std::find_if(first + 1, kernel.deposits.end(),
                                                [](const Deposit& it) { return !it.shares_loop; }));
      first += std::ssize(group);
      for_each(group.front().loop.binders, [&] {
        for (const Deposit& deposit : group) {
          where(deposit.loop.filter, [&] { emit_deposit(deposit, in_registers ? &totals : nullptr); });
        }
      });
    }
    for (std::uint64_t place = 0; in_registers && place < kernel.result_size; ++place) {
      store(totals.contains(place) ? totals[place] : arithmetic_.constant(0), argument(Result),
            builder_.getInt64(place));
    }
    builder_.CreateRetVoid();
    return emitted_;
  }

 private:
  enum Argument : std::uint8_t { Time, State, Constants, Scratch, Result, Width };

  static bool has_fixed_places(const Deposit& deposit) {
    return deposit.loop.binders.empty() && !deposit.loop.filter &&
           std::ranges::all_of(deposit.destinations, [](const Destination& it) { return it.shape.empty(); });
  }

  Value* argument(Argument which) const { return function_->getArg(which); }

  llvm::BasicBlock* new_block(const char* name) {
    return llvm::BasicBlock::Create(builder_.getContext(), name, function_);
  }

  Value* load(Value* array, Value* place) {
    if (is_for_runs_ && array == argument(Constants)) {
      llvm::Type* real = builder_.getDoubleTy();
      return arithmetic_.in_every_lane(
          builder_.CreateLoad(real, builder_.CreateInBoundsGEP(real, array, place)));
    }
    return builder_.CreateAlignedLoad(arithmetic_.type(), address(array, place), llvm::Align(sizeof(double)));
  }

  void store(Value* value, Value* array, Value* place) {
    builder_.CreateAlignedStore(value, address(array, place), llvm::Align(sizeof(double)));
  }

  Value* address(Value* array, Value* place) {
    if (is_for_runs_ && array != argument(Scratch)) {
      return builder_.CreateInBoundsGEP(builder_.getDoubleTy(), array,
                                        builder_.CreateNSWMul(place, argument(Width)));
    }
    return builder_.CreateInBoundsGEP(llvm::ArrayType::get(builder_.getDoubleTy(), lanes_), array, place);
  }

  void clear(Value* array, std::size_t offset, std::size_t count) {
    builder_.CreateMemSet(address(array, builder_.getInt64(offset)), builder_.getInt8(0),
                          count * lanes_ * sizeof(double), llvm::Align(sizeof(double)));
  }

  // One loop. With `total` given, the body maps the total so far to the next, and the last is returned.
  Value* count_to(std::size_t count, Value* total,
                  const std::function<Value*(Value* position, Value*)>& body) {
    emitted_.has_loops = true;
    llvm::BasicBlock* before = builder_.GetInsertBlock();
    llvm::BasicBlock* head = new_block("loop");
    builder_.CreateBr(head);
    builder_.SetInsertPoint(head);
    llvm::PHINode* position = builder_.CreatePHI(builder_.getInt64Ty(), 2, "position");
    llvm::PHINode* carried = total != nullptr ? builder_.CreatePHI(arithmetic_.type(), 2, "total") : nullptr;
    Value* next_total = body(position, carried);
    Value* next = builder_.CreateAdd(position, builder_.getInt64(1), "", true, true);
    position->addIncoming(builder_.getInt64(0), before);
    position->addIncoming(next, builder_.GetInsertBlock());
    if (carried != nullptr) {
      carried->addIncoming(total, before);
      carried->addIncoming(next_total, builder_.GetInsertBlock());
    }
    llvm::BasicBlock* after = new_block("done");
    builder_.CreateCondBr(builder_.CreateICmpEQ(next, builder_.getInt64(count)), after, head);
    builder_.SetInsertPoint(after);
    return next_total;
  }

  Value* repeat(BinderId binder, Value* total, const std::function<Value*(Value*)>& body) {
    return count_to(model_.index_of(binder).size, total, [&](Value* position, Value* carried) {
      Value* outer = std::exchange(binders_[binder], position);
      const auto known_outside = known_;
      if (known_ && outer != nullptr) known_->clear();
      Value* next_total = body(carried);
      known_ = known_outside;
      binders_[binder] = outer;
      return next_total;
    });
  }

  void for_each(std::span<const BinderId> binders, const std::function<void()>& body) {
    if (binders.empty()) return body();
    repeat(binders.front(), nullptr, [&](Value* /*total*/) -> Value* {
      for_each(binders.subspan(1), body);
      return nullptr;
    });
  }

  void where(const Expr& filter, const std::function<void()>& body) {
    if (!filter) return body();
    Value* passes = arithmetic_.first_lane(builder_.CreateFCmpUNE(value(filter), arithmetic_.constant(0)));
    llvm::BasicBlock* inside = new_block("kept");
    llvm::BasicBlock* after = new_block("filtered");
    builder_.CreateCondBr(passes, inside, after);
    builder_.SetInsertPoint(inside);
    const auto known_outside = known_;
    body();
    known_ = known_outside;
    builder_.CreateBr(after);
    builder_.SetInsertPoint(after);
  }

  Value* integer(const Expr& expr) {
    if (!is_integer_arithmetic(expr)) {
      Value* real = arithmetic_.first_lane(value(expr));
      return builder_.CreateIntrinsic(llvm::Intrinsic::fptosi_sat, {builder_.getInt64Ty(), real->getType()},
                                      {real});
    }
    if (expr->op == Op::Binder) {
      return builder_.CreateAdd(binders_[expr->id], whole(model_.index_of(expr->id).first));
    }
    if (expr->operands.empty()) return whole(static_cast<std::int64_t>(expr->number));
    Value* left = integer(expr[0]);
    return expr->op == Op::Add ? builder_.CreateAdd(left, integer(expr[1]))
                               : builder_.CreateSub(left, integer(expr[1]));
  }

  Value* whole(std::int64_t count) { return llvm::ConstantInt::getSigned(builder_.getInt64Ty(), count); }

  // Both sides of an `if` are evaluated, so even a subscript that its condition rules out has to be safe.
  Value* position(const Expr& subscript, const Index& index) {
    if (subscript->op == Op::Binder) return binders_[subscript->id];
    Value* member = integer(subscript);
    member =
        builder_.CreateSelect(builder_.CreateICmpSLT(member, whole(index.first)), whole(index.first), member);
    member = builder_.CreateSelect(builder_.CreateICmpSGT(member, whole(index.last())), whole(index.last()),
                                   member);
    return builder_.CreateSub(member, whole(index.first));
  }

  Value* place(std::size_t offset, const std::vector<BinderId>& shape, const std::vector<Expr>& subscripts) {
    Value* flat = builder_.getInt64(0);
    for (std::size_t i = 0; i < shape.size(); ++i) {
      const Index& index = model_.index_of(shape[i]);
      Value* inner = position(subscripts[i], index);
      flat = i == 0
                 ? inner
                 : builder_.CreateNSWAdd(builder_.CreateNSWMul(flat, builder_.getInt64(index.size)), inner);
    }
    return builder_.CreateNSWAdd(flat, builder_.getInt64(offset));
  }

  Value* symbol(const Expr& reference) {
    const Symbol& symbol = model_.symbols[reference->id];
    if (symbol.storage != Storage::Computed) {
      const Argument array = symbol.storage == Storage::Constant ? Constants : Result;
      return load(argument(symbol.storage == Storage::State ? State : array),
                  place(symbol.offset, symbol.binders, reference->operands));
    }
    if (symbol.binders.empty()) return scalar_lets_.at(reference->id);
    return load(argument(Scratch), place(array_lets_.at(reference->id), symbol.binders, reference->operands));
  }

  Value* term(const Expr& sum) {
    Value* body = value(sum[0]);
    if (sum->operands.size() == 1) return body;
    return builder_.CreateSelect(builder_.CreateFCmpUNE(value(sum[1]), arithmetic_.constant(0)), body,
                                 arithmetic_.constant(0));
  }

  Value* listed(const Expr& list) {
    if (list->operands.size() == 3 && list[0]->op == Op::GreaterEqual) {
      return builder_.CreateSelect(builder_.CreateFCmpOGE(value(list[0][0]), value(list[0][1])),
                                   value(list[2]), value(list[1]));
    }
    Value* chosen = value(list[0]);
    Value* result = value(list[1]);
    for (std::size_t i = 2; i < list->operands.size(); ++i) {
      result = builder_.CreateSelect(
          builder_.CreateFCmpOEQ(chosen, arithmetic_.constant(static_cast<double>(i - 1))), value(list[i]),
          result);
    }
    return result;
  }

  Value* value(const Expr& expr) {
    if (!known_) return new_value(expr);
    if (const auto found = known_->find(expr.get()); found != known_->end()) return found->second;
    Value* made = new_value(expr);
    // Only the latest are kept, since each loop takes a copy.
    constexpr std::size_t most_known = 500;
    if (known_->size() == most_known) known_->clear();
    return (*known_)[expr.get()] = made;
  }

  Value* new_value(const Expr& expr) {
    switch (expr->op) {
      case Op::Number:
      case Op::Label: return arithmetic_.constant(expr->number);
      case Op::Time:
        return argument(Time)->getType()->isPointerTy() ? load(argument(Time), builder_.getInt64(0))
                                                        : arithmetic_.in_every_lane(argument(Time));
      case Op::Binder:
        return arithmetic_.in_every_lane(builder_.CreateSIToFP(integer(expr), builder_.getDoubleTy()));
      case Op::Symbol: return symbol(expr);
      case Op::Choose: return listed(expr);
      case Op::Sum:
        return repeat(expr->id, arithmetic_.constant(0),
                      [&](Value* total) { return builder_.CreateFAdd(total, term(expr)); });
      default: break;
    }
    std::array<Value*, 3> operands{};
    for (std::size_t i = 0; i < expr->operands.size(); ++i) operands[i] = value(expr[i]);
    if (expr->op == Op::If) return arithmetic_.choose(operands[0], operands[1], operands[2]);
    return arithmetic_.apply(expr->op, operands[0], operands[1]);
  }

  void emit_lets(const Expr& expr) {
    for (const Expr& operand : expr->operands) emit_lets(operand);
    if (expr->op != Op::Symbol) return;
    const Symbol& symbol = model_.symbols[expr->id];
    if (symbol.storage != Storage::Computed || scalar_lets_.contains(expr->id) ||
        array_lets_.contains(expr->id)) {
      return;
    }
    emit_lets(symbol.value);
    if (symbol.binders.empty()) {
      scalar_lets_[expr->id] = value(symbol.value);
    } else {
      emit_array_let(expr->id);
    }
  }

  void emit_array_let(SymbolId id) {
    const Symbol& symbol = model_.symbols[id];
    const std::size_t offset = array_lets_[id] = emitted_.scratch_size;
    emitted_.scratch_size += symbol.size;
    const Expr own = model_.reference(id);
    const auto own_place = [&] { return place(offset, symbol.binders, own->operands); };
    const Expr& sum = symbol.value;
    if (sum->op != Op::Sum || strided_reads(sum[0], symbol.binders.back()) > strided_reads(sum[0], sum->id)) {
      for_each(symbol.binders, [&] { store(value(symbol.value), argument(Scratch), own_place()); });
      return;
    }
    // With the summed index moved outwards, the innermost loop vectorises and terms still add up in their
    // order. It takes several short terms at a time, which spares loading and storing the totals.
    const std::size_t terms = model_.index_of(sum->id).size;
    const std::size_t together = sum->size <= 12 && symbol.size * terms >= 4096 && lanes_ == 1 ? 8 : 1;
    clear(argument(Scratch), offset, symbol.size);
    for_each(std::span(symbol.binders).first(symbol.binders.size() - 1), [&] {
      const auto add_groups = [&](std::size_t first, std::size_t groups, std::size_t size) {
        if (groups * size == 0) return;
        count_to(groups, nullptr, [&](Value* group, Value*) -> Value* {
          Value* start = builder_.CreateNSWMul(group, builder_.getInt64(size));
          add_terms(sum, builder_.CreateNSWAdd(start, builder_.getInt64(first)), size, symbol.binders.back(),
                    own_place);
          return nullptr;
        });
      };
      add_groups(0, terms / together, together);
      add_groups(terms - terms % together, 1, terms % together);
    });
  }

  // Adds so many terms of a sum to each total of a loop. What is the same throughout the loop is worked out
  // first.
  void add_terms(const Expr& sum, Value* first, std::size_t count, BinderId loop,
                 const std::function<Value*()>& place) {
    const auto known_outside = known_;
    Value* const outer = binders_[sum->id];
    std::vector<std::pair<Value*, std::map<const Node*, Value*>>> terms;
    for (std::size_t i = 0; i < count; ++i) {
      binders_[sum->id] = builder_.CreateNSWAdd(first, builder_.getInt64(i));
      known_.emplace();
      for (const Expr& it : sum[0]->op == Op::Multiply ? sum[0]->operands : std::vector<Expr>()) {
        if (std::ranges::count(free_binders(it), loop) == 0) value(it);
      }
      terms.emplace_back(binders_[sum->id], *known_);
    }
    repeat(loop, nullptr, [&](Value*) -> Value* {
      Value* at = place();
      Value* total = load(argument(Scratch), at);
      for (const auto& [position, known] : terms) {
        binders_[sum->id] = position;
        known_ = known;
        total = builder_.CreateFAdd(total, term(sum));
      }
      store(total, argument(Scratch), at);
      return nullptr;
    });
    binders_[sum->id] = outer;
    known_ = known_outside;
  }

  void emit_deposit(const Deposit& deposit, std::map<std::uint64_t, Value*>* totals) {
    Value* amount = value(deposit.value);
    for (const Destination& destination : deposit.destinations) {
      const double size = std::abs(destination.weight);
      Value* share = size == 1 ? amount : builder_.CreateFMul(arithmetic_.constant(size), amount);
      const auto added_to = [&](Value* total) {
        if (total == nullptr) return destination.weight < 0 ? builder_.CreateFNeg(share) : share;
        return destination.weight < 0 ? builder_.CreateFSub(total, share) : builder_.CreateFAdd(total, share);
      };
      if (totals != nullptr) {
        Value*& total = (*totals)[destination.offset];
        total = added_to(total);
      } else {
        Value* at = place(destination.offset, destination.shape, destination.subscripts);
        store(added_to(load(argument(Result), at)), argument(Result), at);
      }
    }
  }

  const Model& model_;
  llvm::IRBuilder<> builder_;
  ArithmeticEmitter arithmetic_;
  unsigned lanes_;
  bool is_for_runs_;
  llvm::Function* function_;
  /// For each binder in scope, its position from 0.
  std::vector<Value*> binders_;
  std::map<SymbolId, Value*> scalar_lets_;
  /// Offsets into the scratch array.
  std::map<SymbolId, std::size_t> array_lets_;
  /// The values that have been emitted where the present block can use them.
  std::optional<std::map<const Node*, Value*>> known_;
  EmittedKernel emitted_;
};

}  // namespace

EmittedKernel emit_kernel(llvm::Module& module, const Model& model, const Kernel& kernel,
                          const JitOptions& options) {
  return KernelEmitter(module, model, kernel.name, options, options.is_for_runs && kernel.feeds_draws)
      .emit(kernel);
}

}  // namespace epic
