#include "model/sparse_generation.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: the work budget and tolerance of the spectral radius.
constexpr int kKrylovSize = 8, kMostRestarts = 200, kMostSweeps = 10'000;
constexpr double kRadiusTolerance = 1e-7;

/// V, for flows whose rates are proportional to their sources.
class Transitions {
 public:
  Transitions(const std::vector<InfectedFlow>& flows, const std::vector<int>& moves, int size)
      : flows_(&flows),
        moves_(&moves),
        leaving_(Eigen::VectorXd::Zero(size)),
        rates_(flows.size()) {}

  void set_rate(int flow, double rate) { leaving_[(*flows_)[flow].source] += rates_[flow] = rate; }

  /// The days spent in each compartment by those who enter, by Gauss-Seidel sweeps.
  Eigen::VectorXd stays(const Eigen::VectorXd& entering) const {
    Eigen::VectorXd days = Eigen::VectorXd::Zero(entering.size());
    for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
      double change = 0;
      auto move = moves_->begin();
      for (int k = 0; k < days.size(); ++k) {
        double arriving = entering[k];
        for (; move != moves_->end() && (*flows_)[*move].target == k; ++move) {
          arriving += rates_[*move] * days[(*flows_)[*move].source];
        }
        const double stay = arriving / leaving_[k];
        change += std::abs(stay - days[k]), days[k] = stay;
      }
      if (!(change > 1e-12 * days.cwiseAbs().sum())) return days;
    }
    return days * std::nan("");
  }

 private:
  const std::vector<InfectedFlow>* flows_;
  const std::vector<int>* moves_;  // the flows among the infected, by target
  Eigen::VectorXd leaving_;
  std::vector<double> rates_;
};

/// One point's search for the dominant eigenvalue, restarted from its best vector.
class Arnoldi {
 public:
  explicit Arnoldi(int size)
      : basis_(size, kKrylovSize + 1), small_(Eigen::MatrixXd::Zero(kKrylovSize, kKrylovSize)) {
    basis_.col(0).setConstant(1 / std::sqrt(size));
  }

  bool done() const { return done_; }
  double radius() const { return radius_; }
  Eigen::VectorXd next() const { return basis_.col(steps_); }

  /// Takes the matrix times `next()`.
  void absorb(Eigen::VectorXd product) {
    const double whole = product.norm();
    for (int k = 0; k <= steps_; ++k) {
      small_(k, steps_) = basis_.col(k).dot(product);
      product -= small_(k, steps_) * basis_.col(k);
    }
    const double rest = product.norm();
    if (!std::isfinite(rest)) {
      radius_ = std::nan(""), done_ = true;
    } else if (++steps_ < kKrylovSize && rest > kRadiusTolerance * whole) {
      small_(steps_, steps_ - 1) = rest, basis_.col(steps_) = product / rest;
    } else {
      restart(rest);
    }
  }

 private:
  /// No eigenvalue of a matrix without negative entries lies further right than its radius.
  void restart(double rest) {
    const Eigen::MatrixXd square = small_.topLeftCorner(steps_, steps_);
    Eigen::EigenSolver<Eigen::MatrixXd> solver;
    solver.compute(square, true);
    int best = 0;
    for (int k = 1; k < steps_; ++k) {
      if (solver.eigenvalues()[k].real() > solver.eigenvalues()[best].real()) best = k;
    }
    radius_ = std::abs(solver.eigenvalues()[best]);
    const Eigen::VectorXd weights = solver.pseudoEigenvectors().col(best).normalized();
    done_ = !(rest * std::abs(weights[steps_ - 1]) > kRadiusTolerance * radius_) ||
            ++restarts_ == kMostRestarts;
    const Eigen::VectorXd start = basis_.leftCols(steps_).lazyProduct(weights);
    basis_.col(0) = start.normalized(), small_.setZero(), steps_ = 0;
  }

  Eigen::MatrixXd basis_, small_;
  int steps_ = 0, restarts_ = 0;
  double radius_ = 0;
  bool done_ = false;
};

}  // namespace

std::vector<double> sparse_radii(const Simulation& rates, const std::vector<InfectedFlow>& flows,
                                 const Batch& points, double probe,
                                 const std::vector<std::vector<bool>>& counted) {
  const int count = points.count(), given = points.length(),
            size = rates.schedule().variables - given;
  std::vector<int> moves;
  for (int f = 0; f < size_of(flows); ++f) {
    if (flows[f].source >= 0 && flows[f].target >= 0 && !flows[f].infection) moves.push_back(f);
  }
  std::stable_sort(moves.begin(), moves.end(),
                   [&](int a, int b) { return flows[a].target < flows[b].target; });
  Batch probes(count, given + size);
  for (int b = 0; b < probes.blocks(); ++b)
    std::copy(points.block(b), points.block(b + 1), probes.block(b));
  const Batch idle = rates.run(probes, 1);
  for (int b = 0; b < probes.blocks(); ++b)
    std::fill(probes.block(b) + given * kLanes, probes.block(b + 1), probe);
  Batch moved = rates.run(probes, 1);
  const auto slope = [&](int i, int f) { return (moved(i, f) - idle(i, f)) / probe; };

  std::vector<Transitions> transitions(count, {flows, moves, size});
  std::vector<Arnoldi> searches(count, Arnoldi(size));
  for (int i = 0; i < count; ++i) {
    for (int f = 0; f < size_of(flows); ++f) {
      if (flows[f].source >= 0) transitions[i].set_rate(f, slope(i, f));
    }
  }
  while (!std::all_of(searches.begin(), searches.end(),
                      [](const Arnoldi& one) { return one.done(); })) {
    for (int i = 0; i < count; ++i) {
      if (searches[i].done()) continue;
      const Eigen::VectorXd days = transitions[i].stays(searches[i].next());
      for (int k = 0; k < size; ++k) probes(i, given + k) = probe * days[k];
    }
    moved = rates.run(probes, 1);
    for (int i = 0; i < count; ++i) {
      if (searches[i].done()) continue;
      Eigen::VectorXd infected = Eigen::VectorXd::Zero(size);
      for (int f = 0; f < size_of(flows); ++f) {
        const int target = flows[f].target;
        if (flows[f].infection && target >= 0 && counted[i][target])
          infected[target] += slope(i, f);
      }
      searches[i].absorb(std::move(infected));
    }
  }
  std::vector<double> radii;
  for (const Arnoldi& search : searches) radii.push_back(search.radius());
  return radii;
}

}  // namespace episwarm
