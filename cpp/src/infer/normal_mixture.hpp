#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace episwarm {

class NormalMixture {
 public:
  /// One that is not finite is left out.
  void add(double weight, double mean, double sd) {
    if (!std::isfinite(mean + sd) || sd <= 0) return;
    parts_.push_back({weight, mean, sd});
    total_ += weight;
    low_ = std::min(low_, mean - kReach * sd), high_ = std::max(high_, mean + kReach * sd);
  }

  /// NaN without any part.
  double chance_below(double x) const {
    double sum = 0;
    for (const auto& [weight, mean, sd] : parts_) {
      sum += weight * std::erfc((mean - x) / (sd * std::sqrt(2.0))) / 2;
    }
    return sum / total_;
  }

  double quantile(double level) const {
    double low = low_, high = high_;
    for (int halving = 0; halving < kBisections && low < high; ++halving) {
      const double middle = (low + high) / 2;
      (chance_below(middle) < level ? low : high) = middle;
    }
    return (low + high) / 2;
  }

 private:
  /// Guard: quantiles are sought within so many sds, to a millionth of that range.
  static constexpr int kReach = 6, kBisections = 20;

  struct Part {
    double weight, mean, sd;
  };

  std::vector<Part> parts_;
  double total_ = 0, low_ = HUGE_VAL, high_ = -HUGE_VAL;
};

}  // namespace episwarm
