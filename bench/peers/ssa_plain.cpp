// Gillespie's direct method for SIR as a plain loop. Usage: ssa_plain RUNS

#include <cstdio>
#include <random>
#include <string>

int main(int /*count*/, char** words) {
  std::mt19937_64 engine(1);
  std::exponential_distribution<double> exponential;
  std::uniform_real_distribution<double> uniform;
  std::puts("run,R");
  for (int run = 1, runs = std::stoi(words[1]); run <= runs; ++run) {
    int susceptible = 9990;
    int infected = 10;
    int recovered = 0;
    for (double t = 0; infected > 0;) {
      const double infection = 0.3 / 10000 * susceptible * infected;
      const double total = infection + 0.1 * infected;
      t += exponential(engine) / total;
      if (t > 1000) break;
      if (uniform(engine) * total < infection) {
        --susceptible;
        ++infected;
      } else {
        --infected;
        ++recovered;
      }
    }
    std::printf("%d,%d\n", run, recovered);
  }
}
