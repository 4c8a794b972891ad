#include "compiler/jit/jump_loop_emitter.hpp"

#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/Module.h>
#include <llvm/Transforms/Utils/Cloning.h>

#include <cmath>
#include <map>

#include "compiler/jit/jit.hpp"

namespace epic {
namespace {

// Gillespie's direct method. All that changes lives in local arrays, which the optimiser turns into
// registers.
class JumpLoopEmitter {
 public:
  JumpLoopEmitter(llvm::Module& module, const Kernel& kernel)
      : kernel_(kernel),
        loop_(*kernel.jump_loop),
        builder_(module.getContext()),
        survey_(module.getFunction(kernel.name)) {
    survey_->setName("");
    llvm::Type* pointer = builder_.getPtrTy();
    function_ = llvm::Function::Create(
        llvm::FunctionType::get(builder_.getInt32Ty(), {pointer, pointer, pointer}, false),
        llvm::Function::ExternalLinkage, kernel.name, module);
    function_->setDoesNotThrow();
    for (unsigned i = 0; i < function_->arg_size(); ++i) function_->addParamAttr(i, llvm::Attribute::NoAlias);
    builder_.SetInsertPoint(block());
  }

  void emit(std::size_t state_size, std::size_t scratch_size) {
    llvm::Value* const cursor = function_->getArg(0);
    state_ = local_array(state_size);
    result_ = local_array(kernel_.result_size);
    llvm::Value* const scratch = local_array(scratch_size);
    llvm::Value* const own =
        builder_.CreateAlloca(llvm::ArrayType::get(builder_.getInt64Ty(), sizeof(JumpCursor) / 8));
    copy(own, cursor, sizeof(JumpCursor));
    copy(state_, function_->getArg(1), state_size * sizeof(double));
    llvm::BasicBlock* const head = block();
    builder_.CreateBr(head);

    builder_.SetInsertPoint(done_ = block());
    exit_ = builder_.CreatePHI(builder_.getInt32Ty(), 4);
    copy(cursor, own, sizeof(JumpCursor));
    copy(function_->getArg(1), state_, state_size * sizeof(double));
    builder_.CreateRet(exit_);

    builder_.SetInsertPoint(head);
    llvm::Value* const t = real_at(own, offsetof(JumpCursor, t));
    llvm::CallInst* const call =
        builder_.CreateCall(survey_, {t, state_, function_->getArg(2), scratch, result_});
    keep_peaks(pointer_at(own, offsetof(JumpCursor, peaks)), t);
    leave_if(builder_.CreateFCmpUNE(result(loop_.stop_place), real(0)), JumpExit::Stopped);
    const std::vector<llvm::Value*> sums = add_up_rates();
    llvm::Value* const draw = pointer_at(own, offsetof(JumpCursor, draw));
    leave_if(builder_.CreateICmpEQ(draw, pointer_at(own, offsetof(JumpCursor, last_draw))),
             JumpExit::OutOfDraws);
    // A total of -0 would send time backwards.
    llvm::Value* const total = builder_.CreateUnaryIntrinsic(llvm::Intrinsic::fabs, sums.back());
    llvm::Value* const next =
        builder_.CreateFAdd(t, builder_.CreateFDiv(real_at(draw, offsetof(Draw, wait)), total));
    builder_.CreateStore(next, at(own, offsetof(JumpCursor, next)));
    leave_if(builder_.CreateFCmpUGE(next, real_at(own, offsetof(JumpCursor, until))), JumpExit::Early);
    builder_.CreateStore(next, at(own, offsetof(JumpCursor, t)));
    builder_.CreateStore(at(draw, sizeof(Draw)), at(own, offsetof(JumpCursor, draw)));
    jump(passed_channels(sums, real_at(draw, offsetof(Draw, pick))));
    builder_.CreateBr(head);

    llvm::InlineFunctionInfo unused;
    if (llvm::InlineFunction(*call, unused).isSuccess()) survey_->eraseFromParent();
  }

 private:
  llvm::BasicBlock* block() { return llvm::BasicBlock::Create(builder_.getContext(), "", function_); }
  llvm::Value* real(double value) { return llvm::ConstantFP::get(builder_.getDoubleTy(), value); }
  llvm::Value* local_array(std::size_t size) {
    return builder_.CreateAlloca(llvm::ArrayType::get(builder_.getDoubleTy(), size + 1));
  }
  llvm::Value* at(llvm::Value* base, std::size_t bytes) {
    return builder_.CreateConstInBoundsGEP1_64(builder_.getInt8Ty(), base, bytes);
  }
  llvm::Value* real_at(llvm::Value* base, std::size_t bytes) {
    return builder_.CreateLoad(builder_.getDoubleTy(), at(base, bytes));
  }
  llvm::Value* pointer_at(llvm::Value* base, std::size_t bytes) {
    return builder_.CreateLoad(builder_.getPtrTy(), at(base, bytes));
  }
  llvm::Value* result(std::size_t place) { return real_at(result_, place * sizeof(double)); }
  void copy(llvm::Value* to, llvm::Value* from, std::size_t bytes) {
    builder_.CreateMemCpy(to, llvm::Align(8), from, llvm::Align(8), bytes);
  }

  void leave_if(llvm::Value* condition, JumpExit reason) {
    llvm::BasicBlock* const onward = block();
    exit_->addIncoming(builder_.getInt32(static_cast<std::uint32_t>(reason)), builder_.GetInsertBlock());
    builder_.CreateCondBr(condition, done_, onward);
    builder_.SetInsertPoint(onward);
  }

  // As raise_peak does.
  void keep_peaks(llvm::Value* peaks, llvm::Value* t) {
    for (std::size_t place = loop_.stop_place + 1; place < kernel_.result_size; ++place) {
      llvm::Value* const peak = at(peaks, (place - loop_.stop_place - 1) * 2 * sizeof(double));
      llvm::Value* const value = result(place);
      llvm::Value* const is_broken =
          builder_.CreateAnd(builder_.CreateFCmpUNO(value, value), builder_.CreateFCmpOGT(t, real(0)));
      llvm::BasicBlock* const higher = block();
      llvm::BasicBlock* const onward = block();
      llvm::Value* const highest = real_at(peak, sizeof(double));
      builder_.CreateCondBr(builder_.CreateOr(builder_.CreateFCmpOGT(value, highest), is_broken), higher,
                            onward);
      builder_.SetInsertPoint(higher);
      llvm::Value* const is_equal = builder_.CreateFCmpOLT(
          builder_.CreateFSub(value, highest),
          builder_.CreateFMul(real(peak_rounding),
                              builder_.CreateUnaryIntrinsic(llvm::Intrinsic::fabs, value)));
      builder_.CreateStore(builder_.CreateSelect(is_equal, real_at(peak, 0), t), peak);
      builder_.CreateStore(value, at(peak, sizeof(double)));
      builder_.CreateBr(onward);
      builder_.SetInsertPoint(onward);
    }
  }

  std::vector<llvm::Value*> add_up_rates() {
    std::vector<llvm::Value*> sums;
    llvm::Value* lowest = nullptr;
    for (const JumpLoop::Channel& channel : loop_.channels) {
      llvm::Value* const rate = result(channel.place);
      lowest =
          sums.empty() ? rate : builder_.CreateSelect(builder_.CreateFCmpOLT(rate, lowest), rate, lowest);
      sums.push_back(sums.empty() ? rate : builder_.CreateFAdd(sums.back(), rate));
    }
    leave_if(builder_.CreateFCmpOLT(lowest, real(0)), JumpExit::BrokenRate);
    leave_if(builder_.CreateFCmpUGE(sums.back(), real(HUGE_VAL)), JumpExit::BrokenRate);
    return sums;
  }

  // In vectors of two, since scalars would be chosen by a branch, which could not be predicted.
  llvm::Value* bits_of(llvm::Value* value) {
    return builder_.CreateBitCast(builder_.CreateVectorSplat(2, value), bit_pair());
  }
  llvm::Type* bit_pair() { return llvm::FixedVectorType::get(builder_.getInt64Ty(), 2); }

  // For each channel but the last, all ones if the pick lies beyond it. With few channels, weighing those
  // before against those after is quicker than waiting for the total.
  std::vector<llvm::Value*> passed_channels(const std::vector<llvm::Value*>& sums, llvm::Value* pick) {
    const bool weighs = sums.size() <= 4;
    llvm::Value* const target = weighs ? nullptr : builder_.CreateFMul(pick, sums.back());
    llvm::Value* after = nullptr;
    std::vector<llvm::Value*> masks(sums.size() - 1);
    for (std::size_t i = masks.size(); i-- > 0;) {
      llvm::Value* left = sums[i];
      llvm::Value* right = target;
      if (weighs) {
        llvm::Value* const rate = result(loop_.channels[i + 1].place);
        after = after != nullptr ? builder_.CreateFAdd(rate, after) : rate;
        left = builder_.CreateFMul(builder_.CreateFSub(real(1), pick), left);
        right = builder_.CreateFMul(pick, after);
      }
      masks[i] = builder_.CreateSExt(
          builder_.CreateFCmpOLE(builder_.CreateVectorSplat(2, left), builder_.CreateVectorSplat(2, right)),
          bit_pair());
    }
    return masks;
  }

  // What each channel would make of a count is ready before the pick is, and each mask then turns the bits of
  // one outcome into those of the next.
  void jump(const std::vector<llvm::Value*>& passed) {
    std::map<std::size_t, std::vector<double>> changes;
    for (std::size_t i = 0; i < loop_.channels.size(); ++i) {
      for (const auto& [offset, change] : loop_.channels[i].changes) {
        changes.try_emplace(offset, loop_.channels.size()).first->second[i] = change;
      }
    }
    for (const auto& [offset, by_channel] : changes) {
      llvm::Value* const count = real_at(state_, offset * sizeof(double));
      const auto outcome = [&](double change) {
        return bits_of(change == 0 ? count : builder_.CreateFAdd(count, real(change)));
      };
      llvm::Value* bits = outcome(by_channel[0]);
      for (std::size_t i = 0; i < passed.size(); ++i) {
        if (by_channel[i] == by_channel[i + 1]) continue;
        bits = builder_.CreateXor(
            bits, builder_.CreateAnd(passed[i],
                                     builder_.CreateXor(outcome(by_channel[i]), outcome(by_channel[i + 1]))));
      }
      llvm::Value* const pair =
          builder_.CreateBitCast(bits, llvm::FixedVectorType::get(builder_.getDoubleTy(), 2));
      builder_.CreateStore(builder_.CreateExtractElement(pair, std::uint64_t{0}),
                           at(state_, offset * sizeof(double)));
    }
  }

  const Kernel& kernel_;
  const JumpLoop& loop_;
  llvm::IRBuilder<> builder_;
  llvm::Function* survey_;
  llvm::Function* function_;
  llvm::BasicBlock* done_ = nullptr;
  llvm::PHINode* exit_ = nullptr;
  llvm::Value* state_ = nullptr;
  llvm::Value* result_ = nullptr;
};

}  // namespace

void wrap_in_jump_loop(llvm::Module& module, const Kernel& kernel, std::size_t state_size,
                       std::size_t scratch_size) {
  JumpLoopEmitter(module, kernel).emit(state_size, scratch_size);
}

}  // namespace epic
