#include "episwarm/nnls.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <vector>

#include "require.hpp"

namespace episwarm {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using MatrixView = Eigen::Map<const MatrixXd>;
using VectorView = Eigen::Map<const VectorXd>;

/// Guard: slopes below this share of |b|, and new directions below this share of a column, are
/// rounding.
constexpr double kLeastSlope = 1e-14, kLeastNovelty = 1e-12;
/// Guard: ends a search that cycles.
constexpr int kMostRoundsPerColumn = 30;

/// Least squares on a changing set of columns. It keeps their QR factors, because shifted copies
/// of a smooth curve are too nearly parallel for the normal equations.
class ActiveSet {
 public:
  void reset(Eigen::Index rows, Eigen::Index columns) {
    q_.resize(rows, columns);
    r_.resize(columns, columns);
    projection_.resize(columns);
    solution.resize(columns);
    members.clear();
  }

  /// False, with nothing changed, if the column lies in the span of the members.
  bool add(const MatrixView& a, const VectorView& b, int column) {
    const int k = size_of(members);
    auto fresh = q_.col(k);
    fresh = a.col(column);
    const double length = fresh.norm();
    r_.col(k).setZero();
    // The second pass removes what cancellation left in the first.
    for (int pass = 0; pass < 2; ++pass) {
      for (int i = 0; i < k; ++i) {
        const double overlap = q_.col(i).dot(fresh);
        r_(i, k) += overlap;
        fresh -= overlap * q_.col(i);
      }
    }
    r_(k, k) = fresh.norm();
    if (!(r_(k, k) > kLeastNovelty * length)) return false;
    fresh *= 1 / r_(k, k);
    projection_[k] = fresh.dot(b);
    members.push_back(column);
    return true;
  }

  void remove(const MatrixView& a, const VectorView& b, int place) {
    later_.assign(members.begin() + place + 1, members.end());
    members.resize(place);
    for (int column : later_) add(a, b, column);
  }

  void solve() {
    for (int i = size_of(members) - 1; i >= 0; --i) {
      double rest = projection_[i];
      for (int j = i + 1; j < size_of(members); ++j) rest -= r_(i, j) * solution[j];
      solution[i] = rest / r_(i, i);
    }
  }

  void residual(const VectorView& b, VectorXd& out) const {
    out = b;
    for (int i = 0; i < size_of(members); ++i) out -= projection_[i] * q_.col(i);
  }

  std::vector<int> members;
  VectorXd solution;  ///< in the order of `members`

 private:
  MatrixXd q_, r_;
  VectorXd projection_;
  std::vector<int> later_;
};

/// Admits the steepest column that would take a positive weight. False if there is none.
bool admit(const MatrixView& a, const VectorView& b, VectorXd& slopes, double least,
           ActiveSet& set) {
  for (int member : set.members) slopes[member] = 0;
  for (int column; slopes.maxCoeff(&column) > least; slopes[column] = 0) {
    if (!set.add(a, b, column)) continue;
    set.solve();
    if (set.solution[size_of(set.members) - 1] > 0) return true;
    set.members.pop_back();
  }
  return false;
}

/// Moves `x` toward the set's solution, dropping each member that reaches zero on the way.
void settle(const MatrixView& a, const VectorView& b, ActiveSet& set, double* x) {
  while (true) {
    int blocking = -1;
    double reach = 1;
    for (int i = 0; i < size_of(set.members); ++i) {
      const double from = x[set.members[i]], to = set.solution[i];
      if (to < 0 && from / (from - to) <= reach) reach = from / (from - to), blocking = i;
    }
    for (int i = 0; i < size_of(set.members); ++i) {
      double& weight = x[set.members[i]];
      weight = std::max(0.0, (1 - reach) * weight + reach * set.solution[i]);
    }
    if (blocking < 0) return;
    x[set.members[blocking]] = 0;
    set.remove(a, b, blocking);
    set.solve();
  }
}

}  // namespace

void nnls(const double* matrix, int rows, int columns, const double* b, double* x) {
  require(rows > 0 && columns > 0, "Least squares needs at least one row and one column.");
  const MatrixView a(matrix, rows, columns);
  const VectorView target(b, rows);
  thread_local ActiveSet set;
  thread_local VectorXd residual, slopes, lengths;
  set.reset(rows, columns);
  std::fill_n(x, columns, 0.0);
  lengths = a.colwise().norm();
  const double least = kLeastSlope * target.norm();
  for (int round = 0; round < kMostRoundsPerColumn * columns; ++round) {
    set.residual(target, residual);
    slopes.noalias() = a.transpose() * residual;
    slopes = (lengths.array() > 0).select(slopes.array() / lengths.array(), 0);
    if (!admit(a, target, slopes, least, set)) return;
    settle(a, target, set, x);
  }
}

}  // namespace episwarm
