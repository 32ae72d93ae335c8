#include "episwarm/infer/change_points.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <set>

#include "episwarm/parallel.hpp"
#include "optimize/linearisation.hpp"
#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Guard: a relative finite difference, and the days beyond which only a grid is scanned.
constexpr double kRateProbe = 1e-7;
constexpr int kMostDaysScanned = 500;
/// Derived: half the precision of a uniform prior on the unit cube; the loss is half a chi-squared.
constexpr double kBoxCurvature = 6;
/// Guard: holds a variable on its bound, and keeps a gain's divisor from zero.
constexpr double kPinnedCurvature = 1e12, kLeastCurvature = 0.01;

/// Every day; or for long data, where that costs their length squared, a grid and the days around
/// each change point, which then creeps to its place over the rounds.
std::vector<int> days_to_scan(const ScanSettings& s) {
  const int stride = s.days <= kMostDaysScanned ? 1 : std::min(2 * s.days / kMostDaysScanned, 7);
  // While stages are still crowded, most change points are about to go.
  const int reach = 20 * size_of(s.starts) < s.days ? 2 : 0;
  std::set<int> days;
  for (int day = 0; day <= s.days; day += stride) days.insert(day);
  for (int start : s.starts) {
    for (int off = -reach; off <= reach; ++off) days.insert(std::clamp(start + off, 0, s.days));
  }
  return {days.begin(), days.end()};
}

class Scanner {
 public:
  Scanner(const StagedPoint& staged, const Box& box, const StagedPoint& daily,
          const ScanSettings& settings, int threads)
      : staged_(staged),
        box_(box),
        s_(settings),
        n_(box.dimension()),
        varying_(size_of(staged.slots) / (size_of(settings.starts) + 1)),
        threads_(threads),
        scanned_(days_to_scan(settings)) {
    Scorer scorer(staged.objective, box, threads, std::numeric_limits<std::int64_t>::max());
    const std::vector<double> unit = box.to_unit(staged.x);
    require(model_.take(scorer, unit, 0), "The loss is not finite.");
    evaluations = scorer.evaluations();
    MatrixXd curvature(n_, n_);
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < n_; ++j) curvature(i, j) = model_.curvature(i, j);
      const bool pinned = unit[i] == 0 || unit[i] == 1;
      curvature(i, i) += curvature(i, i) * 1e-13 + kBoxCurvature + kPinnedCurvature * pinned;
    }
    whiten_ = curvature.llt().matrixL().solve(MatrixXd::Identity(n_, n_));
    for (const StepGroup& group : s_.groups) steps_.push_back(measure(daily, group));
  }

  /// The edits that drop `count` change points from number `first` on.
  void propose(int first, int count, std::vector<Edit>& edits) const {
    const std::vector<int> dropped(s_.starts.begin() + first, s_.starts.begin() + first + count);
    const int from = first > 0 ? s_.starts[first - 1] : 0;
    const int to = first + count < size_of(s_.starts) ? s_.starts[first + count] : s_.days + 1;
    const Merger merger = merge(first, count);
    double cost = merger.shift.squaredNorm();
    if (count == 1) {
      edits.push_back({s_.penalty - cost, dropped, {}, from, to});
      // Measured against putting it back, so that the approximation's error cancels.
      cost = gain(merger, place_of(dropped[0]));
    }
    int best = -1;
    double most = -1;
    for (int k = place_of(from + s_.shortest); k < place_of(to - s_.shortest + 1); ++k) {
      if (const double found = gain(merger, k); found > most) best = k, most = found;
    }
    if (best < 0) return;
    edits.push_back({most - cost + (count - 1) * s_.penalty, dropped, {scanned_[best]}, from, to});
  }

  std::int64_t evaluations;

 private:
  /// For one kind of step and each scanned day: the slope of the loss, and its curvature beyond
  /// what the present stages can do, with which it overlaps by [whitened variable][day].
  struct Steps {
    VectorXd slope, curvature;
    MatrixXd overlap;
  };

  /// The directions in which neighbouring stages differ, and how far they must move to be equal.
  struct Merger {
    MatrixXd basis;
    VectorXd shift;
  };

  int place_of(int day) const {
    return static_cast<int>(std::lower_bound(scanned_.begin(), scanned_.end(), day) -
                            scanned_.begin());
  }

  /// Each lane steps the group's rates from its scanned day on.
  void fill_probes(const StagedPoint& daily, const StepGroup& group, int first, int lanes,
                   Batch& probes) const {
    double* block = probes.block(0);
    for (double value : daily.x) block = std::fill_n(block, kLanes, value);
    for (int lane = 0; lane < kLanes; ++lane) {
      double* own = probes.block(0) + lane;
      for (int day = scanned_[first + lane % lanes]; day <= s_.days; ++day) {
        for (int p : group.parameters)
          own[daily.slots[day * varying_ + p] * kLanes] *= 1 + kRateProbe;
      }
    }
  }

  Steps measure(const StagedPoint& daily, const StepGroup& group) {
    const int count = size_of(scanned_), rows = s_.observations;
    Batch point(1, size_of(daily.x)), residuals;
    point.set(0, daily.x.data());
    losses_of(daily.objective, point, 1, &residuals);
    const std::vector<double> base = residuals.get(0), ones(rows, 1),
                              factors(kLanes, 1 / kRateProbe);
    const auto tangent = daily.objective.tangent_at(daily.x);
    Steps steps{VectorXd::Zero(count), VectorXd::Zero(count), MatrixXd(n_, count)};
    // Each thread keeps its memory for many blocks, which take less time the later their days.
    const int turns = std::min(blocks_for(count), 4 * threads_);
    for_each_task(turns, threads_, [&](int turn) {
      Batch probes(kLanes, size_of(daily.x)), change;
      std::vector<char> live(runs_in(rows));
      for (int first = turn * kLanes; first < count; first += turns * kLanes) {
        const int lanes = std::min(kLanes, count - first);
        fill_probes(daily, group, first, lanes, probes);
        losses_of(tangent ? *tangent : daily.objective, probes, 1, &change);
        kernels().difference(rows, base.data(), ones.data(), factors.data(), change.block(0),
                             live.data());
        const Eigen::Map<const Eigen::Matrix<double, kLanes, Eigen::Dynamic>> moves(change.block(0),
                                                                                    kLanes, rows);
        Eigen::Array<double, kLanes, 1> slope, curvature;
        slope.setZero(), curvature.setZero();
        for (int r = 0; r < rows; ++r) {
          if (!live[r / kRunRows]) continue;
          slope += moves.col(r).array() * base[r], curvature += moves.col(r).array().square();
        }
        for (int lane = 0; lane < lanes; ++lane) {
          steps.slope[first + lane] = slope[lane], steps.curvature[first + lane] = curvature[lane];
        }
        double tile[kLanes * kLanes];
        for (int j = 0; j < n_; ++j) {
          if (j % kLanes == 0) model_.cross(j / kLanes, rows, change.block(0), live.data(), tile);
          for (int lane = 0; lane < lanes; ++lane) {
            steps.overlap(j, first + lane) = tile[j % kLanes * kLanes + lane];
          }
        }
        steps.overlap.middleCols(first, lanes) = whiten_ * steps.overlap.middleCols(first, lanes);
      }
    });
    evaluations += count + 1;
    steps.curvature -= steps.overlap.colwise().squaredNorm().transpose();
    steps.curvature.array() += std::max(group.prior_curvature, kLeastCurvature);
    return steps;
  }

  Merger merge(int first, int count) const {
    Merger merger{MatrixXd(n_, count * varying_), VectorXd(count * varying_)};
    for (int k = 0; k < count * varying_; ++k) {
      const int a = staged_.slots[first * varying_ + k],
                b = staged_.slots[(first + 1) * varying_ + k];
      const double earlier = staged_.x[a], later = staged_.x[b];
      const bool logs = std::min(earlier, later) > 0;
      double jump = logs ? std::log(later / earlier) : later - earlier;
      VectorXd closing = whiten_.col(b) * (box_.jacobian(b, later) / (logs ? later : 1)) -
                         whiten_.col(a) * (box_.jacobian(a, earlier) / (logs ? earlier : 1));
      for (int done = 0; done < k; ++done) {
        const double shared = merger.basis.col(done).dot(closing);
        closing -= shared * merger.basis.col(done);
        jump -= shared * merger.shift[done];
      }
      merger.shift[k] = jump / closing.norm();
      merger.basis.col(k) = closing.normalized();
    }
    return merger;
  }

  /// Of adding a change point on scanned day number `k`, after the merger.
  double gain(const Merger& merger, int k) const {
    double sum = 0;
    for (const Steps& steps : steps_) {
      const VectorXd released = merger.basis.transpose() * steps.overlap.col(k);
      sum += std::pow(steps.slope[k] - merger.shift.dot(released), 2) /
             std::max(steps.curvature[k] + released.squaredNorm(), kLeastCurvature);
    }
    return std::isfinite(sum) ? sum : 0;
  }

  const StagedPoint& staged_;
  const Box& box_;
  const ScanSettings& s_;
  const int n_, varying_, threads_;
  const std::vector<int> scanned_;
  Linearisation model_;
  MatrixXd whiten_;
  std::vector<Steps> steps_;
};

void check(const StagedPoint& point, int stages, int varying, int observations) {
  require(size_of(point.x) == point.objective.dimension() &&
              size_of(point.slots) == stages * varying && observations > 0 &&
              observations <= point.objective.residual_shape().count,
          "Expected a slot for each stage and varying parameter, and residuals to compare.");
  for (int slot : point.slots) require(slot >= 0 && slot < size_of(point.x), "No such slot.");
}

}  // namespace

Scan scan_change_points(const StagedPoint& staged, const Box& box, const StagedPoint& daily,
                        const ScanSettings& settings, int threads) {
  const int points = size_of(settings.starts), varying = size_of(staged.slots) / (points + 1);
  require(settings.days > 0 && settings.shortest > 0, "Expected some days to scan.");
  check(staged, points + 1, varying, settings.observations);
  check(daily, settings.days + 1, varying, settings.observations);
  for (int start : settings.starts) require(start > 0 && start <= settings.days, "No such day.");
  for (const StepGroup& group : settings.groups) {
    for (int p : group.parameters) require(p >= 0 && p < varying, "No such varying parameter.");
  }
  const Scanner scanner(staged, box, daily, settings, thread_count(threads));
  Scan scan{{}, scanner.evaluations};
  for (int count = 0; count <= 2; ++count) {
    for (int first = 0; first + count <= points; ++first) scanner.propose(first, count, scan.edits);
  }
  return scan;
}

}  // namespace episwarm
