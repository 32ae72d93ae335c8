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

/// Adds the slopes in `output` that follow from those in what `delay_lanes` makes of it, which it
/// may change.
inline void delay_backward(const Delay& delay, int days, const Real* output, Real* in_delayed,
                           Real* in_output) {
  const auto later_slopes = [&](int day) {
    Vec sum{};
    for (int lag = day < 0 ? -day : 0; lag < delay.size && day + lag <= days; ++lag) {
      sum += splat(delay.probabilities[lag]) * load(in_delayed, day + lag);
    }
    return sum;
  };
  Vec in_start{};
  for (int day = 0; delay.incidence && day <= days; ++day) in_start += load(in_delayed, day);
  add_to(in_delayed, 0, -in_start);
  for (int day = 0; day <= days; ++day) add_to(in_output, day, later_slopes(day));

  // The days before day 0 are `first` times powers of a ratio, or for incidence sums of those.
  const int second_day = days > 0, third_day = days > 1 ? 2 : days;
  const Vec start = load(output), next = load(output, second_day);
  const Vec first = delay.incidence ? next - start : start;
  const Vec second = delay.incidence ? load(output, third_day) - next : next;
  const Vec ratio = backward_ratio<Real>(first, second);
  Vec power = splat(1), power_slope{}, factor{}, factor_slope{}, in_first{}, in_ratio{};
  for (int back = 1; back < delay.size; ++back) {
    power_slope = power_slope * ratio + power, power *= ratio;
    factor = delay.incidence ? factor - power : power;
    factor_slope = delay.incidence ? factor_slope - power_slope : power_slope;
    const Vec slope = later_slopes(-back);
    in_first += slope * factor, in_ratio += slope * first * factor_slope;
    if (delay.incidence) in_start += slope;
  }
  in_ratio = ((second > 0) & (first / second == ratio)) ? in_ratio / second : Vec{};
  in_first += in_ratio;
  const Vec in_second = -in_ratio * ratio;
  add_to(in_output, 0, in_start + (delay.incidence ? -in_first : in_first));
  add_to(in_output, second_day, delay.incidence ? in_first - in_second : in_second);
  if (delay.incidence) add_to(in_output, third_day, in_second);
}

inline void delay(const Delay& delay, int days, const Real* output, Real* delayed) {
  for (int lane = 0; lane < kBlockLanes; lane += kWidth) {
    delay_lanes(delay, days, output + lane, delayed + lane);
  }
}

}  // namespace episwarm::EPISWARM_ISA
