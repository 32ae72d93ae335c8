#pragma once

// Systems take the classical Runge-Kutta step in a form with fewer operations and shorter chains
// of them. With the rates already multiplied by the step h, so that a slope adds straight on:
//   a = y + h/2 f(y),  b = y + h/2 f(a),  c = y + h f(b),
//   y' = y + (a + 2 b + c - 4 y + h/2 f(c)) / 3.
// A state that no equation reads needs only the mean (y + 2 a + 2 b + c) / 6 of what feeds it.

#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// Vector `index`, counted through blocks of `rows` rows.
template <class Pointer>
EPISWARM_INLINE Pointer vector_in(Pointer blocks, std::ptrdiff_t rows, int index) {
  return blocks + index / kBlockVectors * rows * kBlockLanes + index % kBlockVectors * kWidth;
}

/// The first compartment takes what the others leave; a candidate that leaves nothing fails.
template <class First>
EPISWARM_INLINE Vec remainder(const RunPlan& plan, First first_value) {
  Vec rest = splat(plan.population);
  for (int other = 1; other < plan.compartments; ++other) rest -= first_value(other);
  return rest < 0 ? splat(kNaN) : rest;
}

EPISWARM_INLINE Vec initial_state(const RunPlan& plan, const Real* x, int state) {
  const auto given = [&](int k) { return read_slot(plan.slots, x, plan.initial_slots[k]); };
  return state > 0 || plan.compartments == 0 ? given(state) : remainder(plan, given);
}

/// Takes built-in and declared systems alike through the stages, days and sub-steps.
template <class System>
EPISWARM_INLINE void integrate(System& system, const RunPlan& plan) {
  const int substeps = plan.substeps;
  const double h = 1.0 / substeps;
  int day = 1, next_pulse = plan.pulse_days;
  for (int stage = 0; stage < plan.stages; ++stage) {
    system.enter_stage(stage, h);
    if (stage == 0) system.enter_day(0), system.record(0);
    const int end = stage + 1 < plan.stages ? plan.stage_starts[stage] : plan.days + 1;
    for (; day < end; ++day) {
      system.enter_day(day);
      for (int step = 0; step < substeps; ++step)
        system.advance(plan.first_day + day - 1 + step * h, h);
      system.record(day);
      if (__builtin_expect(day == next_pulse, 0)) plan.pulse(), next_pulse += plan.pulse_days;
    }
  }
}

}  // namespace episwarm::EPISWARM_ISA
