#include "forecast/ensemble/calibration.hpp"

#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Assumed: two weeks of daily reports give a report's usual days.
constexpr int kRecentReports = 14;
/// Assumed: what the latest errors say fades by e over so many steps of lead.
constexpr double kLatelySteps = 16;
/// Assumed: however long the record, so few independent errors at a lead have half of the weight.
constexpr double kFewErrors = 4;
/// Guard: the noise of reports leaves at least this share of an error's variance to the path.
constexpr double kLeastPathShare = 0.15;

/// Between those of the two nearest leads.
double by_season(const Hindsight& hindsight, double place, double steps) {
  const int below = std::clamp(static_cast<int>(place), 0, hindsight.leads.size() - 2);
  return mix(hindsight.errors[below].by_season(steps), hindsight.errors[below + 1].by_season(steps),
             std::clamp(place - below, 0.0, 1.0));
}

/// Of a report, given the relative `noise` of an average day's.
double dispersion_of(const ObservationModel& seen, double noise) {
  const std::vector<Report>& reports = seen.reports();
  const int count = std::min(size_of(reports), kRecentReports);
  double days = 0;
  for (auto one = reports.end() - count; one != reports.end(); ++one) {
    days += one->since < 0 ? 1 : one->day - one->since;
  }
  return std::min(days / count, std::max(seen.settings().period, 7) * 1.0) / (noise * noise);
}

}  // namespace

double set_prior(const Region& region, const Belief& now, const Follower::Led* led,
                 const EnsembleSettings& s, Outlook& outlook) {
  double noise = region.own.noise, level_sd = std::sqrt(now.level_variance);
  const double correlation = now.covariance / level_sd / std::sqrt(now.growth_variance);
  if (led) {
    noise = mix(noise, led->noise, led->weights[0]);
    level_sd = mix(level_sd, std::sqrt(led->level_variance), led->weights[0]);
  }
  const double calm = region.is_weekly() ? s.weekly_volatility : 1;
  const double growth_sd = s.start_growth_spread * calm * std::sqrt(now.growth_variance);
  level_sd = std::hypot(level_sd, std::sqrt(region.series.late_variance));
  outlook.start = {0, 0, level_sd * level_sd, correlation * level_sd * growth_sd,
                   growth_sd * growth_sd};
  outlook.growth_step = s.growth_step * calm * region.own.volatility;
  return noise;
}

void calibrate(const Region& region, int index, const Hindsight& hindsight, double relevance,
               double noise, const EnsembleSettings& s, Outlook& outlook) {
  const double step_days = hindsight.step_days;
  // A current count's last day is known well, which spares half a step of the record's lead.
  const double middle = region.seen().incidence ? region.middle(step_days) : 0;
  const RegionHindsight& past = hindsight.regions[index];
  const double unit = region.seen().unit, floor = past.floor / unit;
  const double count = count_rate(region.seen(), step_days);
  const double reports = std::max(step_days / region.seen().period, 1.0);
  const double trust = relevance * sufficiency(hindsight.errors[0].count, s.prior_errors);
  Series pooled, factors, sufficiencies;
  for (int k = 0; k < hindsight.leads.size(); ++k) {
    const PastErrors& errors = hindsight.errors[k];
    const double power = std::exp((1 - hindsight.leads[k]) / kLatelySteps);
    pooled.push_back(errors.variance);
    factors.push_back(s.error_multiple * errors.factors[index] *
                      std::pow(hindsight.errors[0].lately[index], power));
    sufficiencies.push_back(sufficiency(errors.count, kFewErrors));
  }

  const Series prior = variances(outlook, s);
  outlook.dispersion = dispersion_of(region.series.observation, noise);
  const double usual_noise = 1 / (outlook.dispersion * reports);
  const int first = std::min(static_cast<int>(step_days - middle), region.ahead) - 1;
  double kept_noise = usual_noise, earlier = 0, earlier_weight = kLeastError;
  // Nothing is known of leads under a step, so the days before `first` take its scale.
  for (int day = first; day < region.ahead; ++day) {
    const double lead = (day + 1 + middle) / step_days, place = hindsight.leads.place_of(lead);
    const double factor =
        between(factors, place) * by_season(hindsight, place, lead - region.passed / step_days);
    const double rate = std::exp(outlook.centre[day]);
    const double shown =
        factor * factor * (between(pooled, place) + count_variance(rate, past.unit / unit, floor));
    // The reports' own Poisson noise is drawn apart.
    const double counting = count_variance(rate, count, floor);
    // The latest errors have some of a doubtful start's in them, so only a larger doubt tells.
    const double learnt = std::hypot(std::max(shown - counting, kLeastPathShare * shown),
                                     region.series.late_variance);
    const double expected = prior[day] + usual_noise;
    // A lead with few errors of its own is scaled as the earlier ones are.
    const double own = between(sufficiencies, place), log_ratio = std::log(learnt / expected);
    earlier += own * log_ratio, earlier_weight += own;
    const double variance =
        expected * std::exp(trust * mix(earlier / earlier_weight, log_ratio, own));
    if (day == first) kept_noise *= std::min(variance / expected, 1.0);
    const double of_path = std::max(variance - kept_noise, kLeastPathShare * variance);
    outlook.scales.resize(day + 1, std::sqrt(of_path / prior[day]));
  }
  outlook.dispersion *= usual_noise / kept_noise;
  outlook.floor = trust * floor;
  outlook.findings.error_weight = trust;
}

}  // namespace episwarm::ensemble
