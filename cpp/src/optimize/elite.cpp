#include "optimize/elite.hpp"

#include <algorithm>
#include <cmath>

#include "require.hpp"

namespace episwarm {
namespace {

/// Assumed: a restart keeps a good part of the coordinates, or it would be a random start.
constexpr double kMostRedrawnShare = 0.6;

double mean_difference(const std::vector<double>& a, const std::vector<double>& b) {
  double sum = 0;
  for (int j = 0; j < size_of(a); ++j) sum += std::abs(a[j] - b[j]);
  return sum / size_of(a);
}

}  // namespace

std::vector<double> ScaledDescent::point_on(const Box& other) const {
  return box == &other ? descent.point() : other.to_unit(box->from_unit(descent.point()));
}

// bench/tuning/auto.py compares these defaults with their neighbours.
Elite::Elite(Setup& setup)
    : size_(setup.whole("elite", 12, 1, 1000)), spacing_(setup.real("spacing", 0.2, 0, 1)) {}

void Elite::admit(const std::vector<ScaledDescent>& ends, const Box& box) {
  std::vector<ScaledDescent> all = std::exchange(members_, {});
  all.insert(all.end(), ends.begin(), ends.end());
  std::stable_sort(all.begin(), all.end(), [](const ScaledDescent& a, const ScaledDescent& b) {
    return a.descent.loss() < b.descent.loss();
  });
  std::vector<std::vector<double>> points;
  for (const ScaledDescent& end : all) {
    const std::vector<double> point = end.point_on(box);
    const auto near = [&](const auto& other) { return mean_difference(point, other) < spacing_; };
    if (std::any_of(points.begin(), points.end(), near)) continue;
    points.push_back(point);
    members_.push_back(end);
    if (size_of(members_) == size_) return;
  }
}

std::vector<double> Elite::offspring(const Box& box, Random& random) const {
  const auto parent = [&] { return members_[random.below(size_of(members_))].point_on(box); };
  std::vector<double> point = parent();
  if (random.uniform() < 0.5) {
    const std::vector<double> other = parent();
    const auto [a, b] = random.two_below(size_of(point) + 1);
    for (int j = std::min(a, b); j < std::max(a, b); ++j) point[j] = other[j];
  }
  const double share = kMostRedrawnShare * random.uniform();
  const int surely = random.below(size_of(point));
  for (int j = 0; j < size_of(point); ++j) {
    if (random.uniform() < share || j == surely) point[j] = random.uniform();
  }
  return point;
}

std::vector<ScaledDescent> Elite::resumed(int count, double tolerance) const {
  std::vector<ScaledDescent> best(members_.begin(),
                                  members_.begin() + std::min(count, size_of(members_)));
  for (ScaledDescent& one : best) one.descent.resume(tolerance);
  return best;
}

}  // namespace episwarm
