#pragma once

#include <cmath>

#include "episwarm/forecast/drift.hpp"

namespace episwarm {

/// What fading adds to `growth` on forecast day `day`, counted from 0. Growth is log Rt or a daily
/// rate, and fades toward 0. One that is not finite is left alone.
inline double fading_shift(const Drift& drift, double growth, int day) {
  return std::isfinite(growth) ? growth * (drift.kept(day + 1) - 1) : 0;
}

}  // namespace episwarm
