#include "episwarm/detail/hamiltonian.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "episwarm/parallel.hpp"
#include "infer/log_volume.hpp"
#include "infer/metric.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Assumed: the share of paths that are accepted. At Stan's 0.8, several in a hundred diverge on
/// the curved ridges of epidemic models.
constexpr double kAcceptance = 0.92;
/// Derived: a path of pi / 2 through a standard normal density ends independent of its start.
/// Assumed: lengths are uniform between these multiples of that.
constexpr double kShortestPath = 0.5, kLongestPath = 1.5;
/// Guard: the iterations of warm-up after which the metric is learnt again, and then those without.
constexpr int kWarmUpWindows[] = {15, 25, 60}, kLastWindow = 30;
/// Guard: a path's steps and a step's reflections, and how much wider than its metric the posterior
/// is taken to be.
constexpr int kMostPathSteps = 400, kMostReflections = 100;
constexpr double kMostWidth = 4;
/// Cited: Stan's error in the energy at which a path has diverged.
constexpr double kDivergence = 1000;

}  // namespace

/// Scales the step until paths are accepted as often as they should be, by ever smaller changes.
class StepTuner {
 public:
  double step() const { return std::exp(log_step_); }
  void restart() { count_ = 0; }
  void update(double acceptance) {
    // Guard: the gain, the step's least and greatest logarithm, and the most it moves at once.
    constexpr double kGain = 3, kLeast = -12, kMost = 0, kMostChange = 0.7;
    const double change = kGain * (acceptance - kAcceptance) / std::sqrt(++count_);
    log_step_ = std::clamp(log_step_ + std::max(change, -kMostChange), kLeast, kMost);
  }

 private:
  double log_step_ = std::log(0.25);
  int count_ = 0;
};

class Hamiltonian::Chains {
 public:
  Chains(const Posterior& posterior, const std::vector<double>& mode, const Batch& starts,
         std::uint64_t seed)
      : posterior_(posterior),
        n_(posterior.box.dimension()),
        with_priors_(posterior.objective.log_prior_variables()),
        seed_(seed),
        x_(kLanes, n_),
        points_(Eigen::Map<const LaneMatrix>(starts.block(0), n_, kLanes)),
        slopes_(n_, kLanes) {
    const auto* joint = dynamic_cast<const JointProblem*>(&posterior.objective);
    if (joint) {
      metric_ = pooled_metric(*joint, mode, points_, posterior.threads);
    } else {
      const std::vector<double> covariance = laplace_covariance(posterior, mode);
      metric_ = dense_metric(Eigen::Map<const Eigen::MatrixXd>(covariance.data(), n_, n_));
    }
    take_slopes(points_, slopes_, &energies_);
    require(energies_.isFinite().all(), "A chain's start has no finite loss.");
  }

  void warm_up(const Progress& progress) {
    for (const int window : kWarmUpWindows) {
      Eigen::MatrixXd points(n_, window * kLanes), slopes(n_, window * kLanes);
      for (int k = 0; k < window; ++k) {
        tuner_.update(advance(progress));
        points.middleCols(k * kLanes, kLanes) = points_,
                                      slopes.middleCols(k * kLanes, kLanes) = slopes_;
      }
      metric_->learn(points, slopes);
      const Eigen::ArrayXd found =
          (points.colwise() - points.rowwise().mean()).array().square().rowwise().mean();
      const Eigen::ArrayXd taken = metric_->variances();
      width_ =
          std::clamp(std::sqrt((taken > 0).select(found / taken, 0).maxCoeff()), 1.0, kMostWidth);
      tuner_.restart();
    }
    double sum = 0;
    for (int k = 0; k < kLastWindow; ++k) {
      tuner_.update(advance(progress));
      if (2 * k >= kLastWindow) sum += std::log(tuner_.step());
    }
    step_ = std::exp(2 * sum / kLastWindow);
  }

  HamiltonianDraws run(int iterations, const Progress& progress) {
    HamiltonianDraws draws{Batch(iterations * kLanes, n_), 0};
    divergent_ = 0;
    for (int k = 0; k < iterations; ++k) {
      advance(progress);
      std::copy_n(points_.data(), points_.size(), draws.kept.block(k));
    }
    draws.divergent = divergent_;
    return draws;
  }

  std::int64_t gradients() const { return gradients_; }

 private:
  /// One path from each chain's state. Returns the mean probability of accepting them.
  double advance(const Progress& progress) {
    Heartbeat::check();
    if (progress) progress(iteration_, 0);
    Random random(seed_, iteration_++);
    const double step = step_ > 0 ? step_ : tuner_.step();
    const double length =
        kPi / 2 * width_ * (kShortestPath + (kLongestPath - kShortestPath) * random.uniform());
    const int steps = static_cast<int>(std::min<double>(std::ceil(length / step), kMostPathSteps));
    LaneMatrix points = points_, slopes = slopes_, velocities(n_, kLanes), pull(n_, kLanes);
    for (Eigen::Index i = 0; i < velocities.size(); ++i) velocities.data()[i] = random.normal();
    velocities = metric_->correlated(velocities);

    // Only the kinetic energy's change is needed, which spares the metric's inverse.
    LaneValues energies, error = -energies_;
    const auto kick = [&](double time) {
      metric_->multiply(slopes, pull);
      error -= time * (slopes.array() * (velocities - time / 2 * pull).array()).colwise().sum();
      velocities -= time * pull;
    };
    kick(step / 2);
    for (int k = 1; k <= steps; ++k) {
      drift(points, velocities, step);
      take_slopes(points, slopes, k == steps ? &energies : nullptr);
      kick(k == steps ? step / 2 : step);
    }
    error += energies;

    double acceptance = 0;
    for (int lane = 0; lane < kLanes; ++lane) {
      const bool diverged = !(std::abs(error[lane]) < kDivergence);
      const double probability = diverged ? 0 : std::min(std::exp(-error[lane]), 1.0);
      divergent_ += diverged, acceptance += probability / kLanes;
      if (random.uniform() >= probability) continue;
      points_.col(lane) = points.col(lane), slopes_.col(lane) = slopes.col(lane);
      energies_[lane] = energies[lane];
    }
    const Energy energy = [&](const LaneMatrix& at) { return energies_at(at); };
    if (metric_->move_rest(points_, energies_, energy, random))
      take_slopes(points_, slopes_, &energies_);
    return acceptance;
  }

  void drift(LaneMatrix& points, LaneMatrix& velocities, double time) const {
    points += time * velocities;
    const auto outside = (points.array() < 0 || points.array() > 1).colwise().any().eval();
    for (int lane = 0; lane < kLanes; ++lane) {
      if (!outside[lane]) continue;
      Eigen::VectorXd velocity = velocities.col(lane), point = points.col(lane) - time * velocity;
      if (!reflect(lane, point, velocity, time)) point.setConstant(std::nan(""));
      points.col(lane) = point, velocities.col(lane) = velocity;
    }
  }

  /// Moves on for `time`, bouncing off the bounds. Returns whether it got to the end.
  bool reflect(int lane, Eigen::VectorXd& point, Eigen::VectorXd& velocity, double time) const {
    for (int reflections = 0; reflections < kMostReflections; ++reflections) {
      int wall = -1;
      double first = time;
      for (int j = 0; j < n_; ++j) {
        if (velocity[j] == 0) continue;
        const double until = ((velocity[j] > 0) - point[j]) / velocity[j];
        if (until < first) first = std::max(until, 0.0), wall = j;
      }
      point = (point + first * velocity).cwiseMax(0).cwiseMin(1), time -= first;
      if (wall < 0) return true;
      const Eigen::VectorXd column = metric_->column(lane, wall);
      velocity -= 2 * velocity[wall] / column[wall] * column;
    }
    return false;
  }

  /// From the losses at the points that were last mapped.
  LaneValues with_volumes(LaneValues losses) const {
    for (int lane = 0; lane < kLanes; ++lane) {
      losses[lane] = losses[lane] / posterior_.temperature -
                     log_volume(posterior_.box, with_priors_, x_, lane);
    }
    return losses;
  }

  LaneValues energies_at(const LaneMatrix& points) {
    LaneValues losses;
    posterior_.box.from_unit_blocks(points.data(), 1, x_.block(0));
    posterior_.objective.evaluate(x_.block(0), kLanes, 0, losses.data(), nullptr);
    return with_volumes(losses);
  }

  void take_slopes(const LaneMatrix& points, LaneMatrix& slopes, LaneValues* energies) {
    const Box& box = posterior_.box;
    box.from_unit_blocks(points.data(), 1, x_.block(0));
    posterior_.objective.gradient(x_.block(0), kLanes, energies ? energies->data() : nullptr,
                                  slopes.data());
    ++gradients_;
    if (energies) *energies = with_volumes(*energies);
    for (int j = 0, next = 0; j < n_; ++j) {
      const bool has_prior = next < size_of(with_priors_) && with_priors_[next] == j;
      next += has_prior;
      for (int lane = 0; lane < kLanes; ++lane) {
        const double value = x_(lane, j), jacobian = box.jacobian(j, value);
        slopes(j, lane) *= jacobian / posterior_.temperature;
        if (has_prior && value > 0) slopes(j, lane) += jacobian / value - box.stretch(j);
      }
    }
  }

  const Posterior posterior_;
  const int n_;
  const std::vector<int> with_priors_;
  const std::uint64_t seed_;
  std::unique_ptr<Metric> metric_;
  StepTuner tuner_;
  double step_ = 0, width_ = 1;  // the step is 0 until warm-up has ended
  Batch x_;
  LaneMatrix points_, slopes_;
  LaneValues energies_;
  int iteration_ = 0, divergent_ = 0;
  std::int64_t gradients_ = 0;
};

Hamiltonian::Hamiltonian(const Posterior& posterior, const std::vector<double>& mode,
                         const Batch& starts, std::uint64_t seed) {
  require(posterior.objective.has_gradient() && posterior.temperature > 0,
          "Hamiltonian Monte Carlo needs a gradient, and a positive temperature.");
  require(starts.count() == kLanes && starts.length() == posterior.box.dimension() &&
              size_of(mode) == starts.length(),
          "Expected a mode and ", kLanes, " starts, with a value for each variable.");
  chains_ = std::make_unique<Chains>(posterior, mode, starts, seed);
}

Hamiltonian::Hamiltonian(Hamiltonian&&) noexcept = default;
Hamiltonian::~Hamiltonian() = default;

void Hamiltonian::warm_up(const Progress& progress) { chains_->warm_up(progress); }

HamiltonianDraws Hamiltonian::run(int iterations, const Progress& progress) {
  require(iterations > 0, "iterations must be positive.");
  return chains_->run(iterations, progress);
}

std::int64_t Hamiltonian::gradients() const { return chains_->gradients(); }

}  // namespace episwarm
