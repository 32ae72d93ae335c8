#include "forecast/ensemble/members.hpp"

#include <algorithm>

#include "forecast/ensemble/learner.hpp"
#include "forecast/ensemble/tracker.hpp"
#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Assumed: an outbreak is new if it has far outgrown all that came before these last days.
constexpr double kNoveltyDays = 21;
/// Assumed: a region's own past has this share beside all regions' mean, so that only a long and
/// clear difference sets it apart.
constexpr double kOwnShare = 0.3;
/// Assumed: fewer separate stretches say too little of an error, and no forecast errs by under a
/// tenth, whose variance this is.
constexpr double kFewestStretches = 4, kLeastError = 0.01;

struct Paths {
  Series trend, season, learner;
};

/// Each member's values at step `from` and `ahead` more, from what was known then.
Paths paths_from(const Panel& panel, const Season& season, const Lessons& lessons, int i, int from,
                 int ahead, const EnsembleSettings& s) {
  const PanelRegion& region = panel.regions[i];
  const Season::Region& usual = season.regions[i];
  const double pooling = s.record_pooling * region.coherence, level = region.level[from];
  double growth = (1 - pooling) * region.growth[from] + pooling * panel.growth[from];
  // The filter's growth is about that of the last two steps, faded by one.
  double unusual = growth - s.record_persistence * (0.6 * or_zero(at(usual.growth, from - 1)) +
                                                    0.4 * or_zero(at(usual.growth, from - 2)));
  Paths paths{{level}, {level}, {level}};
  for (int h = 0, t = from; h < ahead; ++h, ++t) {
    const double now = paths.season[h];
    const double change = unusual + usual.growth[t] + usual.pull[t] * (usual.level[t] - now);
    paths.trend.push_back(paths.trend[h] + growth);
    paths.season.push_back(now + change);
    paths.learner.push_back(lessons.changes.empty() ? paths.trend.back()
                            : h < kLearntSteps      ? level + lessons.changes[i][from][h]
                                                    : paths.learner[h] + change);
    growth *= s.record_persistence, unusual *= s.record_persistence;
  }
  return paths;
}

void look_back(const Panel& panel, const Season& season, const Lessons& lessons, int i,
               const EnsembleSettings& s, RegionMembers& out) {
  const PanelRegion& region = panel.regions[i];
  const double learnt = lessons.years / (lessons.years + 2) / 2;
  double errors = 0, weights = 0;
  for (int t = 0; t + 1 < panel.steps; ++t) {
    if (!known(region.values[t])) continue;
    const Paths paths = paths_from(panel, season, lessons, i, t, kLearntSteps, s);
    for (int h = 1; h <= kLearntSteps; ++h) {
      const double y = at(region.values, t + h) - paths.trend[h];
      if (!known(y)) continue;
      const double by_season = paths.season[h] - paths.trend[h];
      const double by_learner = paths.learner[h] - paths.trend[h];
      const double noise = region.variance[t] + region.noise[t + h];
      const double miss = y - (1 - learnt) * by_season - learnt * by_learner;
      // Dividing by the miss makes the weights nearly those of least absolute error.
      out.hindsight.add({by_season * by_season, by_season * by_learner, by_learner * by_learner,
                         by_season * y, by_learner * y, 0},
                        region.weight[t] / std::sqrt(miss * miss + noise + 0.04 * h));
      if (h != 2) continue;
      ++out.hindsight.count;
      const double clear = std::pow(0.04 / (0.04 + noise), 2);
      const double weight = clear * std::exp((t + h + 1 - panel.steps) / s.record_error_memory);
      errors += weight * (std::min(miss * miss, 1 + 9 * noise) - noise), weights += weight;
    }
  }
  out.error_variance = weights > 0 ? std::max(errors / weights, 0.0) : 0;
  out.error_steps = weights;
}

/// The season's mean squared error at each lead, over the whole record. Fewer than four separate
/// stretches of a lead's length say too little, and it grows without bound as they become so few.
Series usual_errors(const Panel& panel, const Season& season, int i, int ahead,
                    const EnsembleSettings& s) {
  const PanelRegion& region = panel.regions[i];
  Series actual, sums(ahead + 1), counts(ahead + 1);
  for (double value : region.values) actual.push_back(panel.log_rate(i, value));
  for (int t = 0; t + 1 < panel.steps; ++t) {
    if (!known(region.values[t])) continue;
    const Series path = paths_from(panel, season, {}, i, t, ahead, s).season;
    for (int h = 1; h <= ahead; ++h) {
      const double miss = at(actual, t + h) - panel.log_rate(i, path[h]);
      if (known(miss)) sums[h] += miss * miss, ++counts[h];
    }
  }
  for (int h = 1; h <= ahead; ++h) {
    const double count = counts[h] + 1e-3, scarcity = std::pow(kFewestStretches * h / count, 2);
    sums[h] = std::max((sums[h] / count + kLeastError) * std::pow(1 + scarcity, 2), sums[h - 1]);
  }
  sums[0] = sums[1];
  return sums;
}

/// Within a sixth of a cycle. A time that no earlier cycle has shown has no bound.
Series highs_of(const Panel& panel, double length, int i, int ahead) {
  Series highs;
  for (int step = panel.steps - 1; step < panel.steps + ahead; ++step) {
    double high = kUnknown;
    bool is_shown = false;
    for (int t = 0; t < panel.steps; ++t) {
      const double value = panel.regions[i].values[t];
      if (!known(value) || std::abs(std::remainder(step - t, length)) > length / 6) continue;
      high = std::fmax(high, value), is_shown |= step - t >= length;
    }
    highs.push_back(is_shown ? panel.log_rate(i, high) : 2 * kMostLogRate);
  }
  return highs;
}

/// A record that begins within those weeks is compared with its first value.
double past_share(const Series& rates, double step_days) {
  Series values = rates;
  values.erase(std::stable_partition(values.begin(), values.end(), known), values.end());
  if (values.size() < 2 || values.back() <= 0) return 1;
  const int recent = static_cast<int>(std::ceil(kNoveltyDays / step_days));
  const auto end = values.begin() + std::max(size_of(values) - recent, 1);
  return std::max(*std::max_element(values.begin(), end), 0.0) / values.back();
}

}  // namespace

void Hindsight::add(const Hindsight& other, double weight) {
  ss += weight * other.ss, sl += weight * other.sl, ll += weight * other.ll;
  sy += weight * other.sy, ly += weight * other.ly, count += weight * other.count;
}

Members::Members(const Records& records, int days, const EnsembleSettings& s, int threads) {
  std::vector<Panel> panels{Panel(records.own, s)};
  const int steps = panels[0].steps, last = steps - 1;
  for (const Record& record : records.related) {
    require(panels.emplace_back(record, s).steps == steps, "Records must have the same steps.");
  }
  require(steps >= 1 && records.step_days >= 1, "A record needs a step, of a day or more.");
  const int ahead = std::max(static_cast<int>(days / records.step_days) + 2, kLearntSteps);
  const Season season(panels, ahead + 1, records.step_days, s);
  const Lessons lessons = learn(panels, season, records.step_days, s, threads);
  learner_years = lessons.years;
  findings.season_days = season.is_evident ? season.length * records.step_days : 0;
  findings.abnormal_steps = season.abnormal;
  findings.relevance.assign(season.relevance.begin() + 1, season.relevance.end());

  const Panel& panel = panels[0];
  Hindsight all;
  double errors = 0, error_steps = 0;
  regions.resize(panel.regions.size());
  for (int i = 0; i < size_of(regions); ++i) {
    RegionMembers& out = regions[i];
    out.coherence = panel.regions[i].coherence;
    out.past_share = past_share(records.own[i], records.step_days);
    look_back(panel, season, lessons, i, s, out);
    out.usual_errors = usual_errors(panel, season, i, ahead, s);
    if (season.is_evident) out.highs = highs_of(panel, season.length, i, ahead);
    all.add(out.hindsight, 1.0 / size_of(regions));
    errors += out.error_steps * out.error_variance, error_steps += out.error_steps;
    if (!known(panel.regions[i].level[last])) continue;
    const Paths paths = paths_from(panel, season, lessons, i, last, ahead, s);
    for (int h = 0; h <= ahead; ++h) {
      out.trend.push_back(panel.log_rate(i, paths.trend[h]));
      out.season.push_back(panel.log_rate(i, paths.season[h]));
      out.learner.push_back(panel.log_rate(i, paths.learner[h]));
    }
  }
  Series shares;
  for (const RegionMembers& one : regions) shares.push_back(one.past_share);
  const double usual_share = quantile(shares, 0.5);
  for (RegionMembers& out : regions) {
    // Where regions move together, one that leaps alone has more likely changed its reporting.
    out.past_share += out.coherence * std::max(std::min(usual_share, 1.0) - out.past_share, 0.0);
    const Hindsight own = std::exchange(out.hindsight, {});
    out.hindsight.add(own, kOwnShare), out.hindsight.add(all, 1 - kOwnShare);
    if (error_steps == 0) continue;
    const double shared = std::min(error_steps - out.error_steps, s.record_error_memory / 2);
    out.error_variance = (out.error_steps * out.error_variance + shared * errors / error_steps) /
                         std::max(out.error_steps + shared, 1e-9);
    out.error_steps += shared;
  }
}

}  // namespace episwarm::ensemble
