#include "episwarm/detail/importance.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "episwarm/observe/samplers.hpp"
#include "infer/log_sum.hpp"
#include "infer/log_volume.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Assumed: a proposal has heavier tails than the posterior, and starts narrow in the unit cube.
constexpr double kProposalDf = 5, kFirstProposalSd = 0.03;
/// Guard: the draws in a round, the rounds, and the effective draws at which they stop.
constexpr int kLeastRoundDraws = 128, kRoundDrawsPerVariable = 16;
constexpr int kLeastProposals = 4, kMostProposals = 24;
constexpr double kEnoughEffectiveDraws = 150;
/// Guard: the share of a proposal's covariance that the next keeps, so that it cannot collapse.
constexpr double kKeptCovariance = 0.02;
/// Guard: the factor by which the weights' power falls while they are tempered, and its floor.
constexpr double kTemperingStep = 0.7, kLeastTemperingPower = 1e-6;

/// Student's t, with the scale matrix root * root'.
struct StudentProposal {
  VectorXd centre;
  MatrixXd root;

  VectorXd draw(Random random) const {
    const double scale = std::sqrt(kProposalDf / 2 / draw_gamma(kProposalDf / 2, random));
    VectorXd normal(centre.size());
    for (double& value : normal) value = scale * random.normal();
    return centre + root * normal;
  }

  /// To within a constant that all proposals share.
  double log_density(const VectorXd& point) const {
    const double square = root.triangularView<Eigen::Lower>().solve(point - centre).squaredNorm();
    double sum = (kProposalDf + size_of(centre)) / 2 * std::log1p(square / kProposalDf);
    for (int j = 0; j < size_of(centre); ++j) sum += std::log(root(j, j));
    return -sum;
  }
};

double effective_size_of(const std::vector<double>& weights) {
  double squares = 0;
  for (double weight : weights) squares += weight * weight;
  return 1 / squares;
}

/// Every point is weighed against the mixture of all the proposals so far.
class ImportancePool {
 public:
  explicit ImportancePool(const Posterior& posterior) : posterior_(posterior) {}

  int rounds() const { return size_of(proposals_); }

  void add_round(const StudentProposal& proposal, std::uint64_t key) {
    const int n = size_of(proposal.centre), known = size_of(points_);
    for (int i = 0; i < std::max(kLeastRoundDraws, kRoundDrawsPerVariable * n); ++i) {
      const VectorXd point = proposal.draw(Random(key, i));
      if (point.minCoeff() > 0 && point.maxCoeff() < 1) points_.push_back(point);
    }
    // In a corner of many bounds, every draw may fall outside.
    if (points_.empty()) points_.push_back(proposal.centre);
    score_from(known);
    proposals_.push_back(proposal);
    log_mixture_.resize(points_.size(), -HUGE_VAL);
    for (int i = 0; i < size_of(points_); ++i) {
      for (int k = i < known ? rounds() - 1 : 0; k < rounds(); ++k) {
        log_mixture_[i] = log_sum(log_mixture_[i], proposals_[k].log_density(points_[i]));
      }
    }
  }

  /// Raised to `power`, and scaled to sum to 1.
  std::vector<double> weights(double power = 1) const {
    std::vector<double> weights(points_.size());
    for (int i = 0; i < size_of(weights); ++i) weights[i] = log_posterior_[i] - log_mixture_[i];
    const double largest = *std::max_element(weights.begin(), weights.end());
    if (!std::isfinite(largest)) {
      throw std::domain_error("Every filter near the estimates failed, so they have no intervals.");
    }
    double sum = 0;
    for (double& weight : weights) sum += weight = std::exp(power * (weight - largest));
    for (double& weight : weights) weight /= sum;
    return weights;
  }

  /// The weights are tempered until enough points bear on the covariance.
  StudentProposal next_proposal() const {
    const MatrixXd& last = proposals_.back().root;
    const int n = static_cast<int>(last.rows());
    double power = 1;
    while (effective_size_of(weights(power)) < 4 * n + 8 && power > kLeastTemperingPower) {
      power *= kTemperingStep;
    }
    const std::vector<double> tempered = weights(power);
    VectorXd centre = VectorXd::Zero(n);
    for (int i = 0; i < size_of(points_); ++i) centre += tempered[i] * points_[i];
    MatrixXd scatter(n, n + size_of(points_));
    scatter.leftCols(n) = std::sqrt(kKeptCovariance) * last;
    for (int i = 0; i < size_of(points_); ++i) {
      scatter.col(n + i) = std::sqrt(tempered[i]) * (points_[i] - centre);
    }
    const MatrixXd covariance = scatter * scatter.transpose();
    return {centre, covariance.llt().matrixL()};
  }

  Batch points_from(int first) const {
    Batch batch(size_of(points_) - first, posterior_.box.dimension());
    for (int i = 0; i < batch.count(); ++i) batch.set(i, points_[first + i].data());
    return batch;
  }

 private:
  void score_from(int first) {
    Batch x = points_from(first);
    if (x.count() == 0) return;
    posterior_.box.from_unit_blocks(x.block(0), x.blocks(), x.block(0));
    const std::vector<double> losses = losses_of(posterior_.objective, x, posterior_.threads);
    const std::vector<int> with_priors = posterior_.objective.log_prior_variables();
    for (int i = 0; i < x.count(); ++i) {
      log_posterior_.push_back(log_volume(posterior_.box, with_priors, x, i) -
                               losses[i] / posterior_.temperature);
    }
  }

  const Posterior& posterior_;
  std::vector<StudentProposal> proposals_;
  std::vector<VectorXd> points_;
  std::vector<double> log_posterior_, log_mixture_;
};

}  // namespace

ImportanceSample importance_sample(const Posterior& posterior, const std::vector<double>& mode,
                                   std::uint64_t seed, const Progress& progress) {
  const int n = posterior.box.dimension();
  require(size_of(mode) == n && posterior.temperature > 0, "Expected a mode of ", n,
          " values, and a positive temperature.");
  ImportancePool pool(posterior);
  StudentProposal proposal{Eigen::Map<const VectorXd>(mode.data(), n),
                           kFirstProposalSd * MatrixXd::Identity(n, n)};
  while (true) {
    pool.add_round(proposal, subkey(seed, std::uint64_t{1} * pool.rounds()));
    if (progress) progress(pool.rounds(), 0);
    const std::vector<double> weights = pool.weights();
    const double effective = effective_size_of(weights);
    const bool is_enough = pool.rounds() >= kLeastProposals && effective >= kEnoughEffectiveDraws;
    if (is_enough || pool.rounds() == kMostProposals) {
      return {pool.points_from(0), weights, effective};
    }
    proposal = pool.next_proposal();
  }
}

}  // namespace episwarm
