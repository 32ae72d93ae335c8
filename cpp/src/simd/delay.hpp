#pragma once

#include "observe/backward_ratio.hpp"
#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// One vector of lanes. A running total keeps its value on day 0.
inline void delay_lanes(const Delay& delay, int days, const Real* output, Real* delayed) {
  const Vec start = load(output), next = load(output, days > 0);
  Vec step = next - start, earlier = start;
  const Vec ratio = delay.incidence
                        ? backward_ratio<Real>(step, load(output, days > 1 ? 2 : days) - next)
                        : backward_ratio<Real>(start, next);
  for (int day = 0; day <= days; ++day) {
    Vec sum{};
    for (int lag = 0; lag < delay.size && lag <= day; ++lag) {
      sum += splat(delay.probabilities[lag]) * load(output, day - lag);
    }
    store(delayed, day, sum);
  }
  for (int back = 1; back < delay.size; ++back) {
    step *= ratio;
    earlier = delay.incidence ? earlier - step : earlier * ratio;
    for (int day = 0; day <= days && day + back < delay.size; ++day) {
      store(delayed, day, load(delayed, day) + splat(delay.probabilities[day + back]) * earlier);
    }
  }
  const Vec shift = start - load(delayed);
  for (int day = 0; delay.incidence && day <= days; ++day) {
    store(delayed, day, load(delayed, day) + shift);
  }
}

inline void delay(const Delay& delay, int days, const Real* output, Real* delayed) {
  for (int lane = 0; lane < kBlockLanes; lane += kWidth) {
    delay_lanes(delay, days, output + lane, delayed + lane);
  }
}

}  // namespace episwarm::EPISWARM_ISA
