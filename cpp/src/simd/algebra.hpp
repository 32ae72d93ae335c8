#pragma once

// Levenberg-Marquardt's algebra, on residuals as the batch call leaves them and with one damping
// value a lane. A general library would solve the eight systems one after another.

#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

inline void difference(int rows, const double* base, const double* weights, const double* factors,
                       double* x, char* live) {
  for (int first = 0; first < rows; first += kRunRows) {
    const int end = first + kRunRows < rows ? first + kRunRows : rows;
    Bits seen{};
    for (int lane = 0; lane < kLanes; lane += kWidth) {
      const Vec factor = load(factors + lane);
      for (int i = first; i < end; ++i) {
        const Vec value = factor == 0 ? Vec{} : (load(x + lane, i) - base[i]) * weights[i] * factor;
        store(x + lane, i, value);
        seen |= bits_of(value);
      }
    }
    Word any = 0;
    for (int lane = 0; lane < kWidth; ++lane) any |= seen[lane];
    *live++ = (any & ~kSignBit) != 0;
  }
}

inline void along_tangent(int rows, const double* base, const double* slopes, const double* at,
                          double* x, double* growth) {
  Vec sums[kBlockVectors] = {};
  for (int i = 0; i < rows; ++i) {
    const double from = base[i], slope = slopes[i], value = at[i];
    EPISWARM_UNROLL
    for (int v = 0; v < kBlockVectors; ++v) {
      const Vec change = slope * (load(x + v * kWidth, i) - from);
      store(x + v * kWidth, i, value + change);
      sums[v] += value * change;
    }
  }
  for (int v = 0; v < kBlockVectors; ++v) store(growth + v * kWidth, 0, sums[v]);
}

inline void cross(int rows, const double* a, const char* a_live, const double* b,
                  const char* b_live, double* out) {
  // Eight running sums keep the multipliers busy; the squarer their tile, the fewer the loads.
  constexpr int kAtOnce = kLanes / kBlockVectors, kRowsInCache = 4 * kRunRows;
  for (int k = 0; k < kLanes * kLanes; k += kWidth) store(out + k, 0, Vec{});
  const auto live = [&](int row) { return a_live[row / kRunRows] & b_live[row / kRunRows]; };
  for (int first = 0, end; first < rows; first = end) {
    end = first + kRunRows;
    if (!live(first)) continue;
    while (end < rows && end < first + kRowsInCache && live(end)) end += kRunRows;
    const std::ptrdiff_t last = end < rows ? end : rows;
    for (int lane = 0; lane < kLanes; lane += kAtOnce) {
      Vec sums[kLanes];
      EPISWARM_UNROLL
      for (int k = 0; k < kLanes; ++k) sums[k] = load(out + k * kWidth, lane);
      for (std::ptrdiff_t row = first; row < last; ++row) {
        EPISWARM_UNROLL
        for (int k = 0; k < kLanes; ++k) {
          sums[k] += a[row * kLanes + lane + k / kBlockVectors] *
                     load(b + k % kBlockVectors * kWidth, row);
        }
      }
      EPISWARM_UNROLL
      for (int k = 0; k < kLanes; ++k) store(out + k * kWidth, lane, sums[k]);
    }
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

/// Columns `j` and `j + 1` of `Rows` rows from `i` on. Taken together they share their loads.
template <int Rows>
EPISWARM_INLINE void eliminate(int i, int j, const double* source, int stride, double* factor) {
  const double *first = factor + packed_row(j), *second = factor + packed_row(j + 1);
  double* rows[Rows];
  Vec left[Rows], right[Rows];
  EPISWARM_UNROLL
  for (int r = 0; r < Rows; ++r) {
    rows[r] = factor + packed_row(i + r);
    left[r] = splat(source[i + r]), right[r] = splat(source[stride + i + r]);
  }
  for (int k = 0; k < j; ++k) {
    const Vec a = load(first, k), b = load(second, k);
    EPISWARM_UNROLL
    for (int r = 0; r < Rows; ++r)
      left[r] -= load(rows[r], k) * a, right[r] -= load(rows[r], k) * b;
  }
  const Vec pivot = load(first, j), link = load(second, j), next_pivot = load(second, j + 1);
  EPISWARM_UNROLL
  for (int r = 0; r < Rows; ++r) {
    const Vec value = left[r] * pivot;
    store(rows[r], j, value);
    store(rows[r], j + 1, (right[r] - value * link) * next_pivot);
  }
}

inline void factorise(int n, const double* matrix, int stride, const double* shift,
                      double* factor) {
  for (int j = 0; j < n; j += 2) {
    const double* source = matrix + std::ptrdiff_t{j} * stride;
    for (int lane = 0; lane < kLanes; lane += kWidth) {
      double* first = factor + packed_row(j) + lane;
      const Vec pivot = 1 / sqrt(source[j] + load(shift + lane, j) - inner(first, first, j));
      store(first, j, pivot);
      if (j + 1 == n) continue;
      double* second = factor + packed_row(j + 1) + lane;
      const Vec link = (source[j + 1] - inner(second, first, j)) * pivot;
      const Vec rest =
          source[stride + j + 1] + load(shift + lane, j + 1) - inner(second, second, j);
      store(second, j, link);
      store(second, j + 1, 1 / sqrt(rest - link * link));
    }
    int i = j + 2;
    for (; i + 4 <= n; i += 4) {
      for (int lane = 0; lane < kLanes; lane += kWidth) {
        eliminate<4>(i, j, source, stride, factor + lane);
      }
    }
    for (; i < n; ++i) {
      for (int lane = 0; lane < kLanes; lane += kWidth) {
        eliminate<1>(i, j, source, stride, factor + lane);
      }
    }
  }
}

inline void solve(int n, const double* factor, double* right_side) {
  // The lanes are the inner loop, so that their chains of operations overlap.
  for (int i = 0; i < n; ++i) {
    for (int lane = 0; lane < kLanes; lane += kWidth) {
      const double* row = factor + packed_row(i) + lane;
      double* x = right_side + lane;
      store(x, i, (load(x, i) - inner(row, x, i)) * load(row, i));
    }
  }
  for (int i = n - 1; i >= 0; --i) {
    const double* row = factor + packed_row(i);
    Vec values[kBlockVectors];
    EPISWARM_UNROLL
    for (int v = 0; v < kBlockVectors; ++v) {
      values[v] = load(right_side + v * kWidth, i) * load(row + v * kWidth, i);
      store(right_side + v * kWidth, i, values[v]);
    }
    for (int k = i - 1; k >= 0; --k) {
      EPISWARM_UNROLL
      for (int v = 0; v < kBlockVectors; ++v) {
        double* x = right_side + v * kWidth;
        store(x, k, load(x, k) - values[v] * load(row + v * kWidth, k));
      }
    }
  }
}

inline void multiply(int n, const double* matrix, int stride, const double* x, double* out) {
  // The matrix is symmetric and padded to whole blocks, so eight rows are read as eight columns.
  for (int first = 0; first < n; first += kLanes) {
    for (int lane = 0; lane < kLanes; lane += kWidth) {
      Vec sums[kLanes] = {};
      for (std::ptrdiff_t j = 0; j < n; ++j) {
        EPISWARM_UNROLL
        for (int i = 0; i < kLanes; ++i)
          sums[i] += matrix[j * stride + first + i] * load(x + lane, j);
      }
      EPISWARM_UNROLL
      for (int i = 0; i < kLanes; ++i) {
        if (first + i < n) store(out + lane, first + i, sums[i]);
      }
    }
  }
}

}  // namespace episwarm::EPISWARM_ISA
