#pragma once

// Levenberg-Marquardt's algebra, on residuals as the batch call leaves them and with one damping
// value a lane. A general library would solve the eight systems one after another.

#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

inline void difference(int rows, const double* base, const double* weights, const double* factors,
                       double* x) {
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    const Vec factor = load(factors + lane);
    for (int i = 0; i < rows; ++i) {
      const Vec value = (load(x + lane, i) - base[i]) * weights[i] * factor;
      store(x + lane, i, factor == 0 ? Vec{} : value);
    }
  }
}

inline void cross(int rows, const double* a, const double* b, double* out) {
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    Vec sums[kLanes] = {};
    for (std::ptrdiff_t row = 0; row < rows; ++row) {
      const Vec right = load(b + lane, row);
      EPISWARM_UNROLL
      for (int i = 0; i < kLanes; ++i) sums[i] += a[row * kLanes + i] * right;
    }
    for (int i = 0; i < kLanes; ++i) store(out + lane, i, sums[i]);
  }
}

EPISWARM_INLINE std::ptrdiff_t packed_row(std::ptrdiff_t i) { return i * (i + 1) / 2 * kLanes; }

/// Four running sums hide the latency of the additions.
EPISWARM_INLINE Vec inner(const double* a, const double* b, int count) {
  Vec sums[4] = {};
  int k = 0;
  for (; k + 4 <= count; k += 4) {
    EPISWARM_UNROLL
    for (int i = 0; i < 4; ++i) sums[i] += load(a, k + i) * load(b, k + i);
  }
  for (; k < count; ++k) sums[0] += load(a, k) * load(b, k);
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

inline void factorise(int n, const double* matrix, int stride, const double* shift,
                      double* factor) {
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    for (int j = 0; j < n; ++j) {
      const double* source = matrix + std::ptrdiff_t{j} * stride;
      double* pivot_row = factor + packed_row(j) + lane;
      const Vec pivot =
          1 / sqrt(source[j] + load(shift + lane, j) - inner(pivot_row, pivot_row, j));
      store(pivot_row, j, pivot);
      for (int i = j + 1; i < n; ++i) {
        double* row = factor + packed_row(i) + lane;
        store(row, j, (source[i] - inner(row, pivot_row, j)) * pivot);
      }
    }
  }
}

inline void solve(int n, const double* factor, double* right_side) {
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    double* x = right_side + lane;
    for (int i = 0; i < n; ++i) {
      const double* row = factor + packed_row(i) + lane;
      store(x, i, (load(x, i) - inner(row, x, i)) * load(row, i));
    }
    for (int i = n - 1; i >= 0; --i) {
      const double* row = factor + packed_row(i) + lane;
      const Vec value = load(x, i) * load(row, i);
      store(x, i, value);
      for (int k = 0; k < i; ++k) store(x, k, load(x, k) - value * load(row, k));
    }
  }
}

inline void multiply(int n, const double* matrix, int stride, const double* x, double* out) {
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    for (int i = 0; i < n; ++i) {
      Vec sum{};
      for (int j = 0; j < n; ++j) sum += matrix[std::ptrdiff_t{i} * stride + j] * load(x + lane, j);
      store(out + lane, i, sum);
    }
  }
}

}  // namespace episwarm::EPISWARM_ISA
