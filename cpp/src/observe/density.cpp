#include "episwarm/density.hpp"

#include <algorithm>
#include <cmath>

#include "episwarm/loss.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: keeps a density finite at the ends of its support.
constexpr double kNearestEnd = 1e-30;
/// Guard: the search for a mode narrows a grid of this many points, so many times.
constexpr int kModePoints = 64, kModeRounds = 12;
/// Derived: a density that falls from a bound at the rate g then has the curvature g^2 there, as
/// an exponential distribution has the variance 1 / g^2.
constexpr double kHeightAtBound = 0.5;

double log_inside(double z) { return std::log(std::max(z, kNearestEnd)); }

double standard_loss(const Density& d, double z) {
  switch (d.family) {
    case Density::kNormal:
      return z * z / 2;
    case Density::kStudent:
      return (d.a + 1) / 2 * std::log1p(z * z / d.a);
    case Density::kLogNormal:
      return std::pow(log_inside(z) / d.a, 2) / 2 + log_inside(z);
    case Density::kGamma:
      return z - (d.a - 1) * log_inside(z);
    case Density::kInverseGamma:
      return 1 / std::max(z, kNearestEnd) + (d.a + 1) * log_inside(z);
    default:
      return (1 - d.a) * log_inside(z) + (1 - d.b) * log_inside(1 - z);
  }
}

double standard_slope(const Density& d, double z) {
  const double inverse = 1 / std::max(z, kNearestEnd);
  switch (d.family) {
    case Density::kNormal:
      return z;
    case Density::kStudent:
      return (d.a + 1) * z / (d.a + z * z);
    case Density::kLogNormal:
      return (log_inside(z) / (d.a * d.a) + 1) * inverse;
    case Density::kGamma:
      return 1 - (d.a - 1) * inverse;
    case Density::kInverseGamma:
      return (d.a + 1 - inverse) * inverse;
    default:
      return (1 - d.a) * inverse - (1 - d.b) / std::max(1 - z, kNearestEnd);
  }
}

double density_loss(const Density& d, double x) {
  const double loss = standard_loss(d, (x - d.location) / d.scale);
  return d.knee < 0 ? loss : loss - log_inside(std::hypot(d.knee, x) / d.scale);
}

}  // namespace

Density Density::within(double lower, double upper) const {
  require(family > kNone && family <= kBeta && scale > 0 && a > 0 && b > 0 && lower < upper,
          "A density needs a family, a positive scale and shapes, and bounds in order.");
  // The grid is even in the logarithm of the distance from the location, so that it misses
  // nothing within wide bounds.
  const double unit = scale * kNearestEnd;
  const auto at = [&](double t) {
    return std::clamp(location + unit * std::sinh(t), lower, upper);
  };
  double from = std::asinh((lower - location) / unit), to = std::asinh((upper - location) / unit);
  Density cut = *this;
  cut.floor = HUGE_VAL;
  const auto is_best = [&](double x) {
    const double loss = density_loss(*this, x);
    if (!(loss < cut.floor)) return false;
    cut.mode = x, cut.floor = loss;
    return true;
  };
  double best = from;
  for (int round = 0; round < kModeRounds; ++round) {
    const double step = (to - from) / kModePoints;
    for (int k = 0; k <= kModePoints; ++k) {
      if (is_best(at(from + k * step))) best = from + k * step;
    }
    from = best - step, to = best + step;
  }
  for (const double bound : {lower, upper}) {
    if (density_loss(*this, bound) > cut.floor + 1e-9) continue;
    cut.mode = bound == lower ? -HUGE_VAL : HUGE_VAL;
    cut.floor -= kHeightAtBound;
  }
  return cut;
}

double Density::residual(double x) const {
  return std::copysign(std::sqrt(std::max(density_loss(*this, x) - floor, 0.0)), x - mode);
}

double Density::slope(double x) const {
  const double own = standard_slope(*this, (x - location) / scale) / scale;
  return knee < 0 ? own : own - x / (knee * knee + x * x);
}

double Prior::slope(double value, double other_value) const {
  if (density.family != Density::kNone) return density.slope(value) / (spread * spread);
  return (std::log(value / other_value) - centre) / (spread * spread * value);
}

double Prior::residual(double value, double other_value) const {
  if (density.family != Density::kNone) return density.residual(value) / spread;
  return (std::log(value / other_value) - centre) / spread / std::sqrt(2.0);
}

}  // namespace episwarm
