#pragma once

// The defaults of Rt, smooth rates, forecasts and nowcasts. Python reads them from here.

#include "episwarm/forecast/drift.hpp"
#include "episwarm/infer/random_walk.hpp"
#include "episwarm/observe/durations.hpp"
#include "episwarm/observe/late_reports.hpp"

namespace episwarm {

/// Assumed: behaviour and policy respond to an outbreak, so Rt returns toward 1. The values were
/// picked by trial on eight countries of the European COVID-19 hub; no script repeats that.
inline constexpr Drift kDefaultDrift{
    /*damping_days=*/10, /*initial_sd=*/0.13, /*settled_sd=*/0.22,
    /*memory_days=*/21,  /*other_sd=*/0.04,   /*tail_df=*/6};

/// Tuned: by bench/tuning/rt_walk.py. The walk of log Rt by day.
inline constexpr WalkPrior kRtWalk{/*step=*/0.004, /*spread=*/0.75, /*tail_df=*/1.5,
                                   /*persistence=*/0.4};

/// Assumed: between influenza's and SARS's, which it spans within two standard errors.
inline constexpr Duration kDefaultGenerationInterval{/*mean=*/6, /*sd=*/3, /*mean_se=*/1.5};

/// Assumed: a compartmental model's rates usually move by 2% a stage, and now and then jump.
inline constexpr WalkPrior kSmoothRatesWalk{/*step=*/0.02, /*spread=*/1, /*tail_df=*/2};

/// Assumed: the daily growth rate of a nowcast's trend moves slowly, and seldom jumps.
inline constexpr WalkPrior kNowcastTrendWalk{/*step=*/0.003, /*spread=*/1, /*tail_df=*/4};
/// Guard: a work budget.
inline constexpr int kNowcastTrendSweeps = 96;

/// Assumed: the settings for days, but for a memory of errors that spans fewer of the longer rows,
/// and errors that are taken at their full size. Weekly and monthly rows are too few to tune on.
inline constexpr LadderSettings kLadderByPeriod = [] {
  LadderSettings settings;
  settings.error_memory = 30;
  settings.drift_factor = 1;
  return settings;
}();

}  // namespace episwarm
