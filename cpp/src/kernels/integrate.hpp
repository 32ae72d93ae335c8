#pragma once

#include "kernels/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// The classical Runge-Kutta method: stage s takes its slope at t + kNode[s] * h, and that slope
/// enters the step with weight kWeight[s].
constexpr double kNode[] = {0, 0.5, 0.5, 1};
constexpr double kWeight[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};

/// The first compartment takes what the others leave; a candidate that leaves nothing fails.
EPISWARM_INLINE Vec initial_state(const Course& course, const double* x, int state) {
  if (state > 0 || course.compartments == 0) {
    return read_slot(course.slots, x, course.initial_slots[state]);
  }
  Vec rest = splat(course.population);
  for (int other = 1; other < course.compartments; ++other) {
    rest -= read_slot(course.slots, x, course.initial_slots[other]);
  }
  return rest < 0 ? splat(kNaN) : rest;
}

/// Takes compiled and interpreted systems alike through the stages, days and sub-steps.
template <class System>
EPISWARM_INLINE void integrate(System& system, const Course& course) {
  const int substeps = course.substeps;
  const double h = 1.0 / substeps;
  int day = 1;
  for (int stage = 0; stage < course.stages; ++stage) {
    system.enter_stage(stage);
    if (stage == 0) system.record(0);
    const int end = stage + 1 < course.stages ? course.stage_starts[stage] : course.days + 1;
    for (; day < end; ++day) {
      for (int step = 0; step < substeps; ++step) system.advance(day - 1 + step * h, h);
      system.record(day);
    }
  }
}

}  // namespace episwarm::EPISWARM_ISA
