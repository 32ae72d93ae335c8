#pragma once

#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// The classical Runge-Kutta method: stage s takes its slope at t + kNode[s] * h, and that slope
/// enters the step with weight kWeight[s].
constexpr double kNode[] = {0, 0.5, 0.5, 1};
constexpr double kWeight[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};

/// The first compartment takes what the others leave; a candidate that leaves nothing fails.
EPISWARM_INLINE Vec initial_state(const RunPlan& plan, const double* x, int state) {
  if (state > 0 || plan.compartments == 0) {
    return read_slot(plan.slots, x, plan.initial_slots[state]);
  }
  Vec rest = splat(plan.population);
  for (int other = 1; other < plan.compartments; ++other) {
    rest -= read_slot(plan.slots, x, plan.initial_slots[other]);
  }
  return rest < 0 ? splat(kNaN) : rest;
}

/// Takes compiled and interpreted systems alike through the stages, days and sub-steps.
template <class System>
EPISWARM_INLINE void integrate(System& system, const RunPlan& plan) {
  const int substeps = plan.substeps;
  const double h = 1.0 / substeps;
  int day = 1;
  for (int stage = 0; stage < plan.stages; ++stage) {
    system.enter_stage(stage);
    if (stage == 0) system.record(0);
    const int end = stage + 1 < plan.stages ? plan.stage_starts[stage] : plan.days + 1;
    for (; day < end; ++day) {
      for (int step = 0; step < substeps; ++step)
        system.advance(plan.first_day + day - 1 + step * h, h);
      system.record(day);
    }
  }
}

}  // namespace episwarm::EPISWARM_ISA
