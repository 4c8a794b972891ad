#include "cli/dispatch.hpp"

int main(int count, char** words) { return static_cast<int>(epic::cli::dispatch(count, words, nullptr)); }
