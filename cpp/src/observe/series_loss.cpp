#include "episwarm/observe/series_loss.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "observe/noise_formulas.hpp"
#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {
namespace {

/// Assumed: counts miss their mean by some 20%, so this weighs a rough view against the priors
/// about as the likelihood would.
constexpr double kLogScaleBesidePriors = 3;

bool is_likelihood(Loss loss) { return loss == Loss::kPoisson || loss == Loss::kNegbin; }

}  // namespace

SeriesLoss::SeriesLoss(Loss loss, std::vector<Prior> priors)
    : loss_(loss), priors_(std::move(priors)) {
  require(loss >= Loss::kL1 && loss <= Loss::kNegbin, "Unknown loss.");
  require(priors_.empty() || is_likelihood(loss), "Priors need a likelihood as the loss.");
  for (const Prior& prior : priors_) {
    require(prior.spread > 0 && std::isfinite(prior.centre), "A prior needs a positive spread.");
  }
}

SeriesLoss::SeriesLoss(const std::vector<Series>& series, Loss loss, std::vector<Prior> priors)
    : SeriesLoss(loss, std::move(priors)) {
  for (const Series& one : series) {
    const SeriesPlan plan{loss == Loss::kNegbin ? Noise::kNegbin : Noise::kPoisson,
                          one.dispersion_slot};
    for (const Observation& seen : one.observations) add(seen, 0, plan);
    close(one.output, plan);
  }
}

SeriesLoss SeriesLoss::of(const std::vector<ObservedOutput>& series, std::vector<Prior> priors) {
  return assembled(series, Loss::kNegbin, std::move(priors));
}

SeriesLoss SeriesLoss::of(const std::vector<ObservedOutput>& series, Loss distance) {
  require(!is_likelihood(distance), "Expected a plain distance.");
  return assembled(series, distance, {});
}

SeriesLoss SeriesLoss::assembled(const std::vector<ObservedOutput>& series, Loss loss,
                                 std::vector<Prior> priors) {
  SeriesLoss whole(loss, std::move(priors));
  for (const auto& [output, model, dispersion_slot, variance, denominator] : series) {
    const ObservationModel::Settings& settings = model.settings();
    SeriesPlan plan{
        settings.noise,         dispersion_slot,        is_likelihood(loss) ? 1 / settings.unit : 1,
        model.scale(),          model.offset(),         settings.incidence,
        size_of(whole.delays_), size_of(settings.delay)};
    if (denominator >= 0) {
      require(!settings.incidence, "A ratio is a level.");
      plan.denominator_row = whole.row_of(denominator), plan.incidence = true;
    }
    whole.delays_.insert(whole.delays_.end(), settings.delay.begin(), settings.delay.end());
    for (const Report& report : model.reports()) {
      whole.add({report.value, report.day, report.since, model.weight(report)}, report.trials,
                plan);
      if (denominator >= 0) whole.period_starts_.back() = std::max(report.day - settings.period, 0);
    }
    whole.close(output, plan);
  }
  return whole;
}

void SeriesLoss::add(const Observation& seen, double trials, const SeriesPlan& plan) {
  const bool signed_values = !is_likelihood(loss_) || plan.noise == Noise::kNormal;
  require(std::isfinite(seen.value) && (seen.value >= 0 || signed_values), "Day ", seen.day,
          " has the count ", seen.value, ", which this loss cannot score.");
  require(seen.weight > 0 && std::isfinite(seen.weight) && (seen.since >= 0 || seen.weight == 1),
          "Weights must be positive, and 1 for levels.");
  observations_.push_back(seen);
  values_.push_back(seen.value), single_values_.push_back(static_cast<float>(seen.value));
  zeros_.push_back(0), period_starts_.push_back(0);
  trials_.push_back(trials);
  observed_total_ += seen.value;
  if (is_likelihood(loss_)) constant_ += fixed_part(seen.value, trials, plan);
}

int SeriesLoss::row_of(int output) {
  const auto row = std::find(outputs_.begin(), outputs_.end(), output) - outputs_.begin();
  if (row == size_of(outputs_)) outputs_.push_back(output);
  return static_cast<int>(row);
}

void SeriesLoss::close(int output, SeriesPlan plan) {
  if (is_likelihood(loss_) && has_dispersion(plan.noise)) {
    require(plan.dispersion_slot >= 0, "This noise needs a dispersion slot for each series.");
    ++dispersions_;
  } else {
    plan.dispersion_slot = -1;
  }
  plan.row = row_of(output);
  plan.end = size_of(observations_);
  const int first = plans_.empty() ? 0 : plans_.back().end;
  plan.daily_levels = plan.end > first;
  for (int i = first; i < plan.end; ++i) {
    const Observation& seen = observations_[i];
    plan.daily_levels &= seen.since < 0 && seen.day == observations_[first].day + i - first;
  }
  plans_.push_back(plan);
}

void SeriesLoss::check(int slots, int days) const {
  require(!observations_.empty(), "A problem needs at least one observation.");
  require(loss_ != Loss::kL1 || observed_total_ > 0,
          "The l1 loss divides by the sum of the observations, which must be positive.");
  for (const Observation& seen : observations_) {
    require(seen.day <= days && seen.since >= -1 && seen.since < seen.day, "An observation of day ",
            seen.day, " lies outside the schedule.");
  }
  for (const SeriesPlan& plan : plans_) {
    require(plan.dispersion_slot < slots, "A series names a dispersion slot that does not exist.");
  }
  for (const Prior& prior : priors_) {
    require(prior.slot >= 0 && prior.slot < slots && prior.other >= -1 && prior.other < slots,
            "A prior names a slot that does not exist.");
  }
}

std::vector<int> SeriesLoss::with_priors(int variables) const {
  std::set<int> slots;
  for (const Prior& prior : priors_) {
    if (prior.slot < variables && prior.density.is_of_logarithm()) slots.insert(prior.slot);
  }
  return {slots.begin(), slots.end()};
}

ResidualShape SeriesLoss::residual_shape() const {
  ResidualShape shape;
  shape.absolute = loss_ == Loss::kL1;
  shape.curvature_only = dispersions_;
  shape.count = size_of(observations_) + size_of(priors_) + 2 * dispersions_;
  shape.rough_views = loss_ == Loss::kL1 || loss_ == Loss::kL2 ? 2 : loss_ == Loss::kLog ? 0 : 1;
  return shape;
}

std::size_t SeriesLoss::scratch_size(int days) const {
  const auto is_ratio = [](const SeriesPlan& plan) { return plan.denominator_row >= 0; };
  const int rows = std::any_of(plans_.begin(), plans_.end(), is_ratio) ? 3 : !delays_.empty();
  return std::size_t{kLanes} * rows * (days + 1);
}

std::vector<int> SeriesLoss::renumber_days(std::vector<int> stops) {
  require(!has_delay(), "A delay needs every day.");
  std::vector<int*> days;
  for (Observation& seen : observations_) {
    days.push_back(&seen.day);
    if (seen.since >= 0) days.push_back(&seen.since);
  }
  for (int& start : period_starts_) days.push_back(&start);
  for (const int* day : days) stops.push_back(*day);
  std::sort(stops.begin(), stops.end());
  stops.erase(std::unique(stops.begin(), stops.end()), stops.end());
  for (int* day : days) {
    *day = static_cast<int>(std::lower_bound(stops.begin(), stops.end(), *day) - stops.begin());
  }
  for (SeriesPlan& plan : plans_) plan.daily_levels = false;
  return stops;
}

Scoring SeriesLoss::scoring(const Slots& slots, int days, int view) const {
  Scoring scoring{slots,
                  loss_,
                  loss_ == Loss::kL1 ? 1 / observed_total_ : 1,
                  constant_,
                  days,
                  size_of(plans_),
                  size_of(priors_),
                  dispersions_,
                  plans_.data(),
                  observations_.data(),
                  trials_.data(),
                  delays_.data(),
                  priors_.data(),
                  values_.data(),
                  single_values_.data(),
                  period_starts_.data()};
  if (view > 0) {
    scoring.loss = view == residual_shape().rough_views ? Loss::kLog : Loss::kSqrt;
    scoring.scale = is_likelihood(loss_) ? kLogScaleBesidePriors : 1;
    scoring.constant = 0;
  }
  return scoring;
}

void SeriesLoss::score(const Slots& slots, int days, int view, const double* x,
                       const double* recorded, double* scratch, double* losses,
                       double* residuals) const {
  kernels().score(scoring(slots, days, view), x, kLanes, recorded, scratch, losses, residuals);
}

void SeriesLoss::add_slopes(const Slots& slots, int days, const double* x, const double* recorded,
                            double* scratch, double* output_slopes, double* gradient) const {
  kernels().add_loss_slopes(scoring(slots, days, 0), x, recorded, scratch, output_slopes, gradient);
}

void SeriesLoss::score(const Slots& slots, int days, const float* x, int lanes,
                       const float* recorded, float* scratch, double* losses) const {
  Scoring varying = scoring(slots, days, 0);
  varying.constant = 0;
  float parts[kLanesOf<float>];
  kernels().single->score(varying, x, lanes, recorded, scratch, parts, nullptr);
  for (int lane = 0; lane < lanes; ++lane) losses[lane] = constant_ + parts[lane];
}

}  // namespace episwarm
