#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "episwarm/batch.hpp"
#include "episwarm/observe/noise.hpp"
#include "episwarm/random.hpp"

namespace episwarm {

class StatedVariance;

/// The variance of Noise::kNormal at an expected value, in place of that from the dispersion.
using VarianceOfMean = std::function<double(double)>;

/// A value that covers the days after `since`, up to and including `day`. Days that were skipped
/// belong to the report that caught up on them.
struct Report {
  double value;
  int day;
  int since = -1;     ///< -1 for prevalence
  double trials = 0;  ///< for Noise::kBinomial
  /// How much of it has been reported so far, and the relative variance of that share.
  double share = 1, share_variance = 0;
};

/// A report's dispersion: a share that is uncertain adds to its relative variance.
inline double widened(double dispersion, const Report& report) {
  return dispersion / (1 + dispersion * report.share_variance);
}

/// The slope of a report's negative log likelihood in its mean, and the information about that.
struct ReportScore {
  double slope, information;
};

/// The days of the week, numbered by day % 7, on which reports appear.
struct ReportingWeek {
  std::array<bool, 7> due;
  double probability;
};

/// When the reports after the data will appear.
struct Timetable {
  std::vector<ReportingWeek> weeks;  ///< each draw keeps to one; none for every day
  int backlog_days = 0;              ///< the data's last days, whose counts are still to come
  double chance_ended = 0;           ///< that nothing more is ever reported
};

/// How a model's output becomes one series of reports: delay, then reporting period and weekday,
/// then noise. An output has a value for each day from 0; that of incidence is a running total.
class ObservationModel {
 public:
  struct Settings {
    bool incidence = true;
    Noise noise = Noise::kNegbin;
    double unit = 1;            ///< the value that one count stands for
    int period = 1;             ///< the days that a future report covers
    std::vector<double> delay;  ///< the probabilities of 0, 1, ... days; empty for none
    std::array<double, 7> weekdays{1, 1, 1, 1, 1, 1, 1};  ///< by day % 7
    Timetable timetable;
    double rounding = 0;  ///< the step that the values were rounded to
    bool counts = false;  ///< whether, under a stated variance, they are a rounded normal's
  };

  /// `reports` are in order of time.
  ObservationModel(std::vector<Report> reports, Settings settings);

  const std::vector<Report>& reports() const { return reports_; }
  const Settings& settings() const { return settings_; }

  /// The mean weekday factor of a report's days, times its share.
  double weight(const Report& report) const;
  /// The standard deviation of Noise::kNormal at a dispersion of 1.
  double scale() const { return scale_; }
  /// What Noise::kLogNormal adds before taking logarithms; 0 unless some reports are near zero.
  double offset() const { return offset_; }

  /// Each output after the delay. Before day 0 it is taken to have grown as it does just after.
  Batch delayed(const Batch& outputs) const;
  /// For each day, what one running total gained over the period up to it, over the other's gain.
  /// Day 0 has the next day's.
  Batch ratios(const Batch& above, const Batch& below) const;

  /// The expected value of each report, for each output.
  Batch expected(const Batch& outputs) const;
  /// The same for one output that is delayed already.
  double expected(const double* delayed, const Report& report) const;
  /// The log likelihood of all reports under each output.
  std::vector<double> log_likelihood(const Batch& outputs, double dispersion) const;

  /// A report's expected value is a weighted sum of daily values, from this day to its own.
  int first_source(const Report& report) const;
  std::vector<double> sources(const Report& report) const;
  /// The negative log likelihood is the sum of the reports' misfits, plus the widening, which
  /// is all that does not depend on the means. These allow for `share_variance`, which
  /// `log_likelihood` does not.
  double misfit(const Report& report, double mean, double dispersion) const;
  double widening(double dispersion) const;
  double widening(const Report& report, double dispersion) const;
  /// The log likelihood of one report under Noise::kNormal with a stated variance.
  double log_normal_density(const Report& report, double mean, double variance) const;
  ReportScore score(const Report& report, double mean, double dispersion) const;

  /// One report whose expected value is `mean`.
  double draw(double mean, double dispersion, Random& random) const;

  /// The same under a stated variance.
  double draw_normal(double mean, double variance, Random& random) const;

  /// What is reported on `days` days from `first_day`. `means` holds each day's expected value
  /// without its weekday factor, from `backlog_days` before the first. A report of several days
  /// is shared among them. One `key` gives the same noise, whatever the means.
  void draw_reports(const double* means, int first_day, int days, double dispersion,
                    std::uint64_t key, double* out, const VarianceOfMean& variance = {}) const;

 private:
  double count(double mean, Random& random) const;

  std::vector<Report> reports_;
  Settings settings_;
  double scale_ = 1, offset_ = 0;
};

/// A series of reports, and where a model has its output and its dispersion.
struct ObservedOutput {
  int output;
  ObservationModel observation;
  int dispersion_slot = -1;
  std::shared_ptr<const StatedVariance> variance{};  ///< for Noise::kNormal, or null
  /// If not negative, another running total. A report is then of the ratio of what `output` and
  /// this gain over the period that ends on its day.
  int denominator = -1;
};

}  // namespace episwarm
