#include "forecast/ensemble/season.hpp"

#include <algorithm>
#include <utility>

#include "constants.hpp"
#include "episwarm/parallel.hpp"
#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Assumed: epidemics recur after twelve weeks to six years, and a cycle takes some steps to show.
constexpr double kShortestDays = 84, kLongestDays = 6 * kYearDays, kFewestSteps = 4;
/// Assumed: other lengths than a year need this many cycles, and this much more log evidence, since
/// among hundreds of candidates some fit by chance. Growth is independent after six weeks.
constexpr double kFewestCycles = 5, kLengthPenalty = 7, kIndependentDays = 42;
/// Assumed: a length fits as well as another if its cosine is within this, as the grid is coarse.
constexpr double kLikeCosine = 0.02;
/// Derived: half of 1.96 squared, for a one-sided test at 2.5%.
constexpr double kLeastEvidence = 1.92;
/// Assumed: one season may mislead, so slopes are shrunk with the weight of this many days, and
/// means by this many cycles of zeros.
constexpr double kPriorDays = 120, kPriorCycles = 0.5;
/// Guard: a note calls a cycle abnormal below this share of the typical likeness to the others,
/// where there are so many.
constexpr double kAbnormalLikeness = 0.35, kComparedCycles = 3;

/// Weighted values by step, of one signal or several.
struct Sums {
  explicit Sums(int steps) : values(steps), weights(steps) {}
  explicit Sums(const Series& series) : Sums(size_of(series)) {
    for (int t = 0; t < size_of(series); ++t) add(t, series[t], 1);
  }

  void add(int step, double value, double weight) {
    if (known(value)) values[step] += weight * value, weights[step] += weight;
  }

  Series means() const {
    Series means(values.size());
    for (int t = 0; t < size_of(means); ++t) {
      means[t] = weights[t] > 0 ? values[t] / weights[t] : kUnknown;
    }
    return means;
  }

  Sums smoothed(int passes) const {
    Sums smooth = *this;
    for (Series* series : {&smooth.values, &smooth.weights}) {
      for (int pass = 0; pass < passes; ++pass) {
        const Series rough = *series;
        for (int t = 0; t < size_of(rough); ++t) {
          (*series)[t] = (or_zero(at(rough, t - 1)) + 2 * rough[t] + or_zero(at(rough, t + 1))) / 4;
        }
      }
    }
    return smooth;
  }

  /// For each of `steps`, the sums at the same time of all other cycles, with `prior` more weight.
  Sums other_cycles(double length, int steps, double prior = 0) const {
    Sums others(steps);
    const int known_steps = size_of(values), cycles = static_cast<int>(steps / length) + 1;
    for (int cycle = -cycles; cycle <= cycles; ++cycle) {
      const int whole = static_cast<int>(std::floor(cycle * length));
      const double part = cycle * length - whole;
      for (const auto& [shift, share] : {std::pair{whole, 1 - part}, std::pair{whole + 1, part}}) {
        const int last = cycle == 0 ? 0 : std::min(steps, known_steps - shift);
        for (int t = std::max(-shift, 0); t < last; ++t) {
          others.values[t] += share * values[t + shift];
          others.weights[t] += share * weights[t + shift];
        }
      }
    }
    for (double& weight : others.weights) weight += weight > 0 ? prior : 0;
    return others;
  }

  Series values, weights;
};

Series usual(const Sums& sums, double length, int steps) {
  return sums.other_cycles(length, steps, kPriorCycles).means();
}

/// Of sums over `span` steps, in which the noise of reports mostly cancels.
Slope slope_over(int span, const Series& x, const Series& y, int first = 0, int last = 1 << 30) {
  Slope slope;
  for (int t = std::max(first, 0); t + span <= std::min(size_of(y), last); ++t) {
    double sum_x = 0, sum_y = 0;
    for (int k = 0; k < span; ++k) sum_x += x[t + k], sum_y += y[t + k];
    slope.add(sum_x, sum_y);
  }
  return slope;
}

Series changes_of(const Series& values) {
  Series changes(values.size());
  for (int t = 0; t < size_of(values); ++t) changes[t] = at(values, t + 1) - values[t];
  return changes;
}

/// The log likelihood ratio of a positive slope against none.
double evidence_of(const Slope& slope, double step_days) {
  const double cosine = std::clamp(slope.cosine(), 0.0, 0.999);
  return -slope.count * std::min(step_days / kIndependentDays, 1.0) / 2 *
         std::log1p(-cosine * cosine);
}

/// `span` steps make about a month.
double find_length(const Sums& all, int span, double step_days) {
  const Series changes = all.means();
  const int steps = size_of(changes);
  const Sums smooth = all.smoothed(span / 2);
  const auto slope = [&](double length) {
    return slope_over(span, usual(smooth, length, steps), changes);
  };
  const auto evidence = [&](double length) { return evidence_of(slope(length), step_days); };
  const double year = kYearDays / step_days;
  const auto filled = std::count_if(changes.begin(), changes.end(), known);
  double best = year >= 2 && filled > 0 && steps > year / 2 ? year : 0;
  double most = (best > 0 ? evidence(year) : 0) + kLengthPenalty;
  const auto consider = [&](double length) {
    const double own = length * kFewestCycles <= filled ? evidence(length) : 0;
    if (own > most) best = length, most = own;
  };
  // The grid is fine enough that no cycle slips by more than a tenth of its length.
  const double shortest = std::max(kShortestDays / step_days, kFewestSteps);
  for (double length = shortest;
       length <= std::min(kLongestDays / step_days, filled / kFewestCycles);
       length *= 1 + std::max(length / steps / 10, 2e-3)) {
    Heartbeat::check();
    consider(length);
  }
  // A multiple of the true length fits as well, and may lie nearer a point of the grid.
  const double found = best, least = best > 0 ? slope(best).cosine() - kLikeCosine : 0;
  for (int parts = 2; found != year && found / parts >= shortest; ++parts) {
    if (slope(found / parts).cosine() > least) best = found / parts;
  }
  // What repeats in a fraction of a year repeats in a year, and calendars keep exact time.
  const double years = std::round(best / year);
  return years >= 1 && std::abs(best / year / years - 1) < 0.02 ? years * year : best;
}

/// How like the usual growth a signal's was in the cycle around each step; 1 is typical.
Series likeness_of(const Series& changes, const Series& typical, int span, double length) {
  const int reach = static_cast<int>(length / 2);
  Series likeness(changes.size(), kUnknown);
  for (int t = 0; t < size_of(changes); ++t) {
    const Slope slope = slope_over(span, typical, changes, t - reach, t + reach + span);
    if (known(changes[t]) && slope.count >= length / 4) likeness[t] = slope.shrunk(0, 0);
  }
  const double median = quantile(likeness, 0.5);
  for (double& one : likeness) one = median > 0 && known(one) ? one / median : 1;
  return likeness;
}

/// The smoothing under which other cycles foretell each step best.
Series best_usual(const Sums& sums, const Series& changes, double length, int steps) {
  Series best;
  double most = -2;
  for (int passes : {0, 1, 3, 8, 20}) {
    Series tried = usual(sums.smoothed(passes), length, steps);
    const Slope slope = slope_over(2, tried, changes);
    // With no cycle to try it on, a little smoothing is the safer guess.
    const double cosine = slope.count < length / 2 ? passes == 3 : slope.cosine();
    if (cosine > most) best = std::move(tried), most = cosine;
  }
  return best;
}

}  // namespace

Season::Season(const std::vector<Panel>& panels, int ahead, double step_days,
               const EnsembleSettings& s) {
  const int past = panels[0].steps, steps = past + ahead;
  const int span = std::max(static_cast<int>(std::lround(28 / step_days)), 1);
  const double prior_steps = kPriorDays / step_days;
  growth.assign(steps, 0), relevance.assign(panels.size(), 1);
  regions.assign(panels[0].regions.size(), {growth, growth, growth});

  std::vector<Series> changes;
  for (const Panel& panel : panels) {
    changes.push_back(panel.pooled([&](int i, int t) {
      return at(panel.regions[i].values, t + 1) - panel.regions[i].values[t];
    }));
  }
  const auto together = [&] {
    Sums all(past);
    for (int p = 0; p < size_of(panels); ++p) {
      for (int t = 0; t < past; ++t) all.add(t, changes[p][t], relevance[p]);
    }
    return all;
  };
  if ((length = find_length(together(), span, step_days)) == 0) return;

  for (int p = 1; p < size_of(panels); ++p) {
    const Series theirs = usual(Sums(changes[p]).smoothed(span / 2), length, past);
    // Signals differ in how far they swing, so half the slope is full agreement.
    // A stretch in which the related signal is flat says little, however long it is.
    const Slope slope = slope_over(span, theirs, changes[0]),
                all = slope_over(span, theirs, theirs);
    const double prior = prior_steps / 2 * all.xx / std::max(all.count, 1.0) + 1e-12;
    relevance[p] = std::clamp((2 * slope.xy + prior) / (slope.xx + prior), 0.0, 1.0);
  }
  const Sums all = together();
  const Series means = all.means();
  if (std::count_if(means.begin(), means.end(), known) >= kComparedCycles * length) {
    const Series likeness =
        likeness_of(means, usual(all.smoothed(span / 2), length, past), span, length);
    for (int t = 0; t < past; ++t) {
      if (likeness[t] < kAbnormalLikeness) abnormal.push_back(past - 1 - t);
    }
  }

  growth = best_usual(all, means, length, steps);
  const Slope foretold = slope_over(span, growth, means);
  const double trust = std::clamp(foretold.shrunk(0.5, prior_steps), 0.0, 1 + kPriorCycles);
  is_evident = evidence_of(foretold, step_days) > kLeastEvidence;
  for (double& one : growth) one = trust * or_zero(one);

  for (int i = 0; i < size_of(regions); ++i) {
    const PanelRegion& own = panels[0].regions[i];
    Series misses = changes_of(own.values);
    for (int t = 0; t < past; ++t) misses[t] -= growth[t];
    const Series extra = usual(Sums(misses).smoothed(2 * span), length, steps);
    const double share =
        std::clamp(slope_over(span, extra, misses).shrunk(0, prior_steps), 0.0, 1 + kPriorCycles);
    const Sums levels = Sums(own.values).smoothed(span / 2).other_cycles(length, steps);
    for (int t = 0; t < steps; ++t) {
      const double cycles = levels.weights[t];
      regions[i].growth[t] = growth[t] + share * or_zero(extra[t]);
      regions[i].level[t] = cycles > 0 ? levels.values[t] / cycles : 0;
      regions[i].pull[t] = s.season_reversion * std::min(trust, 1.0) * cycles / (cycles + 1);
    }
  }
}

}  // namespace episwarm::ensemble
