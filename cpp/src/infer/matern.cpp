#include "episwarm/detail/matern.hpp"

#include <Eigen/Cholesky>
#include <cmath>

#include "require.hpp"

namespace episwarm {
namespace {

using Eigen::MatrixXd;

/// Guard: the share of the variance that is added to the diagonal, so that it can be factored.
constexpr double kMaternNugget = 1e-6;

/// The Cholesky factor of the covariance.
MatrixXd matern_root(const Matern& curve, const std::vector<double>& times) {
  require(curve.sd > 0 && curve.days > 0 && !times.empty(),
          "A random curve needs a positive standard deviation and length, and some times.");
  const int n = size_of(times);
  MatrixXd correlation(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      const double apart = std::sqrt(3.0) * std::abs(times[i] - times[j]) / curve.days;
      correlation(i, j) = (1 + apart) * std::exp(-apart);
    }
    correlation(i, i) += kMaternNugget;
  }
  return curve.sd * MatrixXd(correlation.llt().matrixL());
}

MatrixXd inverse_of_lower(const MatrixXd& lower) {
  return lower.triangularView<Eigen::Lower>().solve(MatrixXd::Identity(lower.rows(), lower.cols()));
}

std::vector<double> row_by_row(const MatrixXd& matrix) {
  const MatrixXd turned = matrix.transpose();
  return {turned.data(), turned.data() + turned.size()};
}

}  // namespace

std::vector<double> Matern::whitening(const std::vector<double>& times) const {
  return row_by_row(inverse_of_lower(matern_root(*this, times)));
}

MaternContinuation::MaternContinuation(const Matern& curve, const std::vector<double>& known,
                                       const std::vector<double>& later)
    : known_(size_of(known)), later_(size_of(later)) {
  std::vector<double> times = known;
  times.insert(times.end(), later.begin(), later.end());
  const MatrixXd root = matern_root(curve, times);
  MatrixXd weights = root.bottomRows(later_);
  const MatrixXd of_whitened = weights.leftCols(known_);
  weights.leftCols(known_) = of_whitened * inverse_of_lower(root.topLeftCorner(known_, known_));
  weights_ = row_by_row(weights);
}

void MaternContinuation::add_draw(const std::vector<double>& values, Random& random,
                                  std::vector<double>& path) const {
  require(size_of(values) == known_ && size_of(path) == later_, "Expected a value for each time.");
  std::vector<double> terms = values;
  for (int t = 0; t < later_; ++t) {
    terms.push_back(random.normal());
    for (int k = 0; k < size_of(terms); ++k) {
      path[t] += weights_[t * (known_ + later_) + k] * terms[k];
    }
  }
}

}  // namespace episwarm
