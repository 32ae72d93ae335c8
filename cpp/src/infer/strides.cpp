#include "infer/strides.hpp"

#include <algorithm>
#include <cmath>

#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: reports of so many days or more are cut into so many strides.
constexpr int kLeastStridedPeriod = 56, kStridesInReport = 12;
/// Derived: the strides before the first day, which a renewal model needs to start from.
constexpr int kFirstStrides = 3;

}  // namespace

std::shared_ptr<const Strides> Strides::of(const std::vector<RenewalVariant>& variants, int days) {
  const int period = variants[0].observation.settings().period;
  if (period < kLeastStridedPeriod) return nullptr;
  auto made = std::make_shared<Strides>();
  made->days_ = days, made->length_ = period / kStridesInReport;
  made->count_ = days / made->length_ + 1 + kFirstStrides;
  for (const RenewalVariant& variant : variants) {
    std::vector<Report> reports = variant.observation.reports();
    int before = -1;
    for (Report& report : reports) {
      const int span = report.day - report.since;
      report.day = made->stride_of(report.day);
      if (report.day <= before) return nullptr;
      before = report.day;
      if (report.since < 0) continue;
      report.since = std::min(made->stride_of(report.since), report.day - 1);
      report.share *= 1.0 * span / (report.day - report.since);
    }
    ObservationModel::Settings settings = variant.observation.settings();
    double& delay = made->mean_delays_.emplace_back();
    for (int day = 0; day < size_of(settings.delay); ++day) delay += day * settings.delay[day];
    settings.delay.clear(), settings.timetable = {}, settings.period = kStridesInReport;
    made->variants_.push_back({{1}, {std::move(reports), std::move(settings)}});
  }
  return made;
}

int Strides::stride_of(int day) const {
  return count_ - 1 - static_cast<int>(std::lround(1.0 * (days_ - 1 - day) / length_));
}

std::vector<double> Strides::daily(const std::vector<double>& logs, int variant) const {
  // A stride's new counts are those of its middle, and its current count that of its end.
  const double back = variants_[variant].observation.settings().incidence ? (length_ - 1) / 2.0 : 0;
  std::vector<double> values(days_);
  for (int day = 0; day < days_; ++day) {
    const double place = count_ - 1 - (days_ - 1 - back - day - mean_delays_[variant]) / length_;
    const int below = std::clamp(static_cast<int>(place), 0, count_ - 2);
    values[day] = logs[below] + (place - below) * (logs[below + 1] - logs[below]);
  }
  return values;
}

}  // namespace episwarm
