#pragma once

#include "support/task_error.hpp"

namespace epic::lsp {

/// Speaks the Language Server Protocol on standard input and output, until it is told to exit. Throws
/// TaskError.
ExitStatus serve();

}  // namespace epic::lsp
