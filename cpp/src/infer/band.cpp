#include "infer/band.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "require.hpp"

namespace episwarm {

BandedRows::BandedRows(const std::vector<std::pair<int, int>>& columns, bool overlap)
    : height_(overlap ? kBandTile : 1) {
  std::ptrdiff_t size = 0;
  for (int top = 0; top < size_of(columns); top += height_) {
    auto [first, end] = columns[top];
    for (int i = top; i < std::min(top + height_, size_of(columns)); ++i) {
      first = std::min(first, columns[i].first), end = std::max(end, columns[i].second);
    }
    first -= first % kBandTile;
    strips_.push_back({first, in_whole_tiles(end) - first, size});
    size += height_ * strips_.back().width;
  }
  // A kernel may read a little past a row.
  values_.resize(size + kBandTile);
}

Strips BandedRows::view() const {
  return {size_of(strips_), height_, strips_.data(), const_cast<double*>(values_.data())};
}

std::vector<double> BandedRows::times(const std::vector<double>& x) const {
  std::vector<double> products(size());
  kernels().rows_times(view(), x.data(), products.data());
  return products;
}

BandMatrix::BandMatrix(int size, std::initializer_list<const BandedRows*> parts)
    : size_(size), inverse_pivots_(in_whole_tiles(size)) {
  std::vector<int> ends(inverse_pivots_.size());
  for (const BandedRows* rows : parts) {
    for (const Strip& strip : rows->strips_) {
      ends[strip.first] = std::max(ends[strip.first], strip.first + strip.width);
    }
  }
  std::vector<std::pair<int, int>> columns;
  for (int i = 0, end = 0; i < size_of(ends); ++i) {
    columns.emplace_back(i, end = std::max({end, ends[i], i + 1}));
  }
  upper_ = BandedRows(columns, true);
}

void BandMatrix::clear() { std::fill(upper_.values_.begin(), upper_.values_.end(), 0); }

void BandMatrix::add(const BandedRows& rows, const std::vector<double>& weights,
                     const std::vector<double>& pulls, std::vector<double>& gradient) {
  kernels().add_squares(rows.view(), weights.data(), pulls.data(), upper_.view(), gradient.data());
}

void BandMatrix::set_to_sum(const BandMatrix& one, double factor, const BandMatrix& other) {
  if (size_ != one.size_) *this = one;
  kernels().scaled_sum(size_of(upper_.values_), one.upper_.values_.data(), factor,
                       other.upper_.values_.data(), upper_.values_.data());
}

double BandMatrix::factorise() {
  // The rows that fill the last tile must add nothing to the determinant.
  for (int i = size_; i < upper_.size(); ++i) upper_.row(i).at(i) = 1;
  kernels().factorise_band(upper_.view(), inverse_pivots_.data());
  std::vector<double> logs(inverse_pivots_.size());
  kernels().log_of_each(size_of(logs), inverse_pivots_.data(), logs.data());
  const double log_determinant = -std::reduce(logs.begin(), logs.end());
  return std::isfinite(log_determinant) ? log_determinant : std::nan("");
}

void BandMatrix::solve_transposed(std::vector<double>& b) const {
  kernels().solve_band_transposed(upper_.view(), inverse_pivots_.data(), b.data());
}

void BandMatrix::solve(std::vector<double>& b) const {
  kernels().solve_band(upper_.view(), inverse_pivots_.data(), b.data());
}

}  // namespace episwarm
