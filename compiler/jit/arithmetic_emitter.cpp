#include "compiler/jit/arithmetic_emitter.hpp"

#include <llvm/Analysis/VectorUtils.h>
#include <llvm/IR/Module.h>
#include <llvm/IR/PatternMatch.h>

#include <cmath>
#include <limits>

#include "compiler/jit/kernel_emitter.hpp"
#include "compiler/jit/vector_maths.hpp"
#include "numeric/vector_width.hpp"

namespace epic {
namespace {

constexpr std::string_view operation_prefix = "epic.";

}  // namespace

std::optional<Op> operation_called(std::string_view function_name) {
  if (!function_name.starts_with(operation_prefix)) return std::nullopt;
  return function_named(function_name.substr(operation_prefix.size()));
}

ArithmeticEmitter::ArithmeticEmitter(llvm::IRBuilder<>& builder, unsigned lanes, bool feeds_draws)
    : builder_(builder),
      lanes_(lanes),
      feeds_draws_(feeds_draws),
      type_(lanes == 1 ? builder.getDoubleTy() : llvm::FixedVectorType::get(builder.getDoubleTy(), lanes)) {}

llvm::Value* ArithmeticEmitter::in_every_lane(llvm::Value* scalar) {
  return lanes_ == 1 ? scalar : builder_.CreateVectorSplat(lanes_, scalar);
}

llvm::Value* ArithmeticEmitter::first_lane(llvm::Value* value) {
  return lanes_ == 1 ? value : builder_.CreateExtractElement(value, std::uint64_t{0});
}

llvm::Value* ArithmeticEmitter::compare(llvm::CmpInst::Predicate predicate, llvm::Value* a, llvm::Value* b) {
  llvm::Value* answer = builder_.CreateSelect(builder_.CreateFCmp(predicate, a, b), constant(1), constant(0));
  return builder_.CreateSelect(builder_.CreateFCmpUNO(a, b),
                               constant(std::numeric_limits<double>::quiet_NaN()), answer);
}

llvm::Value* ArithmeticEmitter::choose(llvm::Value* condition, llvm::Value* if_true, llvm::Value* if_false) {
  llvm::Value* answer =
      builder_.CreateSelect(builder_.CreateFCmpONE(condition, constant(0)), if_true, if_false);
  return builder_.CreateSelect(builder_.CreateFCmpUNO(condition, condition), condition, answer);
}

llvm::Value* ArithmeticEmitter::extreme(llvm::CmpInst::Predicate predicate, llvm::Value* a, llvm::Value* b) {
  return builder_.CreateSelect(
      builder_.CreateOr(builder_.CreateFCmp(predicate, a, b), builder_.CreateFCmpUNO(a, a)), a, b);
}

llvm::Value* ArithmeticEmitter::power(llvm::Value* base, llvm::Value* exponent) {
  constexpr double max_multiplied = 8;
  const llvm::APFloat* fixed = nullptr;
  const double count = llvm::PatternMatch::match(exponent, llvm::PatternMatch::m_APFloat(fixed))
                           ? fixed->convertToDouble()
                           : 0;
  if (count < 1 || count > max_multiplied || count != std::floor(count)) {
    return feeds_draws_ ? quick_power(base, exponent) : call(Op::Power, base, exponent);
  }
  llvm::Value* result = base;
  for (int i = 1; i < static_cast<int>(count); ++i) result = builder_.CreateFMul(result, base);
  return result;
}

// Good to about 13 digits, in half the time.
llvm::Value* ArithmeticEmitter::quick_power(llvm::Value* base, llvm::Value* exponent) {
  const auto is_whole = [&](llvm::Value* it) {
    return builder_.CreateFCmpOEQ(apply(Op::Floor, it, nullptr), it);
  };
  llvm::Value* logarithm =
      builder_.CreateFMul(exponent, call(Op::Log, apply(Op::Abs, base, nullptr), nullptr));
  llvm::Value* size = builder_.CreateSelect(builder_.CreateFCmpOEQ(exponent, constant(0)), constant(1),
                                            call(Op::Exp, logarithm, nullptr));
  llvm::Value* of_negative =
      builder_.CreateSelect(is_whole(builder_.CreateFMul(exponent, constant(0.5))), size,
                            builder_.CreateSelect(is_whole(exponent), builder_.CreateFNeg(size),
                                                  constant(std::numeric_limits<double>::quiet_NaN())));
  return builder_.CreateSelect(builder_.CreateFCmpOLT(base, constant(0)), of_negative, size);
}

llvm::FunctionCallee ArithmeticEmitter::pure_function(const std::string& name, llvm::Type* type) {
  llvm::FunctionCallee callee =
      builder_.GetInsertBlock()->getModule()->getOrInsertFunction(name, type, type, type);
  auto* function = llvm::cast<llvm::Function>(callee.getCallee());
  function->setDoesNotAccessMemory();
  function->setDoesNotThrow();
  function->setWillReturn();
  return callee;
}

llvm::Value* ArithmeticEmitter::call_by_vectors(const std::string& name, llvm::Value* a, llvm::Value* b) {
  const unsigned width = vector_width();
  const auto callee = pure_function(name, llvm::FixedVectorType::get(builder_.getDoubleTy(), width));
  std::vector<llvm::Value*> parts;
  for (unsigned first = 0; first < lanes_; first += width) {
    const auto mask = llvm::createSequentialMask(first, width, 0);
    parts.push_back(builder_.CreateCall(
        callee, {builder_.CreateShuffleVector(a, mask), builder_.CreateShuffleVector(b, mask)}));
  }
  return parts.size() == 1 ? parts[0] : llvm::concatenateVectors(builder_, parts);
}

// A function of one operand is passed a second, in a register that it ignores.
llvm::Value* ArithmeticEmitter::call(Op op, llvm::Value* a, llvm::Value* b) {
  if (b == nullptr) b = constant(0);
  if (lanes_ % vector_width() == 0) {
    if (const auto name = vector_function_name(op)) return call_by_vectors(*name, a, b);
  }
  const auto callee =
      pure_function(std::string(operation_prefix) + std::string(op == Op::Power ? "pow" : operation(op).name),
                    builder_.getDoubleTy());
  if (lanes_ == 1) return builder_.CreateCall(callee, {a, b});
  llvm::Value* result = llvm::PoisonValue::get(type_);
  for (std::uint64_t lane = 0; lane < lanes_; ++lane) {
    llvm::Value* one = builder_.CreateCall(
        callee, {builder_.CreateExtractElement(a, lane), builder_.CreateExtractElement(b, lane)});
    result = builder_.CreateInsertElement(result, one, lane);
  }
  return result;
}

llvm::Value* ArithmeticEmitter::apply(Op op, llvm::Value* a, llvm::Value* b) {
  using llvm::CmpInst;
  switch (op) {
    case Op::Negate: return builder_.CreateFNeg(a);
    case Op::Add: return builder_.CreateFAdd(a, b);
    case Op::Subtract: return builder_.CreateFSub(a, b);
    case Op::Multiply: return builder_.CreateFMul(a, b);
    case Op::Divide: return builder_.CreateFDiv(a, b);
    case Op::Power: return power(a, b);
    case Op::Less: return compare(CmpInst::FCMP_OLT, a, b);
    case Op::LessEqual: return compare(CmpInst::FCMP_OLE, a, b);
    case Op::Greater: return compare(CmpInst::FCMP_OGT, a, b);
    case Op::GreaterEqual: return compare(CmpInst::FCMP_OGE, a, b);
    case Op::Equal: return compare(CmpInst::FCMP_OEQ, a, b);
    case Op::NotEqual: return compare(CmpInst::FCMP_ONE, a, b);
    case Op::And: return choose(a, truth(b), constant(0));
    case Op::Or: return choose(a, constant(1), truth(b));
    case Op::Not: return compare(CmpInst::FCMP_OEQ, a, constant(0));
    case Op::Min: return extreme(CmpInst::FCMP_OLT, a, b);
    case Op::Max: return extreme(CmpInst::FCMP_OGT, a, b);
    case Op::Abs: return builder_.CreateUnaryIntrinsic(llvm::Intrinsic::fabs, a);
    case Op::Sqrt: return builder_.CreateUnaryIntrinsic(llvm::Intrinsic::sqrt, a);
    case Op::Floor: return builder_.CreateUnaryIntrinsic(llvm::Intrinsic::floor, a);
    case Op::Mod:
      return builder_.CreateFSub(
          a, builder_.CreateFMul(b, apply(Op::Floor, builder_.CreateFDiv(a, b), nullptr)));
    default: return call(op, a, b);
  }
}

}  // namespace epic
