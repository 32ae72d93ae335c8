#include <Eigen/Eigenvalues>
#include <cmath>
#include <optional>

#include "constants.hpp"
#include "optimize/population.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Guard: factoring the covariance costs the cube of the variables.
constexpr int kMostDimensions = 500;

// The strategy searches all of space, which a cosine folds smoothly onto the unit cube.
double fold(double z) { return 0.5 - 0.5 * std::cos(kPi * z); }
double unfold(double u) { return std::acos(1 - 2 * u) / kPi; }

/// One run of CMA-ES, with the constants of Hansen's tutorial (2016).
class Strategy {
 public:
  Strategy(const std::vector<double>& start, int size, double sigma)
      : n_(size_of(start)),
        size_(size),
        sigma_(sigma),
        mean_(Eigen::Map<const VectorXd>(start.data(), n_).unaryExpr(&unfold)),
        weights_(std::log((size + 1) / 2.0) -
                 Eigen::ArrayXd::LinSpaced(size / 2, 1, size / 2).log()),
        sigma_path_(VectorXd::Zero(n_)),
        path_(sigma_path_),
        lengths_(VectorXd::Ones(n_)),
        covariance_(MatrixXd::Identity(n_, n_)),
        axes_(covariance_),
        steps_(n_, size),
        points_(size, n_) {
    weights_ /= weights_.sum();
    mass_ = 1 / weights_.squaredNorm();
    c_sigma_ = (mass_ + 2) / (n_ + mass_ + 5);
    damping_ = 1 + c_sigma_ + 2 * std::max(0.0, std::sqrt((mass_ - 1) / (n_ + 1)) - 1);
    c_path_ = (4 + mass_ / n_) / (n_ + 4 + 2 * mass_ / n_);
    c_one_ = 2 / (std::pow(n_ + 1.3, 2) + mass_);
    c_mu_ = std::min(1 - c_one_, 2 * (mass_ - 2 + 1 / mass_) / (std::pow(n_ + 2, 2) + mass_));
  }

  int size() const { return size_; }
  double best() const { return best_; }

  /// Returns false once the run has converged or stalled.
  bool step(Scorer& scorer, std::uint64_t key) {
    scorer.score(points_, losses_, [&](int block) {
      for_each_in_block(points_, block, [&](int i) { sample(i, Random(key, i)); });
    });
    const std::vector<int> order = ranking(losses_.data(), size_);
    ++generation_;
    if (losses_[order[0]] < best_ - 1e-10 * std::abs(losses_[order[0]])) improved_at_ = generation_;
    best_ = std::min(best_, losses_[order[0]]);
    adapt(order);
    const bool stalled = generation_ - improved_at_ > 100 + 30 * n_ / size_;
    const double longest = lengths_.maxCoeff();
    return !stalled && sigma_ * longest > 1e-11 && lengths_.minCoeff() > 1e-7 * longest;
  }

 private:
  void sample(int i, Random random) {
    VectorXd normal(n_);
    for (int j = 0; j < n_; ++j) normal[j] = lengths_[j] * random.normal();
    steps_.col(i).noalias() = axes_ * normal;
    for (int j = 0; j < n_; ++j) points_(i, j) = fold(mean_[j] + sigma_ * steps_(j, i));
  }

  void adapt(const std::vector<int>& order) {
    MatrixXd chosen(n_, weights_.size());
    for (int k = 0; k < weights_.size(); ++k) chosen.col(k) = steps_.col(order[k]);
    const VectorXd shift = chosen * weights_;
    mean_ += sigma_ * shift;

    const VectorXd whitened = axes_ * (axes_.transpose() * shift).cwiseQuotient(lengths_);
    sigma_path_ =
        (1 - c_sigma_) * sigma_path_ + std::sqrt(c_sigma_ * (2 - c_sigma_) * mass_) * whitened;
    const double expected = std::sqrt(n_) * (1 - 1.0 / (4 * n_) + 1 / (21.0 * n_ * n_));
    const double length = sigma_path_.norm() / expected;
    const bool steady =
        length / std::sqrt(1 - std::pow(1 - c_sigma_, 2 * generation_)) < 1.4 + 2.0 / (n_ + 1);
    const double variance = c_path_ * (2 - c_path_);
    path_ = (1 - c_path_) * path_ + (steady ? std::sqrt(variance * mass_) : 0) * shift;

    covariance_ *= 1 - c_one_ - c_mu_ + (steady ? 0 : c_one_ * variance);
    covariance_.noalias() += c_one_ * path_ * path_.transpose();
    covariance_.noalias() += c_mu_ * chosen * weights_.asDiagonal() * chosen.transpose();
    sigma_ *= std::exp(std::min(1.0, c_sigma_ / damping_ * (length - 1)));
    // Wider steps would only wrap around the fold.
    sigma_ = std::min(sigma_, 1 / lengths_.maxCoeff());

    if (generation_ % (1 + static_cast<int>(0.5 / (n_ * (c_one_ + c_mu_)))) == 0) {
      const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(covariance_);
      axes_ = solver.eigenvectors();
      lengths_ = solver.eigenvalues().cwiseMax(0).cwiseSqrt();
    }
  }

  int n_, size_, generation_ = 0, improved_at_ = 0;
  double sigma_, mass_, c_sigma_, damping_, c_path_, c_one_, c_mu_, best_ = kInfinity;
  VectorXd mean_, weights_, sigma_path_, path_, lengths_;
  MatrixXd covariance_, axes_, steps_;
  Batch points_;
  AlignedVector losses_;
};

/// CMA-ES, restarted with twice the population each time.
class Cmaes : public Optimizer {
 public:
  explicit Cmaes(Setup& setup)
      : setup_(setup),
        sigma_(setup.real("sigma", 0.25, 1e-9, 1)),
        restarts_(setup.whole("restarts", 2, 0, 10)),
        iterations_(setup.iterations(5000)) {
    require(setup.dimension <= kMostDimensions, "cmaes takes at most ", kMostDimensions,
            " variables; got ", setup.dimension, ". llso and cso suit larger problems.");
    const int usual = 4 + static_cast<int>(3 * std::log(setup.dimension));
    run_.emplace(setup.first_point(0), setup.particles(2 * kLanes * blocks_for(usual), 4), sigma_);
  }

  std::int64_t step_cost() const override { return run_->size(); }
  double progress() const override { return static_cast<double>(generation_) / iterations_; }
  bool settled() const override { return !ends_.empty(); }
  std::vector<double> restart_losses() const override { return ends_; }

  bool step(Scorer& scorer) override {
    if (!run_->step(scorer, subkey<std::uint64_t>(setup_.seed, generation_++))) {
      ends_.push_back(run_->best());
      if (size_of(ends_) > restarts_) return false;
      const int size = run_->size() < 4096 ? 2 * run_->size() : run_->size();
      run_.emplace(setup_.first_point(size_of(ends_)), size, sigma_);
    }
    return generation_ < iterations_;
  }

 private:
  const Setup setup_;
  const double sigma_;
  const int restarts_, iterations_;
  int generation_ = 0;
  std::optional<Strategy> run_;
  std::vector<double> ends_;
};

}  // namespace

std::unique_ptr<Optimizer> make_cmaes(Setup& setup) { return std::make_unique<Cmaes>(setup); }

}  // namespace episwarm
