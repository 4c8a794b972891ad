#pragma once

// Keeps a signal that ends the program from leaving unfinished files.
namespace epic {

/// For a program, before it has threads. A library leaves the signals of its process alone, so until then
/// all of this does nothing.
void claim_process();
bool owns_process();

/// While it lives, a fatal signal waits.
class SignalHold {
 public:
  SignalHold();
  SignalHold(const SignalHold&) = delete;
  SignalHold& operator=(const SignalHold&) = delete;
  ~SignalHold();

 private:
  bool holds_;
};

/// The text must last until it is given to keep_on_signals.
void remove_on_signals(const char* path);
void keep_on_signals(const char* path);

}  // namespace epic
