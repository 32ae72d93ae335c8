// The unknowns are each day's log infections. Rt and the reports both rest on a few weeks of them,
// so the normal matrix is a band; and they map to log Rt with a Jacobian of 1. Here Rt leaves out
// those who infect on their own day, whom Renewal::rt puts back.

#include <algorithm>
#include <cmath>

#include "episwarm/infer/renewal.hpp"
#include "infer/skyline.hpp"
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
        generation_(renewal_->variants_[variant].generation.rbegin(),
                    renewal_->variants_[variant].generation.rend()),
        lags_(size_of(generation_)) {
    for (const Report& report : seen().reports()) sources_.push_back(seen().sources(report));
    centre.steps.resize(days_ - first_ - 1);
  }

  /// Starts from the reports, smoothed and moved back by the mean delay.
  void guess() {
    std::vector<double> sums(days_), weights(days_);
    for (int r = 0; r < size_of(sources_); ++r) {
      const Report& report = seen().reports()[r];
      for (int j = 0, day = seen().first_source(report); j < size_of(sources_[r]); ++j, ++day) {
        const double share =
            seen().weight(report) * (report.since < 0 ? 1 : report.day - report.since);
        sums[day] += sources_[r][j] * report.value / share, weights[day] += sources_[r][j];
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
    if (slopes_.empty()) allocate();
    base_.clear();
    gradient_.assign(days_, 0);
    const std::vector<double> infections = exponentials(centre.latent);
    add_reports(infections, scales.dispersions[0]);
    constexpr double kItself = 1;
    add_prior(first_, &kItself, 1, size_residual(centre.latent), kSizePrecision);
    for (int day = 1; day <= first_; ++day) {
      constexpr double kGrowth[] = {-1, 1}, kBend[] = {1, -2, 1};
      const int count = day == 1 ? 2 : 3;
      add_prior(day + 1 - count, day == 1 ? kGrowth : kBend, count,
                seed_residual(centre.latent, day), seed_precision(day));
    }
    // The slopes of log Rt on three days in turn, each ending on its own day.
    const int width = lags_ + 3;
    std::vector<double> now(width + 2), before(width + 2), earlier(width + 2);
    for (int day = first_; day < days_; ++day) {
      std::swap(earlier, before), std::swap(before, now);
      const double force = renewal_->force(generation(), infections.data(), day);
      for (int j = 0; j < lags_; ++j)
        now[j + 2] = -generation_[j] * infections[day - lags_ + j] / force;
      now[lags_ + 2] = 1;
      if (is_levelled(day)) {
        add_prior(day - lags_, &now[2], lags_ + 1, centre.latent[day] - std::log(force),
                  kLevelEvery / kLevelDays);
      }
      if (day == first_) continue;
      const double repeated = day > first_ + 1 ? scales.persistence : 0;
      double* slopes = &slopes_[std::size_t(day - first_ - 1) * width];
      for (int j = 0; j < width; ++j) {
        slopes[j] = now[j] - (1 + repeated) * before[j + 1] + repeated * earlier[j + 2];
      }
    }
  }

  double solve(const WalkScales& scales) override {
    factor_ = base_, whitened_ = gradient_;
    for (int i = 0; i < size_of(centre.steps); ++i) {
      const auto [first, slopes, count] = step_slopes(i);
      const double precision = 1 / scales.variances[i],
                   pull = precision * (centre.steps[i] - scales.means[i]);
      factor_.add_outer(first, slopes, count, precision);
      for (int j = 0; j < count; ++j) whitened_[first + j] += pull * slopes[j];
    }
    const double log_determinant = factor_.factor();
    factor_.solve_transposed(whitened_);
    return Skyline::dot(whitened_.data(), whitened_.data(), days_) / 2 - log_determinant;
  }

  WalkPath moved(const WalkScales& scales, double share, const double* normals) const override {
    WalkPath path{centre.latent, {}, {}, 0};
    if (share != 0 || normals) {
      std::vector<double> move(days_);
      for (int i = 0; i < days_; ++i) move[i] = (normals ? normals[i] : 0) - share * whitened_[i];
      factor_.solve(move);
      const double middle = std::log(seen().settings().unit);
      for (int i = 0; i < days_; ++i) {
        path.latent[i] =
            std::clamp(path.latent[i] + move[i], middle - kLogReach, middle + kLogReach);
      }
    }
    complete(path, scales.persistence);
    return path;
  }

  /// Fills in all that follows from a path's log infections.
  void complete(WalkPath& path, double persistence) const {
    const std::vector<double> infections = exponentials(path.latent);
    for (int r = 0; r < size_of(sources_); ++r) {
      const double* first = &infections[seen().first_source(seen().reports()[r])];
      path.expected.push_back(Skyline::dot(sources_[r].data(), first, size_of(sources_[r])));
    }
    for (int day = 1; day <= first_; ++day) {
      path.penalty += seed_precision(day) * std::pow(seed_residual(path.latent, day), 2) / 2;
    }
    path.penalty += kSizePrecision * std::pow(size_residual(path.latent), 2) / 2;
    std::vector<double> all = infections;
    for (int day = 0; day < days_; ++day) all[day] += renewal_->imported_[day];
    double before = 0, change = 0;
    for (int day = first_; day < days_; ++day) {
      const double force = Skyline::dot(generation_.data(), &all[day - lags_], lags_);
      const double log_rt = path.latent[day] - std::log(force);
      if (is_levelled(day)) path.penalty += kLevelEvery / kLevelDays * log_rt * log_rt / 2;
      if (day > first_) {
        path.steps.push_back(log_rt - before - persistence * change);
        change = log_rt - before;
      }
      before = log_rt;
    }
  }

  std::vector<double> linear_steps(const WalkPath& path) const override {
    std::vector<double> steps = centre.steps, move = path.latent;
    for (int day = 0; day < days_; ++day) move[day] -= centre.latent[day];
    for (int i = 0; i < size_of(steps); ++i) {
      const auto [first, slopes, count] = step_slopes(i);
      steps[i] += Skyline::dot(slopes, &move[first], count);
    }
    return steps;
  }

  void shrink() override { base_ = {}, slopes_ = {}, slopes_.shrink_to_fit(); }

  std::vector<double> vector_of(const WalkPath& path, const WalkScales& scales) const override {
    std::vector<double> x =
        exponentials(strides_ ? strides_->daily(path.latent, variant_) : path.latent);
    x.insert(x.end(), {scales.dispersions[0], static_cast<double>(variant_)});
    return x;
  }

 private:
  /// Guard: the weak prior on log Rt is laid on one day in so many, which saves most of its cost.
  static constexpr int kLevelEvery = 5;

  struct Slopes {
    int first;
    const double* values;
    int count;
  };

  const ObservationModel& seen() const { return renewal_->variants_[variant_].observation; }
  const std::vector<double>& generation() const { return renewal_->variants_[variant_].generation; }
  bool is_levelled(int day) const { return (day - first_) % kLevelEvery == 0; }

  static std::vector<double> exponentials(std::vector<double> values) {
    for (double& value : values) value = std::exp(value);
    return values;
  }
  double size_residual(const std::vector<double>& logs) const {
    return logs[first_] - std::log(seen().reports().front().value + seen().settings().unit);
  }
  static double seed_residual(const std::vector<double>& logs, int day) {
    return logs[day] - logs[day - 1] - (day > 1 ? logs[day - 1] - logs[day - 2] : 0);
  }
  static double seed_precision(int day) {
    return std::pow(day > 1 ? kSeedBendSd : kSeedGrowthSd, -2);
  }

  Slopes step_slopes(int step) const {
    const int width = lags_ + 3, first = first_ + step + 2 - width, unused = std::max(-first, 0);
    return {first + unused, &slopes_[std::size_t(step) * width + unused], width - unused};
  }

  void allocate() {
    std::vector<int> ends(days_);
    for (int day = 0; day < days_; ++day) ends[day] = std::min(day + lags_ + 3, days_);
    for (const Report& report : seen().reports()) {
      int& end = ends[seen().first_source(report)];
      end = std::max(end, report.day + 1);
    }
    base_ = Skyline(ends);
    slopes_.resize(centre.steps.size() * (lags_ + 3));
  }

  void add_prior(int first, const double* slopes, int count, double residual, double precision) {
    base_.add_outer(first, slopes, count, precision);
    for (int j = 0; j < count; ++j) gradient_[first + j] += precision * residual * slopes[j];
  }

  void add_reports(const std::vector<double>& infections, double dispersion) {
    std::vector<double> slopes;
    for (int r = 0; r < size_of(sources_); ++r) {
      const Report& report = seen().reports()[r];
      const int first = seen().first_source(report), count = size_of(sources_[r]);
      const auto [slope, information] = seen().score(report, centre.expected[r], dispersion);
      slopes.resize(count);
      for (int j = 0; j < count; ++j) {
        slopes[j] = sources_[r][j] * infections[first + j];
        gradient_[first + j] += slope * slopes[j];
      }
      base_.add_outer(first, slopes.data(), count, information);
    }
  }

  std::shared_ptr<const Renewal> renewal_;
  std::shared_ptr<const Strides> strides_;
  int variant_, days_, first_;
  std::vector<double> generation_;  // the longest lag first
  int lags_;
  std::vector<std::vector<double>> sources_;
  std::vector<double> slopes_, gradient_, whitened_;
  Skyline base_, factor_;
};

WalkPosterior Renewal::posterior(int threads, int sweeps) const {
  const std::shared_ptr<const Strides> strides = Strides::of(variants_, days());
  const auto model = strides ? std::make_shared<Renewal>(strides->variants(),
                                                         std::vector<double>(strides->count()), 2,
                                                         dispersion_, prior_, second_reading_)
                             : std::make_shared<Renewal>(*this);
  Chain chain(model, 0, strides);
  chain.guess();
  return {chain, prior_, threads, sweeps};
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
