#pragma once

// Least squares along a chain of days, whose normal matrix is a band. Rows are taken a strip at a
// time, so that each load of the matrix serves several of them.

#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// Derived: as much of a tile's row as one register holds.
constexpr int kPartWidth = kWidth < kBandTile ? kWidth : kBandTile;
typedef double Part
    __attribute__((vector_size(kPartWidth * sizeof(double)), aligned(sizeof(double))));

EPISWARM_INLINE Part part_at(const double* values) {
  return *reinterpret_cast<const Part*>(values);
}
EPISWARM_INLINE void set_part(double* values, Part part) {
  *reinterpret_cast<Part*>(values) = part;
}

/// Adds weight * v v' for each of `Height` rows, which are `stride` apart and begin at column
/// `first`.
template <int Height>
EPISWARM_INLINE void add_outer(const double* rows, int stride, int first, int width,
                               const double* weights, const Strips& matrix) {
  for (int i = 0; i < width; i += 2) {
    const Strip& strip = matrix.strips[(first + i) / kBandTile];
    double* upper = matrix.values + strip.start + i % kBandTile * strip.width;
    double* lower = upper + strip.width;
    double a[Height], b[Height];
    EPISWARM_UNROLL
    for (int k = 0; k < Height; ++k) {
      a[k] = weights[k] * rows[k * stride + i], b[k] = weights[k] * rows[k * stride + i + 1];
    }
    for (int j = i - i % kBandTile; j < width;
         j += kPartWidth, upper += kPartWidth, lower += kPartWidth) {
      Part above = part_at(upper), below = part_at(lower);
      EPISWARM_UNROLL
      for (int k = 0; k < Height; ++k) {
        const Part v = part_at(rows + k * stride + j);
        above += a[k] * v, below += b[k] * v;
      }
      set_part(upper, above), set_part(lower, below);
    }
  }
}

/// out += the sum of `Height` rows, each times its factor.
template <int Height>
EPISWARM_INLINE void add_rows(const double* rows, int stride, int width, const double* factors,
                              double* out) {
  for (int j = 0; j < width; j += kPartWidth) {
    Part sum = part_at(out + j);
    EPISWARM_UNROLL
    for (int k = 0; k < Height; ++k) sum += factors[k] * part_at(rows + k * stride + j);
    set_part(out + j, sum);
  }
}

/// The first columns come last, since a back substitution has only just found those of x.
template <int Height>
EPISWARM_INLINE void inner_products(const double* rows, int stride, int width, const double* x,
                                    double* out) {
  Part sums[Height] = {};
  for (int j = width - kPartWidth; j >= 0; j -= kPartWidth) {
    EPISWARM_UNROLL
    for (int k = 0; k < Height; ++k) sums[k] += part_at(rows + k * stride + j) * part_at(x + j);
  }
  EPISWARM_UNROLL
  for (int k = 0; k < Height; ++k) {
    out[k] = sums[k][0] + sums[k][1];
    if constexpr (kPartWidth > 2) out[k] += sums[k][kPartWidth - 2] + sums[k][kPartWidth - 1];
  }
}

template <int Height>
void add_squares_by(const Strips& rows, const double* weights, const double* pulls,
                    const Strips& matrix, double* gradient) {
  for (int s = 0; s < rows.count; ++s) {
    const auto [first, width, start] = rows.strips[s];
    add_outer<Height>(rows.values + start, width, first, width, weights + s * Height, matrix);
    add_rows<Height>(rows.values + start, width, width, pulls + s * Height, gradient + first);
  }
}

inline void add_squares(const Strips& rows, const double* weights, const double* pulls,
                        const Strips& matrix, double* gradient) {
  (rows.height == 1 ? add_squares_by<1> : add_squares_by<kBandTile>)(rows, weights, pulls, matrix,
                                                                     gradient);
}

inline void scaled_sum(int count, const double* a, double factor, const double* b, double* out) {
  for (int j = 0; j < count; j += kPartWidth) {
    set_part(out + j, part_at(a + j) + factor * part_at(b + j));
  }
}

inline void rows_times(const Strips& rows, const double* x, double* out) {
  for (int s = 0; s < rows.count; ++s) {
    const auto [first, width, start] = rows.strips[s];
    if (rows.height == 1) {
      inner_products<1>(rows.values + start, width, width, x + first, out + s);
    } else {
      inner_products<kBandTile>(rows.values + start, width, width, x + first, out + s * kBandTile);
    }
  }
}

inline void factorise_band(const Strips& matrix, double* inverse_pivots) {
  constexpr double kSubtracted[kBandTile] = {-1, -1, -1, -1};
  for (int s = 0; s < matrix.count; ++s) {
    const auto [first, width, start] = matrix.strips[s];
    double* rows = matrix.values + start;
    double corner[kBandTile][kBandTile], inverses[kBandTile];
    EPISWARM_UNROLL
    for (int i = 0; i < kBandTile; ++i) {
      EPISWARM_UNROLL
      for (int j = i; j < kBandTile; ++j) {
        double value = rows[i * width + j];
        EPISWARM_UNROLL
        for (int k = 0; k < i; ++k) value -= corner[k][i] * corner[k][j];
        if (j == i) inverse_pivots[first + i] = inverses[i] = __builtin_sqrt(value) * (1 / value);
        rows[i * width + j] = corner[i][j] = value * inverses[i];
      }
    }
    for (int j = kBandTile; j < width; j += kPartWidth) {
      Part solved[kBandTile];
      EPISWARM_UNROLL
      for (int i = 0; i < kBandTile; ++i) {
        Part value = part_at(rows + i * width + j);
        EPISWARM_UNROLL
        for (int k = 0; k < i; ++k) value -= corner[k][i] * solved[k];
        set_part(rows + i * width + j, solved[i] = value * inverses[i]);
      }
    }
    add_outer<kBandTile>(rows + kBandTile, width, first + kBandTile, width - kBandTile, kSubtracted,
                         matrix);
  }
}

inline void solve_band_transposed(const Strips& factor, const double* inverse_pivots, double* b) {
  for (int s = 0; s < factor.count; ++s) {
    const auto [first, width, start] = factor.strips[s];
    const double* rows = factor.values + start;
    double negated[kBandTile];
    EPISWARM_UNROLL
    for (int i = 0; i < kBandTile; ++i) {
      double value = b[first + i];
      EPISWARM_UNROLL
      for (int k = 0; k < i; ++k) value += rows[k * width + i] * negated[k];
      negated[i] = -(b[first + i] = value * inverse_pivots[first + i]);
    }
    add_rows<kBandTile>(rows + kBandTile, width, width - kBandTile, negated, b + first + kBandTile);
  }
}

inline void solve_band(const Strips& factor, const double* inverse_pivots, double* b) {
  for (int s = factor.count - 1; s >= 0; --s) {
    const auto [first, width, start] = factor.strips[s];
    const double* rows = factor.values + start;
    double later[kBandTile], solved[kBandTile];
    inner_products<kBandTile>(rows + kBandTile, width, width - kBandTile, b + first + kBandTile,
                              later);
    EPISWARM_UNROLL
    for (int i = kBandTile - 1; i >= 0; --i) {
      double value = b[first + i] - later[i];
      EPISWARM_UNROLL
      for (int k = kBandTile - 1; k > i; --k) value -= rows[i * width + k] * solved[k];
      b[first + i] = solved[i] = value * inverse_pivots[first + i];
    }
  }
}

inline void filtered_product(int width, const double* taps, const double* a, const double* b,
                             double* out) {
  const double first = taps[0], second = taps[1], third = taps[2];
  for (int j = 0; j < width; j += kPartWidth) {
    const Part sum =
        first * part_at(a + j) + second * part_at(a + j + 1) + third * part_at(a + j + 2);
    set_part(out + j, sum * part_at(b + j));
  }
}

}  // namespace episwarm::EPISWARM_ISA
