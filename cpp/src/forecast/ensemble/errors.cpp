#include "forecast/ensemble/errors.hpp"

#include "forecast/ensemble/leads.hpp"
#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Derived: the mean absolute value of a standard normal number.
constexpr double kMeanSize = 0.798;
/// Assumed: a region first errs as all do, with the weight of so many independent errors.
constexpr double kPriorErrors = 10;
/// Assumed: the steps over which a region's latest errors fade, and all regions'. Each starts from
/// the usual size, with a quarter of that weight.
constexpr double kOwnSteps = 8, kCommonSteps = 4;
/// Assumed: the season is taken in so many parts, each of which starts from the usual size with the
/// weight of this many cycles.
constexpr int kParts = 12;
constexpr double kUsualCycles = 1;
/// Guard: a work budget.
constexpr int kRounds = 6;

double standardised(const Miss& miss, double variance) {
  return miss.error / std::sqrt(variance + miss.noise);
}

/// That beyond counting noise, at which standardised errors have a normal number's mean size.
double variance_of(const std::vector<Miss>& misses, double total) {
  double variance = 1;
  for (int round = 0; round < kRounds; ++round) {
    double size = 0, noise = 0;
    for (const Miss& miss : misses) {
      size += miss.weight * std::abs(standardised(miss, variance)) / total / kMeanSize;
      noise += miss.weight * miss.noise / (variance + miss.noise) / total;
    }
    // Newton's step, since only the share of the variance that is not noise answers to it.
    const double step = std::pow(size + kLeastError, 2 / std::max(1 - noise, 0.25));
    variance = std::max(variance * step, kLeastError * kLeastError);
  }
  return variance;
}

/// From 0 up to `kParts`.
double place_in(double cycle, double steps) {
  return kParts * (steps / cycle - std::floor(steps / cycle));
}

/// A weighted mean that starts from 1.
struct Ratio {
  double sum = 0, weight = 0;

  void add(double value, double share) { sum += share * value, weight += share; }
  double mean(double prior) const { return (sum + prior) / (weight + prior); }
};

}  // namespace

PastErrors::PastErrors(const std::vector<Miss>& misses, int lead, int regions, double cycle)
    : cycle_(cycle) {
  double total = 0;
  for (const Miss& miss : misses) total += miss.weight;
  count = independent(total, lead, regions);
  if (total > 0) variance = variance_of(misses, total);

  const auto size = [&](const Miss& miss) {
    return std::abs(standardised(miss, variance)) / kMeanSize;
  };
  std::vector<Ratio> usual(regions), own(regions);
  for (const Miss& miss : misses) usual[miss.region].add(size(miss), miss.weight);
  for (const Ratio& one : usual) factors.push_back(one.mean(kPriorErrors * lead));
  if (cycle > 0) {
    std::vector<Ratio> parts(kParts);
    for (const Miss& miss : misses) {
      const double place = place_in(cycle, -miss.age), above = place - std::floor(place);
      const double relative = size(miss) / factors[miss.region];
      parts[static_cast<int>(place) % kParts].add(relative, miss.weight * (1 - above));
      parts[static_cast<int>(place + 1) % kParts].add(relative, miss.weight * above);
    }
    for (int part = 0; part <= kParts; ++part) {
      profile_.push_back(parts[part % kParts].mean(kUsualCycles * regions * cycle / kParts));
    }
  }
  Ratio common;
  for (const Miss& miss : misses) {
    if (miss.age > 5 * kOwnSteps) continue;
    const double relative = size(miss) / factors[miss.region] / by_season(-miss.age);
    own[miss.region].add(relative, std::exp(-miss.age / kOwnSteps));
    common.add(relative, std::exp(-miss.age / kCommonSteps) / regions);
  }
  for (const Ratio& one : own) {
    lately.push_back(std::sqrt(one.mean(kOwnSteps / 4) * common.mean(kCommonSteps / 4)));
  }
}

double PastErrors::by_season(double steps) const {
  return profile_.empty() ? 1 : between(profile_, place_in(cycle_, steps));
}

}  // namespace episwarm::ensemble
