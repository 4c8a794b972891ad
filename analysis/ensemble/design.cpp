#include "analysis/ensemble/design.hpp"

#include <algorithm>
#include <cmath>

namespace epic {
namespace {

// So that a grid holds 0.3 where a person expects it, and not 0.30000000000000004.
class DecimalSnap {
 public:
  explicit DecimalSnap(double size)
      : reach_(1e-14 * size),
        digits_(10 - std::ceil(std::log10(size))),
        scale_(std::pow(10.0, std::abs(digits_))) {}

  double operator()(double value) const {
    const double snapped =
        digits_ >= 0 ? std::nearbyint(value * scale_) / scale_ : std::nearbyint(value / scale_) * scale_;
    return std::abs(snapped - value) <= reach_ && scale_ <= 1e22 ? snapped : value;
  }

 private:
  double reach_;
  double digits_;
  double scale_;
};

}  // namespace

Factor spaced_factor(Varied varied, double first, double last, std::uint64_t count, bool logarithmic) {
  const DecimalSnap snap(std::max(std::abs(first), std::abs(last)));
  const auto fill = [=](std::uint64_t position, std::span<double> values) {
    const double share = static_cast<double>(position) / static_cast<double>(count - 1);
    if (position == 0 || position + 1 == count) {
      values[0] = position == 0 ? first : last;
    } else if (logarithmic) {
      const double value = std::pow(10.0, std::lerp(std::log10(first), std::log10(last), share));
      values[0] = DecimalSnap(value)(value);
    } else {
      values[0] = snap(std::lerp(first, last, share));
    }
  };
  return {{std::move(varied)}, count, fill, first != last, logarithmic};
}

Factor listed_factor(std::vector<Varied> varied, std::vector<double> values) {
  const std::size_t width = varied.size();
  const bool is_ordered =
      width == 1 && (std::ranges::adjacent_find(values, std::greater_equal()) == values.end() ||
                     std::ranges::adjacent_find(values, std::less_equal()) == values.end());
  const std::size_t size = values.size() / width;
  return {std::move(varied), size,
          [width, values = std::move(values)](std::uint64_t position, std::span<double> row) {
            std::copy_n(&values[position * width], width, row.begin());
          },
          is_ordered};
}

std::vector<Varied> Design::varied() const {
  std::vector<Varied> all;
  for (const Factor& factor : factors) all.insert(all.end(), factor.varied.begin(), factor.varied.end());
  return all;
}

double Design::size() const {
  double product = 1;
  for (const Factor& factor : factors) product *= static_cast<double>(factor.size);
  return product;
}

void Design::fill(std::uint64_t set, std::span<double> values) const {
  for (std::size_t i = factors.size(); i-- > 0;) {
    const Factor* const factor = &factors[i];
    factor->fill(set % factor->size, values.last(factor->varied.size()));
    values = values.first(values.size() - factor->varied.size());
    set /= factor->size;
  }
}

}  // namespace epic
