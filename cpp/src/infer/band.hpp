#pragma once

// Sparse rows that each cover a run of columns, and the band matrix of their normal equations.

#include <cstddef>
#include <initializer_list>
#include <utility>
#include <vector>

#include "episwarm/batch.hpp"
#include "simd/kernels.hpp"

namespace episwarm {

/// Vectors that meet these matrices have this length, and end in zeros.
inline int in_whole_tiles(int size) { return (size + kBandTile - 1) / kBandTile * kBandTile; }

class BandedRows {
 public:
  /// The columns that are kept for a row. They include those asked for.
  struct Run {
    int first, width;
    double* values;

    double& at(int column) const { return values[column - first]; }
  };

  BandedRows() = default;
  /// Rows of zeros, each from a first column up to an end. Those that `overlap` are kept in strips.
  BandedRows(const std::vector<std::pair<int, int>>& columns, bool overlap);

  /// With the rows of zeros that fill the last strip.
  int size() const { return static_cast<int>(strips_.size()) * height_; }
  Run row(int index) {
    const Strip& strip = strips_[index / height_];
    return {strip.first, strip.width, &values_[strip.start + index % height_ * strip.width]};
  }
  std::vector<double> times(const std::vector<double>& x) const;

 private:
  friend class BandMatrix;

  Strips view() const;

  int height_ = 1;
  std::vector<Strip> strips_;
  AlignedVector values_;
};

/// A symmetric matrix, and then its factor. That costs the sum of the squared widths of its rows,
/// so a chain takes time in proportion to its length.
class BandMatrix {
 public:
  BandMatrix() = default;
  /// Wide enough for the normal equations of these rows.
  BandMatrix(int size, std::initializer_list<const BandedRows*> parts);

  void clear();
  /// Adds R' diag(weights) R, and R' pulls to the gradient. Both have `rows.size()` values.
  void add(const BandedRows& rows, const std::vector<double>& weights,
           const std::vector<double>& pulls, std::vector<double>& gradient);
  /// Becomes one matrix plus a multiple of another of its shape.
  void set_to_sum(const BandMatrix& one, double factor, const BandMatrix& other);
  /// Becomes U, with U'U the matrix. Returns log det U, or NaN if it is not positive definite.
  double factorise();
  /// Solves U' x = b in place.
  void solve_transposed(std::vector<double>& b) const;
  /// Solves U x = b in place.
  void solve(std::vector<double>& b) const;

 private:
  int size_ = 0;
  BandedRows upper_;
  std::vector<double> inverse_pivots_;
};

}  // namespace episwarm
