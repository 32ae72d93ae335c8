#include "episwarm/detail/usual_counts.hpp"

#include "episwarm/parallel.hpp"
#include "forecast/ensemble/endemic.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

using namespace ensemble;

/// Assumed: the last days may hold the start of the outbreak that is looked for.
constexpr double kUnusedDays = 28;
/// Guard: the years that are looked back on, the known ones that are needed, and a fit's rounds.
constexpr double kMostUsualYears = 12, kLeastUsualYears = 1.5;
constexpr int kUsualRounds = 5;
/// Cited: Noufaily et al. (2013) discount past counts from this many sds.
constexpr double kOutbreakSds = 2.58;
/// Cited: Jeffreys' prior adds half a case.
constexpr double kPriorCases = 0.5;
/// Assumed: the sd of the change in the log level in a year.
constexpr double kYearlyTrendSd = 0.2;
/// Assumed: multiples of the endemic member's window, from a sharp season to none.
constexpr double kWindowFactors[] = {1, 2, 4, 16};
/// Derived: the median size of a standard normal.
constexpr double kMedianNormalSize = 0.6745;

struct PastCount {
  double count, exposure, years, recency;
  int phase;  ///< steps after the same time of year
  double trend = 1, mean = 0, weight = recency;
};

/// A count has the mean exposure * level[phase] * exp(slope * years), and the variance
/// mean * (1 + excess * sqrt(mean)).
class UsualFit {
 public:
  UsualFit(std::vector<PastCount> past, int phases, const std::vector<Series>& windows)
      : past_(std::move(past)), phases_(phases), windows_(windows) {
    for (int round = 0; round < kUsualRounds; ++round) {
      fit_levels(round <= 1);
      excess_ = round == 0 ? excess_by_median() : excess_near(kUnknown);
      discount_outbreaks();
      if (round + 1 < kUsualRounds) fit_slope();
    }
  }

  UsualCount predict(double exposure) const {
    const double mean = exposure * levels_[0];
    const double noise = mean * (1 + excess_near(levels_[0]) * std::sqrt(mean));
    return {mean, noise * (1 + exposure / effective_counts()) + mean * mean * trend_variance_};
  }

 private:
  double overdispersion(double mean) const { return 1 + excess_ * std::sqrt(mean); }
  static double residual(const PastCount& one) {
    return 2 * (std::sqrt(one.count + 0.375) - std::sqrt(one.mean + 0.375));
  }

  Series around(const Series& by_phase, const Series& window) const {
    Series sums(phases_);
    for (int shift = 0; shift < phases_; ++shift) {
      for (int p = 0; p < phases_; ++p) {
        sums[p] += window[shift] * by_phase[p + shift - (p + shift < phases_ ? 0 : phases_)];
      }
    }
    return sums;
  }

  void fit_levels(bool chooses_window) {
    Series counts(phases_), exposures(phases_);
    for (const PastCount& one : past_) {
      counts[one.phase] += one.weight * one.count;
      exposures[one.phase] += one.weight * one.exposure * one.trend;
    }
    if (chooses_window) choose_window(counts, exposures);
    levels_ = around(counts, *window_);
    const Series totals = around(exposures, *window_);
    for (int p = 0; p < phases_; ++p) levels_[p] = (levels_[p] + kPriorCases) / totals[p];
    for (PastCount& one : past_) one.mean = one.exposure * one.trend * levels_[one.phase];
  }

  /// The one by which each time of the year is best foretold from the others.
  void choose_window(const Series& counts, const Series& exposures) {
    double least = HUGE_VAL;
    for (const Series& window : windows_) {
      const Series sums = around(counts, window), totals = around(exposures, window);
      double squares = 0;
      for (int p = 0; p < phases_; ++p) {
        if (exposures[p] == 0) continue;
        const double level = (sums[p] - counts[p] + kPriorCases) / (totals[p] - exposures[p]);
        squares +=
            std::pow(std::sqrt(counts[p] + 0.375) - std::sqrt(level * exposures[p] + 0.375), 2);
      }
      if (!window_ || squares < least) least = squares, window_ = &window;
    }
  }

  void fit_slope() {
    double total = 0, years = 0, squares = 0, misses = 0, score = 0;
    for (const PastCount& one : past_) {
      const double weight = one.weight / overdispersion(one.mean), miss = one.count - one.mean;
      total += weight * one.mean, years += weight * one.mean * one.years;
      squares += weight * one.mean * one.years * one.years;
      misses += weight * miss, score += weight * miss * one.years;
    }
    const double centre = years / total, prior = 1 / (kYearlyTrendSd * kYearlyTrendSd);
    const double information = squares - centre * years + prior;
    const double step = (score - centre * misses - prior * slope_) / information;
    slope_ += std::clamp(step, -2 * kYearlyTrendSd, 2 * kYearlyTrendSd);
    trend_variance_ = centre * centre / information;
    for (PastCount& one : past_) one.trend = std::exp(slope_ * one.years);
  }

  /// A start that no outbreak can inflate.
  double excess_by_median() const {
    Series excesses;
    for (const PastCount& one : past_) {
      excesses.push_back((std::pow(residual(one) / kMedianNormalSize, 2) - 1) /
                         std::sqrt(one.mean));
    }
    return std::max(quantile(excesses, 0.5), 0.0);
  }

  /// Chiefly from the counts whose mean is near a level, if that is known.
  double excess_near(double level) const {
    const double fitted_share = std::min(1 / effective_counts(), 0.5);
    double sum = 0, total = 0;
    for (const PastCount& one : past_) {
      const double ratio = known(level) ? one.mean / level : 1;
      const double weight =
          one.weight / (ratio + 1 / ratio) / std::pow(overdispersion(one.mean), 2);
      const double square = std::pow(one.count - one.mean, 2) / (1 - fitted_share);
      sum += weight * (square - one.mean) / std::sqrt(one.mean), total += weight * one.mean;
    }
    return std::max(sum / total, 0.0);
  }

  void discount_outbreaks() {
    for (PastCount& one : past_) {
      const double square = std::pow(residual(one) / kOutbreakSds, 2) / overdispersion(one.mean);
      one.weight = one.recency / std::pow(std::max(square, 1.0), 3);
    }
  }

  /// How many counts the level of the predicted step is worth.
  double effective_counts() const {
    double sum = 0, squares = 0;
    for (const PastCount& one : past_) {
      const double weight = one.weight * (*window_)[one.phase] * one.trend;
      sum += weight, squares += weight * weight / one.trend;
    }
    return sum * sum / squares;
  }

  std::vector<PastCount> past_;
  int phases_;
  const std::vector<Series>& windows_;
  const Series* window_ = nullptr;
  Series levels_;
  double slope_ = 0, excess_ = 0, trend_variance_ = 0;
};

/// By phase, with 1 at phase 0. No weight is quite zero, so a time that was never seen has a level.
std::vector<Series> yearly_windows(int phases, double step_days) {
  std::vector<Series> windows;
  for (double factor : kWindowFactors) {
    const double sd = factor * std::max(kWindowDays / step_days, 0.5);
    Series& window = windows.emplace_back();
    for (int p = 0; p < phases; ++p) {
      window.push_back(std::exp(-std::pow(std::min(p, phases - p) / sd, 2) / 2) + 1e-6);
    }
  }
  return windows;
}

}  // namespace

std::vector<UsualCount> usual_counts(const std::vector<double>& counts,
                                     const std::vector<double>& exposures, double step_days,
                                     int first, int threads) {
  const double cycle = kYearDays / step_days;
  require(counts.size() == exposures.size() && first >= 0 && first <= size_of(counts) &&
              step_days >= 1 && cycle > 3,
          "Usual counts need an exposure for each count, and several steps a year.");
  const int phases = static_cast<int>(std::lround(cycle));
  const int unused = static_cast<int>(std::lround(kUnusedDays / step_days));
  const int reach = static_cast<int>(kMostUsualYears * cycle);
  const std::vector<Series> windows = yearly_windows(phases, step_days);
  const Series ages = recency(reach + 1, step_days);
  std::vector<UsualCount> found(size_of(counts) - first, {kUnknown, kUnknown});
  for_each_task(size_of(found), thread_count(threads), [&](int place) {
    const int step = first + place;
    std::vector<PastCount> past;
    bool has_same_time = false;
    for (int age = unused + 1; age <= std::min(step, reach); ++age) {
      if (!(counts[step - age] >= 0 && exposures[step - age] > 0)) continue;
      const int phase = static_cast<int>(std::lround(std::fmod(age, cycle))) % phases;
      past.push_back(
          {counts[step - age], exposures[step - age], -age / cycle, ages[reach - age], phase});
      has_same_time |= windows[0][phase] > 0.1;
    }
    if (size_of(past) < kLeastUsualYears * cycle || !has_same_time) return;
    found[place] = UsualFit(std::move(past), phases, windows).predict(exposures[step]);
  });
  return found;
}

}  // namespace episwarm
