#pragma once

#include <Eigen/Core>
#include <algorithm>

namespace episwarm {

/// A large model's state can depart from a path in few directions: those that its parameters and
/// the steps so far push it in. This follows them from stage to stage.
class Reachable {
 public:
  Reachable(int parameters, int walks)
      : parameters_(parameters),
        walks_(walks),
        effects_(Eigen::MatrixXd::Identity(parameters, parameters)) {}

  /// `slopes` are those of the state after a stage, in the parameters and the last directions.
  /// Gives orthonormal columns for the new ones, by Gram-Schmidt with pivots.
  Eigen::MatrixXd after(const Eigen::MatrixXd& slopes) {
    const Eigen::MatrixXd moves = slopes * effects_;
    Eigen::MatrixXd rest = moves,
                    basis(moves.rows(),
                          std::min<int>(moves.cols(), parameters_ + kSpareDirections));
    const double least = kNegligible * moves.colwise().norm().maxCoeff();
    int rank = 0;
    for (Eigen::Index pivot; rank < basis.cols() && rest.colwise().norm().maxCoeff(&pivot) > least;
         ++rank) {
      basis.col(rank) = rest.col(pivot).normalized();
      for (int k = 0; k < rest.cols(); ++k)
        rest.col(k) -= basis.col(rank).dot(rest.col(k)) * basis.col(rank);
    }
    const Eigen::MatrixXd found = basis.leftCols(rank);
    Eigen::MatrixXd next = Eigen::MatrixXd::Zero(parameters_ + rank, effects_.cols() + walks_);
    next.topLeftCorner(parameters_, effects_.cols()) = effects_.topRows(parameters_);
    next.bottomLeftCorner(rank, effects_.cols()) = found.transpose() * moves;
    for (int w = 0; w < walks_; ++w) next(parameters_ - walks_ + w, effects_.cols() + w) = 1;
    effects_ = next;
    return found;
  }

 private:
  /// Guard: the slopes are finite differences, and no better than this.
  static constexpr double kNegligible = 1e-5;
  /// Guard: the directions that are followed beyond one a parameter.
  static constexpr int kSpareDirections = 24;

  int parameters_, walks_;
  Eigen::MatrixXd effects_;  // of each first value and step, on the parameters and directions
};

}  // namespace episwarm
