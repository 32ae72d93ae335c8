#pragma once

#include <climits>
#include <cmath>
#include <cstdint>
#include <vector>

namespace episwarm {

/// What rates do after the data. As constructed, it holds them; forecasts take `kDefaultDrift`.
/// Standard deviations are on the log scale.
struct Drift {
  double damping_days = HUGE_VAL;  ///< over which log Rt fades toward 0
  /// Transmission wanders about that path: its sd on the first day, the sd that it
  /// settles at, and the days for which a departure lasts.
  double initial_sd = 0, settled_sd = 0, memory_days = 1;
  double other_sd = 0;  ///< a day, of the random walk of any other rate
  double tail_df = 6;   ///< a draw's sds share one factor, which makes them Student's t

  /// The share of log Rt that is left `days` after the data.
  double kept(int days) const { return std::exp(-days / damping_days); }
};

/// One draw's departures of log rates, on days 1 to `days` after the data.
class DriftPath {
 public:
  DriftPath(const Drift& drift, int days, std::uint64_t key);

  std::vector<double> transmission() const;
  /// Rates with different numbers walk independently.
  std::vector<double> other(int rate) const;

 private:
  Drift drift_;
  int days_;
  std::uint64_t key_;
  double scale_;
};

/// From forecast day `first_day` on, counted from 0, a rate becomes factor * rate + value.
struct Intervention {
  int rate, first_day;
  double factor, value;
  double lower = -HUGE_VAL, upper = HUGE_VAL;  ///< the values that it can take
  int last_day = INT_MAX;

  bool holds_on(int day) const { return day >= first_day && day <= last_day; }
  double applied(double usual) const;
};

}  // namespace episwarm
