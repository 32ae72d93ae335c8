#include "episwarm/forecast/drift.hpp"

#include <algorithm>

#include "episwarm/observe/samplers.hpp"
#include "require.hpp"

namespace episwarm {

DriftPath::DriftPath(const Drift& drift, int days, std::uint64_t key)
    : drift_(drift), days_(days), key_(key) {
  require(drift.damping_days > 0 && drift.memory_days > 0 && drift.tail_df > 0 && days >= 0,
          "A drift needs positive times and degrees of freedom.");
  Random random(key, 0);
  scale_ = std::sqrt(drift.tail_df / 2 / draw_gamma(drift.tail_df / 2, random));
}

std::vector<double> DriftPath::transmission() const {
  Random random(key_, 1);
  const double keep = std::exp(-1 / drift_.memory_days);
  const double step = drift_.settled_sd * std::sqrt(1 - keep * keep);
  std::vector<double> path(days_);
  for (int day = 0; day < days_; ++day) {
    const double shock = scale_ * random.normal();
    path[day] = day == 0 ? drift_.initial_sd * shock : keep * path[day - 1] + step * shock;
  }
  return path;
}

std::vector<double> DriftPath::other(int rate) const {
  Random random(key_, 2 + rate);
  std::vector<double> path(days_);
  double sum = 0;
  for (double& value : path) value = sum += scale_ * drift_.other_sd * random.normal();
  return path;
}

double Intervention::applied(double usual) const {
  return std::min(std::max(factor * usual + value, lower), upper);
}

}  // namespace episwarm
