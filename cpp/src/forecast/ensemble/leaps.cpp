#include "forecast/ensemble/leaps.hpp"

#include <algorithm>

#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Assumed: recent steps that show how regions usually differ, and the fewest regions whose median
/// one of them cannot move.
constexpr int kSteps = 20, kFewestRegions = 5;
/// Assumed: added to counts before their logs are taken. A region with fewer says nothing of the
/// others.
constexpr double kFewCounts = 5;
/// Derived: a normal's sd over its median absolute deviation.
constexpr double kNormalMad = 1.4826;

/// A region's last steps, oldest first.
struct Row {
  std::vector<int> reports = std::vector<int>(kSteps, -1);
  Series logs = Series(kSteps, kUnknown);
  Series changes = Series(kSteps, kUnknown);  ///< into each step, less that of all regions
};

Row row_of(const RecentSeries& region, double step_days) {
  Row row;
  const ObservationModel& seen = region.observation;
  for (int r = 0; seen.settings().period == step_days && r < size_of(seen.reports()); ++r) {
    const Report& report = seen.reports()[r];
    const int period = seen.settings().period, age = region.last_day + region.lag - report.day;
    const bool is_whole = report.since < 0 || report.day - report.since == period;
    if (age % period != 0 || age / period >= kSteps || !is_whole || report.value < 0) continue;
    const int step = kSteps - 1 - age / period;
    row.reports[step] = r;
    row.logs[step] = std::log(report.value / seen.settings().unit + kFewCounts);
  }
  return row;
}

double robust_sd(Series departures) {
  for (double& one : departures) one = std::abs(one);
  return kNormalMad * quantile(departures, 0.5);
}

/// Fills in the changes, and returns how much regions differ in them at each step.
Series compare(std::vector<Row>& rows) {
  Series sds(kSteps, kUnknown);
  for (int t = 1; t < kSteps; ++t) {
    Series changes;
    for (const Row& row : rows) {
      const double change = row.logs[t] - row.logs[t - 1];
      if (known(change) && row.logs[t - 1] >= std::log(2 * kFewCounts)) changes.push_back(change);
    }
    if (size_of(changes) < kFewestRegions) continue;
    const double common = quantile(changes, 0.5);
    for (Row& row : rows) row.changes[t] = row.logs[t] - row.logs[t - 1] - common;
    for (double& change : changes) change -= common;
    sds[t] = robust_sd(changes);
  }
  return sds;
}

/// How far a step lies beyond both of its neighbours; for the last, beyond the two before it.
double leap_of(const Series& changes, int t) {
  const double one = changes[t];
  const double other = t + 1 < kSteps ? -changes[t + 1] : one + or_zero(changes[t - 1]);
  return one * other > 0 ? std::copysign(std::min(std::abs(one), std::abs(other)), one) : 0;
}

}  // namespace

Series discount_leaps(std::vector<RecentSeries>& regions, Record& record, double step_days,
                      const EnsembleSettings& s) {
  std::vector<Row> rows;
  for (const RecentSeries& region : regions) rows.push_back(row_of(region, step_days));
  const Series sds = compare(rows);
  Series factors(regions.size(), 1);
  for (int i = 0; i < size_of(regions); ++i) {
    RecentSeries& region = regions[i];
    const Row& row = rows[i];
    const ObservationModel::Settings seen = region.observation.settings();
    std::vector<Report> reports = region.observation.reports();
    const double own_sd = or_zero(robust_sd({row.changes.begin(), row.changes.end() - 1}));
    for (int t = 1; t < kSteps; ++t) {
      const double leap = leap_of(row.changes, t);
      if (leap == 0) continue;
      const double poisson = 2 * std::exp(leap - row.logs[t]);
      const double variance = std::max(sds[t] * sds[t] + poisson, own_sd * own_sd);
      const double odds = std::pow(leap * leap / variance / (s.leap_size * s.leap_size), 3);
      const double taken = s.leap_discount * odds / (1 + odds) * leap;
      double& value = reports[row.reports[t]].value;
      const double mended = std::max(std::exp(row.logs[t] - taken) - kFewCounts, 0.0) * seen.unit;
      if (const int step = size_of(record[i]) - kSteps + t; step >= 0) {
        record[i][step] += (mended - value) / (seen.incidence ? step_days : 1);
      }
      value = mended;
      if (t + 1 < kSteps) continue;
      factors[i] = std::exp(-taken);
      region.late_variance += std::pow(s.leap_spread * taken, 2);
      // Rt was fitted to the report as it stands.
      if (odds > 1) region.rt.reset();
    }
    region.observation = ObservationModel(std::move(reports), seen);
  }
  return factors;
}

}  // namespace episwarm::ensemble
