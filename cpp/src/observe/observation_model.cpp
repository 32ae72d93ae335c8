#include "episwarm/observe/observation_model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "episwarm/observe/samplers.hpp"
#include "episwarm/observe/series_loss.hpp"
#include "episwarm/simulation.hpp"
#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {
namespace {

/// Assumed: on the log scale, values under this share of the largest would outweigh all the others.
constexpr double kNegligibleShare = 1e-4;
/// Derived: rounding errs by 0.29 of a step, which a noise of 10% covers at an offset of this many
/// steps.
constexpr double kOffsetSteps = 3;

void check(const ObservationModel::Settings& s) {
  require(s.noise >= Noise::kNegbin && s.noise <= Noise::kNormal, "Unknown noise.");
  require(s.unit > 0 && std::isfinite(s.unit) && s.period >= 1 && s.timetable.backlog_days >= 0,
          "A series needs a positive unit and period.");
  for (double factor : s.weekdays) require(factor > 0, "Weekday factors must be positive.");
  for (double probability : s.delay) require(probability >= 0, "A delay has a negative weight.");
  require(s.delay.empty() || std::abs(std::accumulate(s.delay.begin(), s.delay.end(), -1.0)) < 1e-6,
          "The probabilities of a delay must sum to 1.");
}

std::array<bool, 7> draw_week(const Timetable& timetable, Random& random) {
  double left = random.uniform();
  for (const ReportingWeek& week : timetable.weeks) {
    if ((left -= week.probability) < 0) return week.due;
  }
  return {true, true, true, true, true, true, true};
}

}  // namespace

ObservationModel::ObservationModel(std::vector<Report> reports, Settings settings)
    : reports_(std::move(reports)), settings_(std::move(settings)) {
  check(settings_);
  double squares = 0, largest = 0, smallest = HUGE_VAL, smallest_positive = HUGE_VAL;
  int previous = -1;
  for (const auto& [value, day, since, trials, share, share_variance] : reports_) {
    require(share > 0 && share_variance >= 0 && (since >= 0 || share == 1), "Day ", day,
            " has an impossible share reported.");
    require(previous < day && day <= kMostDays && since < day && std::isfinite(value) &&
                (settings_.incidence ? since >= 0 : since == -1),
            "The report of day ", day, " is out of order, or not finite.");
    require(settings_.noise != Noise::kBinomial || (trials >= 1 && value <= 1), "Day ", day,
            " has more successes than trials.");
    previous = day;
    squares += value * value;
    largest = std::max(largest, value), smallest = std::min(smallest, value);
    if (value > 0) smallest_positive = std::min(smallest_positive, value);
  }
  require(settings_.noise != Noise::kBinomial || !reports_.empty(), "There are no trials.");
  scale_ = squares > 0 ? std::sqrt(squares / size_of(reports_)) : settings_.unit;
  if (smallest <= kNegligibleShare * largest) {
    offset_ = largest > 0 ? std::max(smallest_positive / 2, kNegligibleShare * largest) : scale_;
  }
  offset_ = std::max(offset_, kOffsetSteps * settings_.rounding);
}

double ObservationModel::weight(const Report& report) const {
  if (report.since < 0) return 1;
  double sum = 0;
  for (int day = report.since + 1; day <= report.day; ++day) sum += settings_.weekdays[day % 7];
  return report.share * sum / (report.day - report.since);
}

Batch ObservationModel::delayed(const Batch& outputs) const {
  if (settings_.delay.empty()) return outputs;
  require(outputs.length() > 0, "An output needs at least one day.");
  const Delay delay{settings_.delay.data(), size_of(settings_.delay), settings_.incidence};
  Batch result(outputs.count(), outputs.length());
  for (int block = 0; block < outputs.blocks(); ++block) {
    kernels().delay(delay, outputs.length() - 1, outputs.block(block), result.block(block));
  }
  return result;
}

double ObservationModel::expected(const double* delayed, const Report& report) const {
  if (report.since < 0) return delayed[report.day];
  return (delayed[report.day] - delayed[report.since]) * weight(report);
}

Batch ObservationModel::expected(const Batch& outputs) const {
  require(reports_.empty() || reports_.back().day < outputs.length(),
          "The outputs end before the last report.");
  const Batch late = delayed(outputs);
  Batch means(outputs.count(), size_of(reports_));
  for (int i = 0; i < late.count(); ++i) {
    const std::vector<double> path = late.get(i);
    for (int r = 0; r < means.length(); ++r) means(i, r) = expected(path.data(), reports_[r]);
  }
  return means;
}

std::vector<double> ObservationModel::log_likelihood(const Batch& outputs,
                                                     double dispersion) const {
  std::vector<double> result(outputs.blocks() * kLanes);
  if (!reports_.empty()) {
    const SeriesLoss loss = SeriesLoss::of({{0, *this, 0}});
    const int days = outputs.length() - 1;
    loss.check(1, days);
    for (int block = 0; block < outputs.blocks(); ++block) {
      loss.score({0, &dispersion}, days, 0, nullptr, outputs.block(block),
                 thread_scratch(loss.scratch_size(days)), &result[block * kLanes], nullptr);
    }
  }
  result.resize(outputs.count());
  for (double& value : result) value = -value;
  return result;
}

Batch ObservationModel::ratios(const Batch& above, const Batch& below) const {
  require(above.count() == below.count() && above.length() == below.length() && above.length() > 1,
          "Expected two running totals of the same days.");
  Batch levels(above.count(), above.length());
  for (int i = 0; i < levels.count(); ++i) {
    for (int day = 0; day < levels.length(); ++day) {
      const int last = std::max(day, 1), since = std::max(day - settings_.period, 0);
      const double whole = below(i, last) - below(i, since);
      levels(i, day) = whole == 0 ? 0 : (above(i, last) - above(i, since)) / whole;
    }
  }
  return levels;
}

double ObservationModel::count(double mean, Random& random) const {
  return settings_.unit * draw_poisson(mean / settings_.unit, random);
}

double ObservationModel::draw(double mean, double dispersion, Random& random) const {
  mean = std::max(mean, 0.0);
  switch (settings_.noise) {
    case Noise::kNegbin:
      return count(mean * draw_gamma(dispersion, random) / dispersion, random);
    case Noise::kPoisson:
      return count(mean, random);
    case Noise::kBinomial: {
      const double trials = reports_.back().trials;
      return draw_binomial(trials, std::min(mean, 1.0), random) / trials;
    }
    case Noise::kLogNormal:
      return (mean + offset_) * std::exp(random.normal() / std::sqrt(dispersion)) - offset_;
    default:
      return mean + scale_ * random.normal() / std::sqrt(dispersion);
  }
}

double ObservationModel::draw_normal(double mean, double variance, Random& random) const {
  const double value = mean + std::sqrt(variance) * random.normal(), unit = settings_.unit;
  return settings_.counts ? unit * std::max(std::round(value / unit), 0.0) : value;
}

void ObservationModel::draw_reports(const double* means, int first_day, int days, double dispersion,
                                    std::uint64_t key, double* out,
                                    const VarianceOfMean& variance) const {
  const Timetable& timetable = settings_.timetable;
  require(first_day >= timetable.backlog_days, "The backlog begins before day 0.");
  Random habits(key, 0);
  const std::array<bool, 7> due = draw_week(timetable, habits);
  const bool ended = habits.uniform() < timetable.chance_ended;
  double saved = 0;
  for (int i = -timetable.backlog_days; i < days; ++i) {
    const int weekday = (first_day + i) % 7;
    saved += std::max(*means++, 0.0) * settings_.weekdays[weekday];
    if (i >= 0) out[i] = due[weekday] && !ended ? std::exchange(saved, 0) : 0;
  }

  const auto drawn = [&](double mean, Random& random) {
    return variance ? draw_normal(mean, variance(mean), random) : draw(mean, dispersion, random);
  };
  const Noise noise = settings_.noise;
  const int period = settings_.period;
  const int passed = reports_.empty() ? 0 : std::max(first_day - 1 - reports_.back().day, 0);
  for (int start = -(passed % period), report = 1; start < days; start += period, ++report) {
    double *const begin = out + std::max(start, 0), *const end =
                                                        out + std::min(start + period, days);
    Random random(key, report);
    if (!settings_.incidence) {
      // The days of one period stand for one report, so they share its error.
      for (double* day = begin; day != end; ++day) {
        Random same = random;
        *day = drawn(*day, same);
      }
    } else if (noise == Noise::kNegbin || noise == Noise::kPoisson) {
      // Poisson days under one gamma factor are whole, and sum to the negative binomial.
      const double factor =
          noise == Noise::kNegbin ? draw_gamma(dispersion, random) / dispersion : 1;
      for (double* day = begin; day != end; ++day) *day = count(factor * *day, random);
    } else if (const double sum = std::accumulate(begin, end, 0.0); sum > 0) {
      const double whole = sum * period / static_cast<double>(end - begin);
      const double factor = drawn(whole, random) / whole;
      for (double* day = begin; day != end; ++day) *day *= factor;
    }
  }
}

}  // namespace episwarm
