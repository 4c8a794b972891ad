#include "cli/dispatch.hpp"
#include "mpi/mpi_cluster.hpp"

int main(int count, char** words) {
  epic::cli::MpiCluster cluster(count, words);
  return static_cast<int>(cluster.conclude(epic::cli::dispatch(count, words, &cluster)));
}
