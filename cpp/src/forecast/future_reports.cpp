#include "forecast/future_reports.hpp"

#include <algorithm>
#include <cmath>

#include "require.hpp"

namespace episwarm {
namespace {

/// Assumed: the misfit of the last week, which has each weekday once, is carried on. A model's true
/// level is seldom off by more than this sd of its logarithm.
constexpr int kLatestDays = 7;
constexpr double kLevelSd = 0.15;
/// Assumed: four weeks of daily reports show the present noise.
constexpr int kDispersionReports = 28;

/// By the method of moments.
double recent_dispersion(const ObservationModel& observation, const double* output) {
  const std::vector<Report>& reports = observation.reports();
  const double unit = observation.settings().unit;
  double excess = 0, squares = 0;
  for (int i = std::max(size_of(reports) - kDispersionReports, 0); i < size_of(reports); ++i) {
    const double y = reports[i].value / unit;
    const double mean = std::max(observation.expected(output, reports[i]) / unit, 1e-9);
    excess += (y - mean) * (y - mean) - mean;
    squares += (y * y + mean * mean) / 2;
  }
  return 1 / std::clamp(excess / squares, 1e-6, 2.0);
}

double level_factor(const ObservationModel& observation, const double* output, double dispersion,
                    Random random) {
  const std::vector<Report>& reports = observation.reports();
  const ObservationModel::Settings& settings = observation.settings();
  double seen = 0, expected = 0, count = 0;
  for (auto one = reports.rbegin(); one != reports.rend(); ++one, ++count) {
    if (one->day <= reports.back().day - kLatestDays) break;
    seen += one->value / settings.unit;
    expected += std::max(observation.expected(output, *one), 0.0) / settings.unit;
  }
  const double misfit = std::log((std::max(seen, 0.0) + 0.5) / (expected + 0.5));
  const double relative = settings.noise == Noise::kNormal
                              ? count * observation.scale() / settings.unit / (expected + 0.5)
                              : 1;
  const double noise = 1 / (expected + 0.5) + relative * relative / (dispersion * count);
  // A misfit far beyond what was expected is believed too.
  const double prior = kLevelSd * kLevelSd + std::max(misfit * misfit - 4 * noise, 0.0);
  return std::exp(prior / (prior + noise) * misfit + kLevelSd * random.normal());
}

}  // namespace

double draw_future_reports(const ObservationModel& observation, const std::vector<double>& output,
                           int origin, const FutureNoise& noise, std::uint64_t key, double* out) {
  return draw_changed_reports(observation, output, output, origin, origin, noise, key, out);
}

double draw_changed_reports(const ObservationModel& observation, const std::vector<double>& fitted,
                            const std::vector<double>& output, int start, int origin,
                            const FutureNoise& noise, std::uint64_t key, double* out) {
  const ObservationModel::Settings& settings = observation.settings();
  require(!observation.reports().empty() && observation.reports().back().day <= origin &&
              settings.timetable.backlog_days <= origin,
          "A series needs reports, up to the origin at most.");
  double dispersion = noise.dispersion;
  if (noise.variance) {
    const double latest = observation.expected(fitted.data(), observation.reports().back());
    dispersion = std::pow(observation.scale(), 2) / noise.variance(std::max(latest, 0.0));
  }
  if (std::isnan(dispersion)) dispersion = recent_dispersion(observation, fitted.data());
  const double level =
      noise.levelled ? level_factor(observation, fitted.data(), dispersion, Random(key, 0)) : 1;
  const auto means = [&](int first, int last, double factor) {
    std::vector<double> days;
    for (int day = first; day <= last; ++day) {
      days.push_back(factor * (output[day] - (settings.incidence ? output[day - 1] : 0)));
    }
    return days;
  };
  if (start < origin) {
    // The timetable is that of the days to come.
    ObservationModel::Settings as_due = settings;
    as_due.timetable = {};
    ObservationModel(observation.reports(), as_due)
        .draw_reports(means(start + 1, origin, 1).data(), start + 1, origin - start, dispersion,
                      subkey(key, std::uint64_t{2}), out, noise.variance);
  }
  const int last = size_of(output) - 1;
  if (last == origin) return level;
  observation.draw_reports(means(origin + 1 - settings.timetable.backlog_days, last, level).data(),
                           origin + 1, last - origin, dispersion, subkey(key, std::uint64_t{1}),
                           out + origin - start, noise.variance);
  return level;
}

}  // namespace episwarm
