// Bootstrap particle filters as plain loops over the standard library's distributions. They print the mean
// log-likelihood. Usage: filter_plain PARTICLES FILTERS CASES.csv [COVARIATES.csv]; the last is for measles.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <random>
#include <sstream>
#include <string>
#include <vector>

namespace {

using Table = std::vector<std::vector<double>>;

std::mt19937_64 engine(1);

Table read_table(const char* path) {
  std::ifstream file(path);
  Table rows;
  std::string line;
  for (std::getline(file, line); std::getline(file, line);) {
    std::istringstream cells(line);
    rows.emplace_back();
    for (std::string cell; std::getline(cells, cell, ',');) rows.back().push_back(std::stod(cell));
  }
  return rows;
}

int binomial(int trials, double chance) { return std::binomial_distribution<int>(trials, chance)(engine); }

struct School {
  struct Particle {
    int susceptible = 762;
    int infected = 1;
  };

  void prepare(std::size_t /*row*/) {}

  static double advance_and_weigh(Particle& it, double count) {
    const double recovery = -std::expm1(-0.48 / 12);
    for (int step = 0; step < 12; ++step) {
      const int infections = binomial(it.susceptible, -std::expm1(-1.8 * it.infected / 763 / 12));
      it.infected += infections - binomial(it.infected, recovery);
      it.susceptible -= infections;
    }
    const double mean = 0.95 * it.infected + 1e-6;
    return count * std::log(mean) - mean - std::lgamma(count + 1);
  }
};

struct Measles {
  struct Particle {
    int susceptible = 100754;
    int exposed = 175;
    int infected = 174;
  };
  struct Day {
    double transmission;
    double recruits;
  };

  static constexpr double h = 1 / 365.25;
  static constexpr double mu = 0.02;
  Table covariates;
  std::vector<Day> week{};

  // What is the same for all particles is worked out once.
  void prepare(std::size_t row) {
    week.clear();
    for (std::size_t step = 0; step < 7; ++step) {
      const double t = 1950 + (static_cast<double>(7 * row + step) - 2) * h;
      const auto after = std::ranges::upper_bound(covariates, t, {}, [](const auto& it) { return it[0]; });
      const auto at = [&](std::size_t k) {
        return std::lerp(after[-1][k], (*after)[k], (t - after[-1][0]) / ((*after)[0] - after[-1][0]));
      };
      const double d = 365.25 * (t - std::floor(t));
      const auto within = [&](double first, double last) { return d > first - 0.01 && d < last + 0.01; };
      const bool in_term = within(7, 100) || within(115, 199) || within(252, 300) || within(308, 356);
      const double season = in_term ? 1 + 0.554 * 0.2411 / 0.7589 : 1 - 0.554;
      const double cohort = std::abs(d * h - 251.0 / 365) < h / 2 ? 0.557 : 0;
      week.push_back(
          {56.8 * season * -std::expm1(-(30.4 + mu) * h) / h / at(1), at(2) * (0.443 * h + cohort)});
    }
  }

  static int move_on(int& count, double rate) {
    const int leavers = binomial(count, -std::expm1(-(rate + mu) * h));
    count -= leavers;
    return binomial(leavers, rate / (rate + mu));
  }

  double advance_and_weigh(Particle& it, double count) const {
    constexpr double variance = 0.0878 * 0.0878;
    static std::gamma_distribution<double> noise(h / variance, variance / h);
    double recoveries = 0;
    for (const Day& day : week) {
      const int infections =
          move_on(it.susceptible, day.transmission * std::pow(it.infected + 2.9, 0.976) * noise(engine));
      const int onsets = move_on(it.exposed, 28.9);
      recoveries += move_on(it.infected, 30.4);
      it.susceptible += std::poisson_distribution<int>(day.recruits)(engine);
      it.exposed += infections;
      it.infected += onsets;
    }
    const double mean = 0.488 * recoveries;
    const double width = std::sqrt(2 * mean * (1 - 0.488 + 0.116 * 0.116 * mean)) + 1e-18;
    const auto below = [&](double x) { return std::erfc((mean - x) / width) / 2; };
    return std::log(below(count + 0.5) - (count > 0 ? below(count - 0.5) : 0) + 1e-18);
  }
};

template <class Model>
double filter(Model model, const Table& data, std::size_t size) {
  std::vector<typename Model::Particle> particles(size);
  std::vector<typename Model::Particle> next(size);
  std::vector<double> weights(size);
  double total = 0;
  for (std::size_t row = 0; row < data.size(); ++row) {
    model.prepare(row);
    for (std::size_t i = 0; i < size; ++i)
      weights[i] = model.advance_and_weigh(particles[i], data[row].back());
    const double largest = std::ranges::max(weights);
    double sum = 0;
    for (double& it : weights) it = sum += std::exp(it - largest);
    total += largest + std::log(sum / static_cast<double>(size));
    const double offset = std::uniform_real_distribution<double>()(engine);
    for (std::size_t i = 0, parent = 0; i < size; ++i) {
      const double point = (static_cast<double>(i) + offset) / static_cast<double>(size) * sum;
      while (parent + 1 < size && weights[parent] < point) ++parent;
      next[i] = particles[parent];
    }
    particles.swap(next);
  }
  return total;
}

}  // namespace

int main(int count, char** words) {
  const std::size_t size = std::stoul(words[1]);
  const int filters = std::stoi(words[2]);
  const Table data = read_table(words[3]);
  double sum = 0;
  for (int i = 0; i < filters; ++i) {
    sum += count > 4 ? filter(Measles{read_table(words[4])}, data, size) : filter(School(), data, size);
  }
  std::printf("%.3f\n", sum / filters);
}
