#pragma once

#include <Eigen/Cholesky>
#include <vector>

#include "require.hpp"

namespace episwarm {

/// A positive definite matrix whose groups of variables meet only through the common ones, which
/// come first. All work on it is in proportion to the groups.
class ArrowheadFactor {
 public:
  struct Group {
    Eigen::MatrixXd own;
    Eigen::MatrixXd cross;  ///< a row for each of its own variables, a column for each common one
  };

  ArrowheadFactor(Eigen::MatrixXd common, const std::vector<Group>& groups) {
    int first = static_cast<int>(common.rows());
    for (const Group& group : groups) {
      Eigen::MatrixXd root = inverse_root(group.own);
      Eigen::MatrixXd follow = -root * (root.transpose() * group.cross);
      common.noalias() += group.cross.transpose() * follow;
      blocks_.push_back({first, static_cast<int>(root.rows()), std::move(root), std::move(follow)});
      first += blocks_.back().size;
    }
    size_ = first, root_ = inverse_root(common), reduced_ = std::move(common);
  }

  int common() const { return static_cast<int>(root_.rows()); }

  /// The curvature in the common variables if the groups follow them: the Schur complement.
  const Eigen::MatrixXd& reduced() const { return reduced_; }

  /// The first half of `solve`: the common variables' values, and each group's if those were zero.
  Eigen::MatrixXd solve_apart(const Eigen::MatrixXd& right) const {
    Eigen::MatrixXd apart(size_, right.cols()), folded = right.topRows(common());
    for (const Block& block : blocks_) {
      const Eigen::MatrixXd own = right.middleRows(block.first, block.size);
      apart.middleRows(block.first, block.size) = block.root * (block.root.transpose() * own);
      folded.noalias() += block.follow.transpose() * own;
    }
    apart.topRows(common()) = root_ * (root_.transpose() * folded);
    return apart;
  }

  /// The second half: each group follows the common variables.
  Eigen::MatrixXd joined(Eigen::MatrixXd apart) const {
    for (const Block& block : blocks_) {
      apart.middleRows(block.first, block.size) += block.follow * apart.topRows(common());
    }
    return apart;
  }

  Eigen::MatrixXd solve(const Eigen::MatrixXd& right) const { return joined(solve_apart(right)); }

  /// Turns columns of independent standard normals into ones whose covariance is the inverse.
  Eigen::MatrixXd correlated(Eigen::MatrixXd shocks) const {
    shocks.topRows(common()) = root_ * shocks.topRows(common());
    for (const Block& block : blocks_) {
      auto own = shocks.middleRows(block.first, block.size);
      own = block.root * own;
    }
    return joined(std::move(shocks));
  }

  /// The offset whose groups lie as far from following the common variables, in standard
  /// deviations, as those of `offset` do under `other`. Its common variables are those of `like`.
  Eigen::VectorXd carried_from(const ArrowheadFactor& other, const Eigen::VectorXd& offset,
                               Eigen::VectorXd like) const {
    for (int k = 0; k < size_of(blocks_); ++k) {
      const Block &from = other.blocks_[k], &to = blocks_[k];
      const Eigen::VectorXd apart =
          offset.segment(to.first, to.size) - from.follow * offset.head(common());
      like.segment(to.first, to.size) =
          to.root * from.root.triangularView<Eigen::Upper>().solve(apart);
    }
    return joined(std::move(like));
  }

  Eigen::VectorXd inverse_diagonal() const {
    Eigen::VectorXd all(size_);
    all.head(common()) = root_.rowwise().squaredNorm();
    for (const Block& block : blocks_) {
      const Eigen::MatrixXd borrowed = block.follow * root_;
      all.segment(block.first, block.size) =
          block.root.rowwise().squaredNorm() + borrowed.rowwise().squaredNorm();
    }
    return all;
  }

  double log_determinant() const {
    return groups_log_determinant() - 2 * root_.diagonal().array().log().sum();
  }

  /// Of the groups' own blocks alone.
  double groups_log_determinant() const {
    double sum = 0;
    for (const Block& block : blocks_) sum += block.root.diagonal().array().log().sum();
    return -2 * sum;
  }

 private:
  struct Block {
    int first, size;
    Eigen::MatrixXd root, follow;
  };

  /// The triangular R such that R R' is the inverse.
  static Eigen::MatrixXd inverse_root(const Eigen::MatrixXd& matrix) {
    if (matrix.size() == 0) return matrix;
    const Eigen::LLT<Eigen::MatrixXd> factor(matrix);
    require(factor.info() == Eigen::Success, "The curvature of the loss is not finite.");
    return factor.matrixU().solve(Eigen::MatrixXd::Identity(matrix.rows(), matrix.rows()));
  }

  std::vector<Block> blocks_;
  Eigen::MatrixXd root_, reduced_;
  int size_;
};

}  // namespace episwarm
