#include "cli/command_line.hpp"

int main(int count, char** words) { return static_cast<int>(epic::cli::run_program(count, words)); }
