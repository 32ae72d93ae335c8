#pragma once

// One series with its days side by side in a vector, for models that are not run in batches.

#include "simd/math.hpp"

namespace episwarm::EPISWARM_ISA {

template <Vec (*Function)(Vec)>
void of_each(int count, const double* x, double* out) {
  int i = 0;
  for (; i + kWidth <= count; i += kWidth) store(out + i, 0, Function(load(x + i)));
  if (i == count) return;
  Vec rest = splat(1);
  for (int lane = 0; lane < count - i; ++lane) rest[lane] = x[i + lane];
  rest = Function(rest);
  for (int lane = 0; lane < count - i; ++lane) out[i + lane] = rest[lane];
}

inline void moving_sums(int count, const double* weights, int lags, const double* x, double* out) {
  constexpr int kAtOnce = 4;
  int i = 0;
  for (; i + kAtOnce * kWidth <= count; i += kAtOnce * kWidth) {
    Vec sums[kAtOnce] = {};
    for (int lag = 0; lag < lags; ++lag) {
      EPISWARM_UNROLL
      for (int v = 0; v < kAtOnce; ++v) sums[v] += weights[lag] * load(x + i + v * kWidth + lag);
    }
    for (int v = 0; v < kAtOnce; ++v) store(out + i + v * kWidth, 0, sums[v]);
  }
  for (; i < count; ++i) {
    double sum = 0;
    for (int lag = 0; lag < lags; ++lag) sum += weights[lag] * x[i + lag];
    out[i] = sum;
  }
}

}  // namespace episwarm::EPISWARM_ISA
