#pragma once

// What one reading of the earlier reports expects of the next: a Kalman filter on the logarithm of
// the rate, its growth and each weekday's factor, with a belief about the noise beyond Poisson's.

#include <array>
#include <cmath>

namespace episwarm::screening {

/// Assumed: relative errors from those of exact counts to those of cases that come in clusters.
constexpr std::array<double, 7> kNoises{0.02, 0.04, 0.08, 0.16, 0.3, 0.55, 1};

/// The days that one count covers. It may be the sum of several reports.
struct Span {
  std::array<double, 7> exposure{};  ///< days, times their share and course, by day % 7
  double moment = 0;                 ///< the sum of the exposures times their days
  double periods = 0;
  double variance = 0;  ///< of the logarithm of the exposure

  void add(const Span& other);
};

class LocalTrend {
 public:
  static constexpr int kStates = 9;
  using Vector = std::array<double, kStates>;

  struct Prediction {
    double mean, variance;  ///< of the count; and of its logarithm, without the noise
    double day, dilution;   ///< the span's middle, and the share of a report's noise that it has
    double periods, reach;  ///< of the span; and the days' worth of growth until then
    Vector slopes;
  };

  /// `volatility` is the sd of a day's change in growth.
  LocalTrend(double day, double rate, double volatility, bool has_weekdays, bool has_peers);

  /// The logarithm of the rate.
  double level() const { return mean_[0]; }
  Prediction predict(const Span& span) const;
  /// The mean of a count that is held back, or follows some that are.
  double due_in_run(const Span& span) const;
  double noise_variance(const Prediction& expected) const;

  /// These take in a count, and return the logarithm of its probability.
  double observe(const Prediction& expected, double count);
  /// The level has just jumped, by a heavy-tailed step of this `scale`, and growth may have too.
  double observe_turn(const Prediction& expected, double count, double scale, int period);
  /// The rate has just fallen to next to nothing.
  void die_out(const Prediction& expected, int period);

 private:
  double dot(const Vector& one, const Vector& other) const;
  void advance(const Prediction& expected);
  void update(const Prediction& expected, double count, double noise);

  double day_, volatility_;
  int states_;     // those in use
  Vector mean_{};  // the level, its growth, then the weekdays
  std::array<Vector, kStates> covariance_{};
  std::array<double, kNoises.size()> noise_weights_;
};

/// How far a count is from what was expected, on the log scale.
double log_miss(double count, double mean);

/// By which it is less likely that one region departs from the course of its peers by a `multiple`
/// of the usual.
double lone_odds(double multiple);

}  // namespace episwarm::screening
