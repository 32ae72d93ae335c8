#include "episwarm/deaths.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "episwarm/nnls.hpp"
#include "simd/kernels.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

constexpr int kLongestDelay = 1000;
/// Makes the standard deviation of a centred bell about a quarter of its window.
constexpr double kConcentration = 4;
/// Beyond this, log(1 + exp(s)) is s to the last bit.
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
    : model_(std::move(model)),
      deaths_(std::move(deaths)),
      loss_(loss),
      priors_(std::move(priors)) {
  require(
      0 <= model_.shortest && model_.shortest <= model_.longest && model_.longest <= kLongestDelay,
      "Delays must be in order, from 0 to ", kLongestDelay, " days.");
  require(loss >= Loss::kL1 && loss <= Loss::kNegbin && model_.variables >= 0,
          "Unknown loss, or a negative number of variables.");
  const bool likelihood = loss == Loss::kPoisson || loss == Loss::kNegbin;
  require(likelihood || priors_.empty(), "Priors need a likelihood as the loss.");
  std::vector<int> used{model_.peak_slot, model_.lam_slot, model_.nu_slot};
  if (model_.total_slot >= 0 || loss != Loss::kL2) {
    used.insert(used.end(), {model_.total_slot, model_.delay_slot});
  }
  if (loss == Loss::kNegbin) used.push_back(deaths_.dispersion_slot);
  for (const Prior& prior : priors_) {
    require(prior.spread > 0 && prior.other == -1, "A prior needs one slot and a positive spread.");
    used.push_back(prior.slot);
  }
  for (int index : used) {
    require(index >= 0 && index - model_.variables < size_of(model_.constants),
            "This loss needs a slot that does not exist: ", index, ".");
  }
  for (const auto& [count, day, since, weight] : deaths_.observations) {
    require(-1 <= since && since < day && day <= kMostDays && weight > 0 && std::isfinite(count) &&
                (count >= 0 || !likelihood) && (since >= 0 || weight == 1),
            "The report of day ", day, " cannot be scored.");
    counts_.push_back(count);
    days_ = std::max(days_, day);
    if (likelihood && count > 0)
      constant_ += std::lgamma(count + 1) + count * (1 - std::log(count));
  }
  const double total = std::accumulate(counts_.begin(), counts_.end(), 0.0);
  require(total > 0, "The reports hold no deaths.");
  if (loss == Loss::kL1) scale_ = 1 / total;
}

ResidualShape DeathsProblem::residual_shape() const {
  const int dispersions = loss_ == Loss::kNegbin;
  return {size_of(counts_) + size_of(priors_) + 2 * dispersions, loss_ == Loss::kL1, dispersions};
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
    for (const Observation& seen : deaths_.observations) {
      *entry++ =
          seen.since < 0 ? share[seen.day] : (share[seen.day] - share[seen.since]) * seen.weight;
    }
  }
  nnls(work.design.data(), rows, delays(), counts_.data(), work.weights.data());
  if (std::isnan(work.shares.back())) work.weights[0] = work.shares.back();
}

void DeathsProblem::evaluate(const double* x, int count, int, double* losses,
                             double* residuals) const {
  const int rows = size_of(counts_), output = 0;
  Scoring scoring{};
  scoring.slots = {dimension(), model_.constants.data()};
  scoring.loss = loss_;
  scoring.scale = scale_;
  scoring.constant = constant_;
  scoring.dispersion_rows = loss_ == Loss::kNegbin;
  scoring.days = days_;
  scoring.series = 1;
  scoring.prior_count = size_of(priors_);
  scoring.observations = deaths_.observations.data();
  scoring.series_ends = &rows;
  scoring.series_rows = &output;
  scoring.dispersion_slots = &deaths_.dispersion_slot;
  scoring.priors = priors_.data();

  thread_local Workspace work;
  double* recorded = thread_scratch(std::size_t{kLanes} * (days_ + 1));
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
    kernels().score(
        scoring, block, recorded, losses + first,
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
