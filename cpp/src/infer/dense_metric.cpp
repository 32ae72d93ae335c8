#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "infer/metric.hpp"
#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {
namespace {

/// Assumed: the metric so far counts as this many draws.
constexpr double kMetricDraws = 20;

Eigen::MatrixXd matrix_power(const Eigen::MatrixXd& matrix, double power) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> parts(matrix);
  const Eigen::VectorXd values = parts.eigenvalues().array().pow(power);
  return parts.eigenvectors() * values.asDiagonal() * parts.eigenvectors().transpose();
}

/// Of whitened columns, drawn toward the identity.
Eigen::MatrixXd shrunk_covariance(Eigen::MatrixXd columns) {
  columns.colwise() -= Eigen::VectorXd(columns.rowwise().mean());
  Eigen::MatrixXd sum = columns * columns.transpose();
  sum.diagonal().array() += kMetricDraws;
  return sum / (static_cast<double>(columns.cols()) + kMetricDraws);
}

class DenseMetric final : public Metric {
 public:
  explicit DenseMetric(const Eigen::MatrixXd& covariance)
      : n_(static_cast<int>(covariance.rows())) {
    require(set(covariance), "The covariance at the mode is not positive definite.");
  }

  LaneMatrix correlated(const LaneMatrix& shocks) const override { return root_ * shocks; }

  void multiply(const LaneMatrix& slopes, LaneMatrix& product) const override {
    kernels().multiply(n_, padded_.data(), static_cast<int>(padded_.rows()), slopes.data(),
                       product.data());
  }

  Eigen::VectorXd column(int, int j) const override { return padded_.col(j).head(n_); }
  Eigen::VectorXd variances() const override { return padded_.diagonal(); }

  /// The geometric mean of the points' covariance and the inverse of the slopes'. Both are the
  /// same for a normal density, and their mean is then exact from few draws.
  void learn(const Eigen::MatrixXd& points, const Eigen::MatrixXd& slopes) override {
    const Eigen::MatrixXd wide =
        shrunk_covariance(root_.triangularView<Eigen::Lower>().solve(points));
    const Eigen::MatrixXd steep = shrunk_covariance(root_.transpose() * slopes);
    const Eigen::MatrixXd half = matrix_power(steep, 0.5), back = root_ * matrix_power(steep, -0.5);
    set(back * matrix_power(half * wide * half, 0.5) * back.transpose());
  }

 private:
  bool set(const Eigen::MatrixXd& covariance) {
    const Eigen::LLT<Eigen::MatrixXd> factor(covariance);
    if (factor.info() != Eigen::Success || !covariance.allFinite()) return false;
    root_ = factor.matrixL();
    padded_.setZero(blocks_for(n_) * kLanes, n_);
    padded_.topRows(n_) = covariance.selfadjointView<Eigen::Lower>();
    return true;
  }

  const int n_;
  Eigen::MatrixXd root_, padded_;
};

}  // namespace

std::unique_ptr<Metric> dense_metric(Eigen::MatrixXd covariance) {
  return std::make_unique<DenseMetric>(covariance);
}

}  // namespace episwarm
