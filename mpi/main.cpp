#include "cli/command_line.hpp"
#include "mpi/mpi_cluster.hpp"

int main(int count, char** words) {
  epic::mpi::MpiCluster cluster(count, words);
  return static_cast<int>(cluster.conclude(epic::cli::run_program(count, words, &cluster)));
}
