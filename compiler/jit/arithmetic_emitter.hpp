#pragma once

#include <llvm/IR/IRBuilder.h>

#include "compiler/model/operation.hpp"

namespace epic {

/// Emits pure operations on a double, or on a vector with one double for each lane.
class ArithmeticEmitter {
 public:
  /// See Kernel::feeds_draws.
  ArithmeticEmitter(llvm::IRBuilder<>& builder, unsigned lanes, bool feeds_draws = false);

  llvm::Type* type() const { return type_; }
  llvm::Value* constant(double value) const { return llvm::ConstantFP::get(type_, value); }
  llvm::Value* in_every_lane(llvm::Value* scalar);
  llvm::Value* first_lane(llvm::Value* value);

  /// `b` is null for an operation of one operand.
  llvm::Value* apply(Op op, llvm::Value* a, llvm::Value* b);
  /// NaN where the condition is NaN.
  llvm::Value* choose(llvm::Value* condition, llvm::Value* if_true, llvm::Value* if_false);

 private:
  llvm::Value* compare(llvm::CmpInst::Predicate predicate, llvm::Value* a, llvm::Value* b);
  llvm::Value* truth(llvm::Value* value) { return compare(llvm::CmpInst::FCMP_ONE, value, constant(0)); }
  llvm::Value* extreme(llvm::CmpInst::Predicate predicate, llvm::Value* a, llvm::Value* b);
  llvm::Value* power(llvm::Value* base, llvm::Value* exponent);
  llvm::Value* quick_power(llvm::Value* base, llvm::Value* exponent);
  llvm::FunctionCallee pure_function(const std::string& name, llvm::Type* type);
  llvm::Value* call_by_vectors(const std::string& name, llvm::Value* a, llvm::Value* b);
  llvm::Value* call(Op op, llvm::Value* a, llvm::Value* b);

  llvm::IRBuilder<>& builder_;
  unsigned lanes_;
  bool feeds_draws_;
  llvm::Type* type_;
};

}  // namespace epic
