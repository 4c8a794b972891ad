#include <epic/epic.hpp>
#include <iostream>

int main() {
  const epic::Simulator model = epic::load("sird");
  for (const double beta : {0.3, 0.0}) {
    const epic::Solution solution = model.run({.t = 200, .set = {{"beta", beta}}});
    std::cout << solution["D"].back() << '\n';
  }
}
