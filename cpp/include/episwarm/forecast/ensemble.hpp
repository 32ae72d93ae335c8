#pragma once

// The default forecast of one series in any number of regions.
//
// Its members are growth that starts from Rt and fades, the season, a learner across regions and
// years, and a return to the usual level. Their weights, the trust in any drivers, and the size of
// errors are learnt by lead from forecasts of the data's own past. Draws are whole paths, reported
// through each region's observation model. docs/methods/ensemble-equations.md has the equations.

#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "episwarm/observe/observation_model.hpp"

namespace episwarm {

struct EnsembleSettings {
#define EPISWARM_SETTING(name, value, lower, upper) double name = value;
#include "episwarm/forecast/ensemble_settings.inc"
#undef EPISWARM_SETTING
  /// Unused. They stay for programs that name them.
  double leap_size = 0, leap_discount = 0, leap_spread = 0, filter_level_step = 0,
         filter_first_growth = 0, filter_period_noise = 0, filter_sharing = 0,
         filter_elasticity = 0, record_level_step = 0, record_pooling = 0, record_error_memory = 0,
         season_screening = 0, learner_drive = 0, learner_own_weight = 0, rt_weight = 0,
         weekly_rt_weight = 0, new_lift = 0, weekly_lift = 0, pooling = 0,
         weekly_rising_persistence = 0, weekly_falling_persistence = 0, new_persistence = 0,
         delay_spread = 0, own_trend_odds = 0, evidence_weight = 0, follower_volatility = 0,
         season_weight = 0, learner_years = 0, weight_adaptation = 0, record_trend_weight = 0,
         takeover_steps = 0, start_level_spread = 0, weekly_level_spread = 0, level_step = 0,
         shock_pull = 0, volatility_power = 0, spread_adaptation = 0, spread_limit = 0,
         seasonal_narrowing = 0, change_spread = 0, new_growth_step = 0, noise = 0,
         weekly_noise = 0, upper_reach = 0, lower_reach = 0;
};

/// What a fit of Rt makes of the daily growth on the last report's day.
struct RtStart {
  double growth, growth_sd;
};

class Ensemble;

/// A series that another follows, by a delay and a ratio that the data choose.
struct Driver {
  std::shared_ptr<const Ensemble> ensemble;
  int region = 0;  ///< its place there
  /// Whether it is known to bring the other about in proportion, as cases do deaths. Any other
  /// driver has to show that it helps.
  bool is_cause = false;
};

/// One region's recent reports.
struct RecentSeries {
  ObservationModel observation;
  int last_day = 0;       ///< the region's last row, as the observation numbers days
  int lag = 0;            ///< the days from then to the origin
  double population = 0;  ///< 0 if unknown, or not depleted by this series
  std::optional<RtStart> rt;
  double late_variance = 0;       ///< of the latest level's logarithm, while reports are still due
  int leader = -1;                ///< its place in the ensemble that it follows, as deaths do cases
  std::uint64_t key = 0;          ///< series with one key share their shocks
  std::uint64_t noise_key = 0;    ///< tells those series apart
  bool is_screened = false;       ///< whether wild and held reports have been dealt with already
  std::vector<int> turns{};       ///< the days of reports that screening took for a new level
  std::vector<Driver> drivers{};  ///< beside any leader, which is a cause
};

/// A signal's mean daily values as [region][step], in any unit, with NaN where there is none.
/// The last step ends on the origin.
using Record = std::vector<std::vector<double>>;

struct Records {
  Record own;  ///< a row for each RecentSeries
  std::vector<Record> related;
  double step_days = 7;
};

/// What an ensemble found, and how much it made of it.
struct EnsembleFindings {
  double season_days = 0;           ///< 0 for no season
  std::vector<int> abnormal_steps;  ///< as steps before the origin
  std::vector<double> relevance;    ///< of each related signal, from 0 to 1
  std::vector<double> season_weights, learner_weights, delays;  ///< of each region
  std::vector<double> leap_factors;  ///< by which screening changed each last report
  /// Whether each region's growth starts from Rt. It does not if none was given, or if the last
  /// report, to which Rt was fitted, is more likely an error than not.
  std::vector<bool> starts_from_rt{};
  std::vector<double> endemic_weights{};
  std::vector<double> error_weights{};  ///< of the record's own errors, in the first step's sd
  /// Of each region's drivers, and the power of them to which it is proportional.
  std::vector<std::vector<double>> driver_weights{};
  std::vector<double> elasticities{};
};

/// The expected sum over some days, or the value on the last of them for prevalence. Its logarithm
/// is off by `spread` times a Student's t, before the far tails are bent; and the report
/// by a relative `noise` beyond Poisson's in `unit`.
struct WindowSummary {
  /// Guard: beyond this, an error grows only as its logarithm, or the tails would reach factors of
  /// millions.
  static constexpr double kTailReach = 4;

  double median, spread, noise, unit;
  double floor = 0;  ///< which is added to the sum before that logarithm is taken
};

class Ensemble {
 public:
  /// Does the learning. The settings from `sure_rt_weight` on may differ in each later call, though
  /// the past forecasts that it learns from are made with these.
  Ensemble(std::vector<RecentSeries> series, Records records, int days,
           const EnsembleSettings& settings, std::shared_ptr<const Ensemble> leader = nullptr,
           int threads = 0);
  ~Ensemble();

  int size() const;
  /// The days from a region's last row to the forecast's end.
  int days(int region) const;

  /// Writes each region's reports as [draw][day]. Regions that move together share shocks.
  /// Returns the same as `findings`.
  EnsembleFindings draw(const EnsembleSettings& settings, int draws, std::uint64_t seed,
                        const std::vector<double*>& out, int threads = 0) const;

  /// The same distribution without drawing, which is what makes tuning affordable. A window is the
  /// days after the first of a pair and up to the second, counted from the origin.
  std::vector<std::vector<WindowSummary>> summaries(
      const EnsembleSettings& settings, const std::vector<std::pair<int, int>>& windows) const;

  EnsembleFindings findings(const EnsembleSettings& settings) const;

 private:
  struct State;
  std::unique_ptr<const State> state_;
};

}  // namespace episwarm
