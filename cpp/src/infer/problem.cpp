#include "episwarm/problem.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "simd/kernels.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Counts miss their mean by some 20%, so this weighs a rough view against the priors about as
/// the likelihood would.
constexpr double kLogScaleBesidePriors = 3;

bool is_likelihood(Loss loss) { return loss == Loss::kPoisson || loss == Loss::kNegbin; }

std::vector<int> distinct_outputs(const std::vector<Series>& series) {
  std::vector<int> outputs;
  for (const Series& one : series) {
    if (!std::count(outputs.begin(), outputs.end(), one.output)) outputs.push_back(one.output);
  }
  return outputs;
}

void check(const Observation& seen, int days, Loss loss) {
  require(seen.day <= days && seen.since >= -1 && seen.since < seen.day, "An observation of day ",
          seen.day, " lies outside the schedule.");
  require(std::isfinite(seen.value) && (seen.value >= 0 || !is_likelihood(loss)), "Day ", seen.day,
          " has the count ", seen.value, ", which this loss cannot score.");
  require(seen.weight > 0 && std::isfinite(seen.weight) && (seen.since >= 0 || seen.weight == 1),
          "Weights must be positive, and 1 for levels.");
}

}  // namespace

Problem::Problem(const Model& model, const Schedule& schedule, std::vector<Series> series,
                 Loss loss, std::vector<Prior> priors)
    : simulation_(model, schedule, distinct_outputs(series)),
      loss_(loss),
      priors_(std::move(priors)) {
  const auto exists = [&](int slot) {
    return slot >= 0 && slot - schedule.variables < size_of(schedule.constants);
  };
  require(loss >= Loss::kL1 && loss <= Loss::kNegbin, "Unknown loss.");
  const std::vector<int> outputs = distinct_outputs(series);
  for (const Series& one : series) {
    require(loss != Loss::kNegbin || exists(one.dispersion_slot),
            "The negative binomial needs a dispersion slot for each series.");
    for (const Observation& seen : one.observations) {
      check(seen, schedule.days, loss);
      observations_.push_back(seen);
      const double y = seen.value;
      observed_total_ += y;
      if (is_likelihood(loss) && y > 0)
        saturated_poisson_ += std::lgamma(y + 1) - y * std::log(y) + y;
    }
    series_ends_.push_back(size_of(observations_));
    series_rows_.push_back(
        static_cast<int>(std::find(outputs.begin(), outputs.end(), one.output) - outputs.begin()));
    dispersion_slots_.push_back(one.dispersion_slot);
  }
  require(!observations_.empty(), "A problem needs at least one observation.");
  require(loss != Loss::kL1 || observed_total_ > 0,
          "The l1 loss divides by the sum of the observations, which must be positive.");
  require(priors_.empty() || is_likelihood(loss), "Priors need a likelihood as the loss.");
  for (const Prior& prior : priors_) {
    require(exists(prior.slot) && (prior.other == -1 || exists(prior.other)),
            "A prior names a slot that does not exist.");
    require(prior.spread > 0 && std::isfinite(prior.centre), "A prior needs a positive spread.");
  }
}

ResidualShape Problem::residual_shape() const {
  ResidualShape shape;
  shape.absolute = loss_ == Loss::kL1;
  shape.curvature_only = loss_ == Loss::kNegbin ? size_of(series_ends_) : 0;
  shape.count = size_of(observations_) + size_of(priors_) + 2 * shape.curvature_only;
  shape.rough_views = loss_ == Loss::kL1 || loss_ == Loss::kL2 ? 2 : loss_ == Loss::kLog ? 0 : 1;
  return shape;
}

void Problem::evaluate(const double* x, int count, int view, double* losses,
                       double* residuals) const {
  const Schedule& schedule = simulation_.schedule();
  const ResidualShape shape = residual_shape();
  Scoring scoring{{schedule.variables, schedule.constants.data()},
                  loss_,
                  loss_ == Loss::kL1 ? 1 / observed_total_ : 1,
                  saturated_poisson_,
                  loss_ == Loss::kNegbin,
                  schedule.days,
                  size_of(series_ends_),
                  size_of(priors_),
                  observations_.data(),
                  series_ends_.data(),
                  series_rows_.data(),
                  dispersion_slots_.data(),
                  priors_.data()};
  if (view > 0) {
    scoring.loss = view == shape.rough_views ? Loss::kLog : Loss::kSqrt;
    scoring.scale = is_likelihood(loss_) ? kLogScaleBesidePriors : 1;
    scoring.constant = 0;
  }

  const int blocks = blocks_for(count), at_once = simulation_.blocks_at_once();
  const std::size_t x_size = std::size_t{kLanes} * schedule.variables;
  const std::size_t recorded_size = std::size_t{kLanes} * simulation_.rows() * (schedule.days + 1);
  double* recorded = thread_scratch(at_once * recorded_size + simulation_.scratch_size());
  for (int first = 0; first < blocks; first += at_once) {
    const int last = std::min(blocks, first + at_once);
    simulation_.run_blocks(x + first * x_size, last - first, recorded,
                           recorded + at_once * recorded_size);
    for (int b = first; b < last; ++b) {
      kernels().score(scoring, x + b * x_size, recorded + (b - first) * recorded_size,
                      losses + b * kLanes,
                      residuals ? residuals + std::size_t{kLanes} * b * shape.count : nullptr);
    }
  }
}

}  // namespace episwarm
