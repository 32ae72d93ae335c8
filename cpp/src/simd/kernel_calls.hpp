#pragma once

// The instructions of a tape that take all vectors of their registers at once.

#include "episwarm/program.hpp"
#include "simd/math.hpp"

#ifndef EPISWARM_SINGLE
#include "simd/draws.hpp"
#endif

namespace episwarm::EPISWARM_ISA {

using Register = Vec[kMachineVectors];

struct CallContext {
  CallContext(const Machine& machine, const RunPlan& plan, Register* registers,
              [[maybe_unused]] int vectors)
      : calls(machine.calls), r(registers), draws(plan.key != nullptr) {
#ifndef EPISWARM_SINGLE
    // A spare vector repeats the first, whose records it writes over.
    for (int v = 0; draws && v < kMachineVectors; ++v) {
      random[v] = {*plan.key, plan.first_run + (v < vectors ? v : 0) * kWidth};
    }
#endif
  }

  const KernelCall* calls;
  Register* r;
  bool draws;
#ifndef EPISWARM_SINGLE
  LaneRandom random[kMachineVectors];
#endif
};

/// Takes several rows at a time, which keeps eight sums under way.
template <int Vectors>
EPISWARM_INLINE void mix(const KernelCall& call, Register* r) {
  constexpr int kRows = kMixRows / Vectors;
#ifdef EPISWARM_SINGLE
  const Real* const matrix = call.single_matrix;
#else
  const Real* const matrix = call.matrix;
#endif
  const int count = call.count;
  for (int first = 0; first < count; first += kRows) {
    Vec sums[kRows][Vectors] = {};
    const Real* weights = matrix + first;
    for (int j = 0; j < count; ++j, weights += call.rows) {
      const Vec* source = r[call.operands[j]];
      EPISWARM_UNROLL
      for (int k = 0; k < kRows * Vectors; ++k) {
        Vec& sum = sums[k / Vectors][k % Vectors];
        sum = multiply_add(weights[k / Vectors] - Vec{}, source[k % Vectors], sum);
      }
    }
    EPISWARM_UNROLL
    for (int k = 0; k < kRows * Vectors; ++k) {
      if (first + k / Vectors < count) {
        r[call.target + first + k / Vectors][k % Vectors] = sums[k / Vectors][k % Vectors];
      }
    }
  }
}

template <int Vectors>
EPISWARM_INLINE void powers(const Vec* bases, const Vec* exponents, Vec* out) {
  Vec found[Vectors];
  EPISWARM_UNROLL
  for (int v = 0; v < Vectors; ++v) found[v] = pow(bases[v], exponents[v]);
  for (int v = 0; v < Vectors; ++v) out[v] = found[v];
}

template <int Vectors>
EPISWARM_INLINE void probabilities(const Vec* hazards, Vec* out) {
  Vec found[Vectors];
  Mask far{};
  EPISWARM_UNROLL
  for (int v = 0; v < Vectors; ++v) {
    found[v] = -expm1_near(-hazards[v]), far |= abs(hazards[v]) > kNearZero;
  }
  if (any(far)) {
    EPISWARM_UNROLL
    for (int v = 0; v < Vectors; ++v) {
      found[v] = abs(hazards[v]) > kNearZero ? 1 - exp(-hazards[v]) : found[v];
    }
  }
  for (int v = 0; v < Vectors; ++v) out[v] = found[v];
}

/// One copy serves the interpreter and native code.
template <int Vectors>
__attribute__((noinline)) void call_kernel(void* given, int number) {
  CallContext& context = *static_cast<CallContext*>(given);
  const KernelCall& call = context.calls[number];
  const Op op = static_cast<Op>(call.op);
  if (op == Op::kMix) return mix<Vectors>(call, context.r);
  const Vec *first = context.r[call.operands[0]], *last = context.r[call.operands[call.count - 1]];
  Vec* target = context.r[call.target];
  if (op == Op::kPower) return powers<Vectors>(first, last, target);
  if (op == Op::kChance) return probabilities<Vectors>(first, target);
#ifndef EPISWARM_SINGLE
  if (context.draws) {
    if (op == Op::kGamma) return draw_gammas<Vectors>(first, context.random, target);
    Vec uniforms[Vectors];
    for (int v = 0; v < Vectors; ++v) uniforms[v] = uniform<0, 51>(context.random[v].bits());
    return count_quantiles<Vectors>(first, op == Op::kBinomial ? last : nullptr, uniforms, target);
  }
#endif
  for (int v = 0; v < Vectors; ++v) {
    const Vec a = first[v];
    target[v] = op == Op::kGamma ? splat(1) : op == Op::kPoisson ? a : a == 0 ? a : a * last[v];
  }
}

}  // namespace episwarm::EPISWARM_ISA
