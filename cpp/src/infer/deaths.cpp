#include "episwarm/deaths.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "episwarm/nnls.hpp"
#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {
namespace {

/// Guard: in days.
constexpr int kLongestDelay = 1000;
/// Assumed: makes the standard deviation of a centred bell about a quarter of its window.
constexpr double kConcentration = 4;
/// Derived: beyond this, log(1 + exp(s)) is s to the last bit.
constexpr double kLargeExponent = 37;

/// A beta-binomial distribution whose mean lies a `position` of the way through `weights`.
void fill_bell(double total, double position, std::vector<double>& weights) {
  const int n = size_of(weights) - 1;
  const double early = kConcentration * (1 - position), late = kConcentration * position;
  weights[0] = n == 0 || (position > 0 && position < 1) ? 1 : std::nan("");
  for (int j = 0; j < n; ++j) {
    weights[j + 1] = weights[j] * (n - j) / (j + 1) * (late + j) / (early + n - j - 1);
  }
  const double factor = total / std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight *= factor;
}

const double* lane_of(const Batch& x, int vector) {
  return x.block(vector / kLanes) + vector % kLanes;
}

}  // namespace

struct DeathsProblem::Workspace {
  std::vector<double> shares;  ///< from day -longest on
  std::vector<double> weights, design, deaths;

  /// The shares that delay number `j` turns into the deaths of days 0, 1, ...
  const double* delayed(int j) const { return shares.data() + (weights.size() - 1 - j); }
};

DeathsProblem::DeathsProblem(DeathsModel model, Series deaths, Loss loss, std::vector<Prior> priors)
    : DeathsProblem(std::move(model), SeriesLoss({std::move(deaths)}, loss, std::move(priors))) {}

DeathsProblem::DeathsProblem(DeathsModel model, SeriesLoss loss)
    : model_(std::move(model)), loss_(std::move(loss)) {
  require(
      0 <= model_.shortest && model_.shortest <= model_.longest && model_.longest <= kLongestDelay,
      "Delays must be in order, from 0 to ", kLongestDelay, " days.");
  require(model_.variables >= 0 && loss_.outputs().size() == 1,
          "Expected one series, and a number of variables that is not negative.");
  const int slots = model_.variables + size_of(model_.constants);
  std::vector<int> used{model_.peak_slot, model_.lam_slot, model_.nu_slot};
  if (model_.total_slot >= 0 || loss_.loss() != Loss::kL2) {
    used.insert(used.end(), {model_.total_slot, model_.delay_slot});
  }
  for (int index : used) {
    require(index >= 0 && index < slots, "This loss needs a slot that does not exist: ", index,
            ".");
  }
  loss_.check(slots, kMostDays);
  for (const Observation& seen : loss_.observations()) {
    counts_.push_back(seen.value);
    days_ = std::max(days_, seen.day);
  }
  require(std::accumulate(counts_.begin(), counts_.end(), 0.0) > 0, "The reports hold no deaths.");
}

ResidualShape DeathsProblem::residual_shape() const {
  ResidualShape shape = loss_.residual_shape();
  shape.rough_views = 0;
  return shape;
}

double DeathsProblem::slot(const double* lane, int index) const {
  return index < dimension() ? lane[index * kLanes] : model_.constants[index - dimension()];
}

void DeathsProblem::trace_shares(const double* lane, int first, int count, double* out) const {
  const double lam = slot(lane, model_.lam_slot), nu = slot(lane, model_.nu_slot);
  const double log_q = std::log(nu) + lam * slot(lane, model_.peak_slot);
  // Separate passes, so that the processor overlaps the calls of each.
  for (int i = 0; i < count; ++i) out[i] = std::exp(log_q - lam * (first + i));
  for (int i = 0; i < count; ++i) {
    const double exponent = log_q - lam * (first + i);
    out[i] = exponent > kLargeExponent ? exponent : std::log(1 + out[i]);
  }
  const double power = lam > 0 && nu > 0 ? -1 / nu : std::nan("");
  for (int i = 0; i < count; ++i) out[i] = std::exp(power * out[i]);
}

void DeathsProblem::run(const double* lane, Workspace& work) const {
  work.weights.resize(delays());
  work.shares.assign(days_ + model_.longest + 1, 0);
  const int first = model_.from_day_zero ? 0 : -model_.longest, count = days_ - first + 1;
  double* traced = work.shares.data() + model_.longest + first;
  trace_shares(lane, first, count, traced);
  if (model_.from_day_zero) {
    const double before = traced[0];
    for (int i = 0; i < count; ++i) traced[i] -= before;
  }
  if (model_.total_slot < 0) return fit_weights(work);
  const double position = (slot(lane, model_.delay_slot) - model_.shortest) / (delays() - 1);
  fill_bell(slot(lane, model_.total_slot), position, work.weights);
}

void DeathsProblem::fit_weights(Workspace& work) const {
  const int rows = size_of(counts_);
  work.design.resize(counts_.size() * delays());
  double* entry = work.design.data();
  for (int j = 0; j < delays(); ++j) {
    const double* share = work.delayed(j);
    for (const Observation& seen : loss_.observations()) {
      *entry++ =
          seen.since < 0 ? share[seen.day] : (share[seen.day] - share[seen.since]) * seen.weight;
    }
  }
  nnls(work.design.data(), rows, delays(), counts_.data(), work.weights.data());
  if (std::isnan(work.shares.back())) work.weights[0] = work.shares.back();
}

void DeathsProblem::evaluate(const double* x, int count, int, double* losses,
                             double* residuals) const {
  thread_local Workspace work;
  const std::size_t recorded_size = std::size_t{kLanes} * (days_ + 1);
  double* recorded = thread_scratch(recorded_size + loss_.scratch_size(days_));
  for (int first = 0; first < count; first += kLanes) {
    const double* block = x + std::ptrdiff_t{first} * dimension();
    for (int lane = 0; lane < kLanes; ++lane) {
      work.deaths.assign(days_ + 1, 0);
      if (first + lane < count) {
        run(block + lane, work);
        for (int j = 0; j < delays(); ++j) {
          const double weight = work.weights[j], *share = work.delayed(j);
          if (weight == 0) continue;
          for (int day = 0; day <= days_; ++day) work.deaths[day] += weight * share[day];
        }
      }
      for (int day = 0; day <= days_; ++day) recorded[day * kLanes + lane] = work.deaths[day];
    }
    loss_.score({dimension(), model_.constants.data()}, days_, 0, block, recorded,
                recorded + recorded_size, losses + first,
                residuals ? residuals + std::ptrdiff_t{first} * residual_shape().count : nullptr);
  }
}

Batch DeathsProblem::shares(const Batch& x, int first, int last) const {
  require(x.length() == dimension() && -kMostDays <= first && first <= last && last <= kMostDays,
          "Expected vectors of ", dimension(), " values, and days in order.");
  Batch result(x.count(), last - first + 1);
  std::vector<double> row(result.length());
  for (int i = 0; i < x.count(); ++i) {
    trace_shares(lane_of(x, i), first, result.length(), row.data());
    result.set(i, row.data());
  }
  return result;
}

Batch DeathsProblem::weights(const Batch& x) const {
  require(x.length() == dimension(), "Expected vectors of ", dimension(), " values.");
  Batch result(x.count(), delays());
  Workspace work;
  for (int i = 0; i < x.count(); ++i) {
    run(lane_of(x, i), work);
    result.set(i, work.weights.data());
  }
  return result;
}

}  // namespace episwarm
