#include "episwarm/detail/renewal_days.hpp"

#include <algorithm>
#include <cmath>

#include "require.hpp"

namespace episwarm::detail {
namespace {

int rounded_mean_days(const Distributions& rows) {
  const std::vector<double> probabilities = mean_distribution(rows);
  double mean = 0;
  for (int day = 0; day < size_of(probabilities); ++day) mean += day * probabilities[day];
  return static_cast<int>(std::nearbyint(mean));
}

}  // namespace

RenewalDays lay_out_days(const std::vector<double>& values, const std::vector<int>& since,
                         int last_day, const Distributions& intervals,
                         const Distributions& delays) {
  require(values.size() == since.size(), "Each report needs the day after which it begins.");
  const auto first_case =
      std::find_if(values.begin(), values.end(), [](double v) { return v > 0; });
  require(first_case != values.end(), "No count is above zero, so there is no Rt.");
  const int earliest = since[first_case - values.begin()] - rounded_mean_days(intervals);
  const int start = *std::find_if(since.begin(), since.end(), [&](int s) { return s >= earliest; });
  const int lag = rounded_mean_days(delays);
  const int first_day = std::max({size_of(intervals[0]), size_of(delays[0]) - lag, 2});
  const int zero = start + 1 - lag - first_day;
  return {start, zero, first_day, last_day + 1 - zero, lag};
}

RenewalVariant renewal_variant(const std::vector<double>& interval, ObservationModel observation) {
  require(interval.size() > 1 && interval[0] < 1, "A generation interval cannot be always 0 days.");
  std::vector<double> later(interval.begin() + 1, interval.end());
  for (double& weight : later) weight /= 1 - interval[0];
  return {later, std::move(observation), interval[0]};
}

}  // namespace episwarm::detail
