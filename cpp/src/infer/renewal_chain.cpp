// The unknowns are each day's log infections. Rt and the reports both rest on a few weeks of them,
// so the normal matrix is a band; and they map to log Rt with a Jacobian of 1. Here Rt leaves out
// those who infect on their own day, whom Renewal::rt puts back.

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "episwarm/infer/renewal.hpp"
#include "infer/band.hpp"
#include "infer/normal_mixture.hpp"
#include "infer/strides.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Assumed: the standard deviations of the daily growth rate before the first Rt, and of its daily
/// change. Growth may be fast there, but is nearly steady.
constexpr double kSeedGrowthSd = 0.2, kSeedBendSd = 0.005;
/// Assumed: log Rt has a standard deviation of 1 over this many days, which tells only where
/// nothing is reported.
constexpr double kLevelDays = 20;
/// Assumed: the first infections are of the order of the first report, which tells only if all are
/// zero.
constexpr double kSizePrecision = 1.0 / (5 * 5);
/// Guard: log infections stay this close to the log of a count's unit, so that nothing overflows.
constexpr double kLogReach = 200;
/// Guard: a work budget for one growth rate. The more reports, the more slowly the scales mix.
constexpr int kFewestGrowthSweeps = 32, kMostGrowthSweeps = 128;
/// Derived: the probability below a normal distribution's mean less one standard deviation. So few
/// sweeps cannot place a heavy tail's further quantiles.
constexpr double kBelowOneSd = 0.1587;

double sum_of_squares(const std::vector<double>& values) {
  return std::transform_reduce(values.begin(), values.end(), values.begin(), 0.0);
}

}  // namespace

class Renewal::Chain final : public WalkModel {
 public:
  /// With `strides`, `renewal` is the coarse model of another, whose vectors are given.
  Chain(std::shared_ptr<const Renewal> renewal, int variant,
        std::shared_ptr<const Strides> strides = {})
      : renewal_(std::move(renewal)),
        strides_(std::move(strides)),
        variant_(variant),
        days_(renewal_->days()),
        first_(renewal_->first_day_),
        lags_(size_of(generation())),
        generation_(lags_ + 2 * kMargin) {
    std::copy(generation().rbegin(), generation().rend(), generation_.begin() + kMargin);
    std::vector<std::pair<int, int>> columns;
    for (const Report& report : reports()) {
      columns.emplace_back(seen().first_source(report), report.day + 1);
    }
    sources_ = BandedRows(columns, seen().settings().period == 1);
    for (int r = 0; r < size_of(columns); ++r) {
      const std::vector<double> own = seen().sources(reports()[r]);
      std::copy(own.begin(), own.end(), &sources_.row(r).at(columns[r].first));
    }
    centre.steps.resize(days_ - first_ - 1);
  }

  /// Starts from the reports, smoothed and moved back by the mean delay.
  void guess() {
    std::vector<double> sums(days_), weights(days_);
    for (int r = 0; r < size_of(reports()); ++r) {
      const Report& report = reports()[r];
      const double share =
          seen().weight(report) * (report.since < 0 ? 1 : report.day - report.since);
      for (int day = seen().first_source(report); day <= report.day; ++day) {
        const double source = sources_.row(r).at(day);
        sums[day] += source * report.value / share, weights[day] += source;
      }
    }
    const double keep = std::exp(-1.0 / std::max(4, seen().settings().period));
    for (std::vector<double>* values : {&sums, &weights}) {
      for (int pass = 0; pass < 2; ++pass) {
        for (int day = 1; day < days_; ++day) (*values)[day] += keep * (*values)[day - 1];
        std::reverse(values->begin(), values->end());
      }
    }
    const double least = 0.1 * seen().settings().unit / seen().settings().period;
    for (int day = 0; day < days_; ++day) {
      centre.latent.push_back(std::log(sums[day] / (weights[day] + 1e-300) + least));
    }
  }

  int variants() const override {
    return size_of(renewal_->variants_) / (second_reading() > 0 ? 2 : 1);
  }
  double second_reading() const override { return renewal_->second_reading_; }
  int walks() const override { return 1; }
  int series() const override { return 1; }
  int freedom() const override { return days_; }
  const ObservationModel& observation(int) const override { return seen(); }
  DispersionPrior dispersion_prior(int) const override { return renewal_->dispersion_; }

  std::unique_ptr<WalkModel> copy(int variant) const override {
    auto other = std::make_unique<Chain>(renewal_, variant, strides_);
    other->centre = centre;
    return other;
  }

  void linearise(const WalkScales& scales) override {
    if (step_slopes_.size() == 0) allocate();
    base_.clear();
    gradient_.assign(in_whole_tiles(days_), 0);
    const std::vector<double> infections = exponentials(centre.latent);
    const std::vector<double> force = renewal_->forces(generation(), infections.data());
    add_reports(infections, scales.dispersions[0]);
    add_priors(infections, force);
    for (int day = first_ + 1; day < days_; ++day) {
      const double repeated = day > first_ + 1 ? scales.persistence : 0;
      set_slopes(step_slopes_.row(day - first_ - 1), day, {1, -1 - repeated, repeated}, infections,
                 force);
    }
  }

  double solve(const WalkScales& scales) override {
    std::vector<double> precisions(step_slopes_.size()), pulls(step_slopes_.size());
    for (int i = 0; i < size_of(centre.steps); ++i) {
      precisions[i] = 1 / scales.variances[i];
      pulls[i] = precisions[i] * (centre.steps[i] - scales.means[i]);
    }
    of_steps_.clear(), steps_gradient_.assign(gradient_.size(), 0);
    of_steps_.add(step_slopes_, precisions, pulls, steps_gradient_);
    return solve_with_steps(1);
  }

  double solve_scaled(const WalkScales&, double factor) override {
    std::swap(solved_, earlier_);
    return solve_with_steps(1 / factor);
  }

  void revert(const WalkScales&) override { std::swap(solved_, earlier_); }

  WalkPath moved(const WalkScales& scales, double share, const double* normals) const override {
    WalkPath path{share != 0 || normals ? moved_logs(share, normals) : centre.latent, {}, {}, 0};
    complete(path, scales.persistence);
    return path;
  }

  /// No draw fails, so none need be scored.
  std::vector<double> drawn(const WalkScales& scales, std::vector<double> normals) const override {
    return vector_of({moved_logs(1, normals.data()), {}, {}, 0}, scales);
  }

  /// Fills in all that follows from a path's log infections.
  void complete(WalkPath& path, double persistence) const {
    const std::vector<double> infections = exponentials(path.latent);
    path.expected = sources_.times(infections);
    path.expected.resize(reports().size());
    double squares = kSizePrecision * std::pow(size_residual(path.latent), 2);
    for (int day = 1; day <= first_; ++day) {
      squares += seed_precision(day) * std::pow(seed_residual(path.latent, day), 2);
    }
    std::vector<double> log_rt = renewal_->forces(generation(), infections.data());
    kernels().log_of_each(days_ - first_, &log_rt[first_], &log_rt[first_]);
    for (int day = first_; day < days_; ++day) log_rt[day] = path.latent[day] - log_rt[day];
    for (int day = first_; day < days_; day += kLevelEvery) {
      squares += kLevelEvery / kLevelDays * log_rt[day] * log_rt[day];
    }
    path.penalty += squares / 2;
    path.steps.resize(days_ - first_ - 1);
    double before = 0;
    for (int day = first_ + 1; day < days_; ++day) {
      const double change = log_rt[day] - log_rt[day - 1];
      path.steps[day - first_ - 1] = change - persistence * std::exchange(before, change);
    }
  }

  std::vector<double> linear_steps(const WalkPath& path) const override {
    std::vector<double> move(in_whole_tiles(days_));
    for (int day = 0; day < days_; ++day) move[day] = path.latent[day] - centre.latent[day];
    std::vector<double> steps = step_slopes_.times(move);
    steps.resize(centre.steps.size());
    for (int i = 0; i < size_of(steps); ++i) steps[i] += centre.steps[i];
    return steps;
  }

  /// The mean and sd, under the solved approximation, of the daily growth of expected reports
  /// between two of the data's days.
  std::pair<double, double> growth(int from, int to) const {
    double days = to - from;
    if (strides_) {
      to = strides_->stride_of(to), from = std::min(strides_->stride_of(from), to - 1);
      days = (to - from) * strides_->length();
    }
    std::vector<double> delay = seen().settings().delay, slopes(in_whole_tiles(days_));
    if (delay.empty()) delay = {1};
    double mean = 0;
    for (const auto& [day, sign] : {std::pair{from, -1}, {to, 1}}) {
      std::vector<double> parts(std::min(size_of(delay), day + 1));
      for (int lag = 0; lag < size_of(parts); ++lag) {
        parts[lag] = delay[lag] * std::exp(centre.latent[day - lag]);
      }
      const double sum = std::accumulate(parts.begin(), parts.end(), 0.0);
      for (int lag = 0; lag < size_of(parts); ++lag) slopes[day - lag] += sign * parts[lag] / sum;
      mean += sign * std::log(sum);
    }
    solved_.factor.solve_transposed(slopes);
    return {mean / days, std::sqrt(sum_of_squares(slopes)) / days};
  }

  void shrink() override {
    base_ = {}, of_steps_ = {}, earlier_ = {};
    step_slopes_ = {}, report_slopes_ = {}, prior_slopes_ = {};
  }

  std::vector<double> vector_of(const WalkPath& path, const WalkScales& scales) const override {
    std::vector<double> x = strides_ ? strides_->daily(path.latent, variant_) : path.latent;
    kernels().exp_of_each(size_of(x), x.data(), x.data());
    x.insert(x.end(), {scales.dispersions[0], static_cast<double>(variant_)});
    return x;
  }

 private:
  /// Guard: the weak prior on log Rt is laid on one day in so many, which saves most of its cost.
  static constexpr int kLevelEvery = 5;

  /// Derived: a strip's columns reach less than this beyond the lags of any of its rows.
  static constexpr int kMargin = 3 * kBandTile;

  struct Solved {
    BandMatrix factor;
    std::vector<double> whitened;  // the gradient
  };

  const ObservationModel& seen() const { return renewal_->variants_[variant_].observation; }
  const std::vector<Report>& reports() const { return seen().reports(); }
  const std::vector<double>& generation() const { return renewal_->variants_[variant_].generation; }

  /// With the steps' precisions so many times those of the last `solve`.
  double solve_with_steps(double times) {
    auto& [factor, whitened] = solved_;
    factor.set_to_sum(base_, times, of_steps_);
    whitened = gradient_;
    for (int day = 0; day < days_; ++day) whitened[day] += times * steps_gradient_[day];
    const double log_determinant = factor.factorise();
    factor.solve_transposed(whitened);
    return sum_of_squares(whitened) / 2 - log_determinant;
  }

  std::vector<double> moved_logs(double share, const double* normals) const {
    std::vector<double> logs(in_whole_tiles(days_));
    for (int i = 0; i < days_; ++i) {
      logs[i] = (normals ? normals[i] : 0) - share * solved_.whitened[i];
    }
    solved_.factor.solve(logs);
    logs.resize(days_);
    const double middle = std::log(seen().settings().unit);
    for (int i = 0; i < days_; ++i) {
      logs[i] = std::clamp(centre.latent[i] + logs[i], middle - kLogReach, middle + kLogReach);
    }
    return logs;
  }

  std::vector<double> exponentials(const std::vector<double>& logs) const {
    std::vector<double> values(in_whole_tiles(days_));
    kernels().exp_of_each(days_, logs.data(), values.data());
    return values;
  }
  double size_residual(const std::vector<double>& logs) const {
    return logs[first_] - std::log(reports().front().value + seen().settings().unit);
  }
  static double seed_residual(const std::vector<double>& logs, int day) {
    return logs[day] - logs[day - 1] - (day > 1 ? logs[day - 1] - logs[day - 2] : 0);
  }
  static double seed_precision(int day) {
    return day > 1 ? 1 / (kSeedBendSd * kSeedBendSd) : 1 / (kSeedGrowthSd * kSeedGrowthSd);
  }

  /// The priors' rows are of the first infections' size, of each seed day, and of each level.
  void allocate() {
    std::vector<std::pair<int, int>> steps, priors{{first_, first_ + 1}};
    for (int day = 1; day <= first_; ++day) priors.emplace_back(std::max(day - 2, 0), day + 1);
    for (int day = first_; day < days_; ++day) {
      if (day > first_) steps.emplace_back(std::max(day - 2 - lags_, 0), day + 1);
      if ((day - first_) % kLevelEvery == 0) priors.emplace_back(day - lags_, day + 1);
    }
    step_slopes_ = BandedRows(steps, true), prior_slopes_ = BandedRows(priors, false);
    report_slopes_ = sources_;
    base_ = of_steps_ = BandMatrix(days_, {&step_slopes_, &prior_slopes_, &report_slopes_});
    prior_slopes_.row(0).at(first_) = 1;
    for (int day = 1; day <= first_; ++day) {
      const BandedRows::Run row = prior_slopes_.row(day);
      row.at(day) = 1, row.at(day - 1) = day > 1 ? -2 : -1;
      if (day > 1) row.at(day - 2) = 1;
    }
  }

  /// Those of a weighted sum of log Rt on a day and on the two before it.
  void set_slopes(const BandedRows::Run& row, int day, const std::array<double, 3>& weights,
                  const std::vector<double>& infections, const std::vector<double>& force) const {
    double taps[3];
    for (int k = 0; k < 3; ++k) taps[k] = weights[k] == 0 ? 0 : -weights[k] / force[day - k];
    kernels().filtered_product(row.width, taps, &generation_[kMargin + lags_ + row.first - day],
                               &infections[row.first], row.values);
    for (int k = 0; k < 3 && weights[k] != 0; ++k) row.at(day - k) += weights[k];
  }

  void add_priors(const std::vector<double>& infections, const std::vector<double>& force) {
    std::vector<double> precisions{kSizePrecision}, pulls{size_residual(centre.latent)};
    for (int day = 1; day <= first_; ++day) {
      precisions.push_back(seed_precision(day)), pulls.push_back(seed_residual(centre.latent, day));
    }
    for (int day = first_; day < days_; day += kLevelEvery) {
      set_slopes(prior_slopes_.row(size_of(pulls)), day, {1, 0, 0}, infections, force);
      precisions.push_back(kLevelEvery / kLevelDays);
      pulls.push_back(centre.latent[day] - std::log(force[day]));
    }
    for (int i = 0; i < size_of(pulls); ++i) pulls[i] *= precisions[i];
    base_.add(prior_slopes_, precisions, pulls, gradient_);
  }

  void add_reports(const std::vector<double>& infections, double dispersion) {
    constexpr double kAsItIs[] = {1, 0, 0};
    std::vector<double> weights(sources_.size()), pulls(sources_.size());
    for (int r = 0; r < size_of(reports()); ++r) {
      const auto [slope, information] = seen().score(reports()[r], centre.expected[r], dispersion);
      pulls[r] = slope, weights[r] = information;
      const auto [first, width, sources] = sources_.row(r);
      kernels().filtered_product(width, kAsItIs, sources, &infections[first],
                                 report_slopes_.row(r).values);
    }
    base_.add(report_slopes_, weights, pulls, gradient_);
  }

  std::shared_ptr<const Renewal> renewal_;
  std::shared_ptr<const Strides> strides_;
  int variant_, days_, first_, lags_;
  std::vector<double> generation_;  // the longest lag first, between margins of zeros
  BandedRows sources_;              // each report's share of each day's infections
  BandedRows step_slopes_, report_slopes_, prior_slopes_;
  // The normal equations, without the steps and of them alone.
  BandMatrix base_, of_steps_;
  std::vector<double> gradient_, steps_gradient_;
  Solved solved_, earlier_;
};

Renewal::Chain Renewal::first_chain() const {
  const std::shared_ptr<const Strides> strides = Strides::of(variants_, days());
  const auto model = strides ? std::make_shared<Renewal>(strides->variants(),
                                                         std::vector<double>(strides->count()), 2,
                                                         dispersion_, prior_, second_reading_)
                             : std::make_shared<Renewal>(*this);
  Chain chain(model, 0, strides);
  chain.guess();
  return chain;
}

WalkPosterior Renewal::posterior(int threads, int sweeps) const {
  return {first_chain(), prior_, threads, sweeps};
}

Renewal::Growth Renewal::growth(int from, int to) const {
  require(from >= 0 && from < to && to < days(), "Growth is between two of the model's days.");
  const int reports = size_of(variants_[0].observation.reports());
  const int sweeps = std::clamp(3 * reports / 2, kFewestGrowthSweeps, kMostGrowthSweeps);
  NormalMixture rates;
  visit_scales(first_chain(), prior_, sweeps, [&](const WalkModel& solved, double weight) {
    const auto [mean, sd] = static_cast<const Chain&>(solved).growth(from, to);
    rates.add(weight, mean, sd);
  });
  const double sd = (rates.quantile(1 - kBelowOneSd) - rates.quantile(kBelowOneSd)) / 2;
  return {rates.quantile(0.5), sd, 1 - rates.chance_below(0)};
}

void Renewal::evaluate(const double* x, int count, int, double* losses, double*) const {
  const std::shared_ptr<const Renewal> self(std::shared_ptr<void>(), this);
  std::vector<double> own(dimension());
  for (int i = 0; i < count; ++i) {
    const double* lane = x + std::size_t{kLanes} * (i / kLanes) * dimension() + i % kLanes;
    for (int j = 0; j < dimension(); ++j) own[j] = lane[std::size_t{kLanes} * j];
    WalkPath path;
    for (int day = 0; day < days(); ++day) path.latent.push_back(std::log(own[day]));
    Chain(self, static_cast<int>(&variant_of(own) - variants_.data()))
        .complete(path, prior_.persistence);
    const double surprise = std::log(own[days()] / dispersion_.median) / dispersion_.spread;
    losses[i] = path.penalty + surprise * surprise / 2 - log_likelihood(own);
    for (double step : path.steps) {
      losses[i] +=
          (prior_.tail_df + 1) / 2 * std::log1p(std::pow(step / prior_.step, 2) / prior_.tail_df);
    }
  }
}

}  // namespace episwarm
