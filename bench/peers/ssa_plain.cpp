// Gillespie's direct method as a plain loop. Usage: ssa_plain SIR|SEIR RUNS

#include <cstdio>
#include <random>
#include <string>

namespace {

template <bool IsLatent>
int final_size(std::mt19937_64& engine) {
  std::exponential_distribution<double> exponential;
  std::uniform_real_distribution<double> uniform;
  int susceptible = 9990;
  int exposed = 0;
  int infected = 10;
  int recovered = 0;
  for (double t = 0; exposed + infected > 0;) {
    const double infection = 0.3 / 10000 * susceptible * infected;
    const double either = IsLatent ? infection + 0.2 * exposed : infection;
    const double total = either + 0.1 * infected;
    t += exponential(engine) / total;
    if (t > 1000) break;
    const double point = uniform(engine) * total;
    if (point < infection) {
      --susceptible;
      ++(IsLatent ? exposed : infected);
    } else if (IsLatent && point < either) {
      --exposed;
      ++infected;
    } else {
      --infected;
      ++recovered;
    }
  }
  return recovered;
}

}  // namespace

int main(int /*count*/, char** words) {
  std::mt19937_64 engine(1);
  const bool is_latent = std::string(words[1]) == "SEIR";
  std::puts("run,R");
  for (int run = 1, runs = std::stoi(words[2]); run <= runs; ++run) {
    std::printf("%d,%d\n", run, is_latent ? final_size<true>(engine) : final_size<false>(engine));
  }
}
