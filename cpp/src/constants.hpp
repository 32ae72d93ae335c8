#pragma once

namespace episwarm {

/// Derived: pi, half the logarithm of twice that, and the mean Gregorian year.
constexpr double kPi = 3.141592653589793;
constexpr double kHalfLogTwoPi = 0.9189385332046728;
constexpr double kYearDays = 365.2425;
/// Guard: in counts. Keeps the likelihood finite where the model expects nothing at all.
constexpr double kLeastMean = 1e-9;

}  // namespace episwarm
