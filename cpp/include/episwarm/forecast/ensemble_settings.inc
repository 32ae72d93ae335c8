// Tuned: every value, by bench/tuning/ensemble.py, which rewrites them here.
// Assumed: the range after each, which that script searches and pulls toward the middle of.
// Rates are by the day and standard deviations on the log scale, unless a comment says otherwise.
// A name's `spread` is a standard deviation.
// docs/methods/ensemble-equations.md has the equations.

// The filters that follow a series.
EPISWARM_SETTING(filter_persistence, 0.897, 0.896, 0.97)  // the share of growth that is kept
EPISWARM_SETTING(filter_growth_step, 0.0216, 0.008, 0.022)
EPISWARM_SETTING(filter_volatility_spread, 0.501, 0.3, 1.1)  // of the prior on that step
EPISWARM_SETTING(filter_outlier, 2.92, 1.4, 3)  // in standard deviations
EPISWARM_SETTING(filter_memory, 13.5, 6, 22)  // reports over which evidence fades
EPISWARM_SETTING(filter_temper, 0.549, 0.1, 0.6)  // the weight of that evidence
EPISWARM_SETTING(filter_depletion, 1.97, 0, 4)  // of growth, by the share of people reported
EPISWARM_SETTING(filter_ratio_volatility, 0.257, 0.1, 0.46)  // of a series over its driver
EPISWARM_SETTING(delay, 18.2, 10, 24)  // from a cause to its outcome: the prior's median

// Long records, by the step of a week or more.
EPISWARM_SETTING(record_floor, 0.0299, 0.005, 0.055)  // added before logs, as a share of a high value
EPISWARM_SETTING(record_growth_step, 0.146, 0.05, 0.17)
EPISWARM_SETTING(record_persistence, 0.735, 0.55, 0.85)
EPISWARM_SETTING(season_reversion, 0.0692, 0, 0.12)  // toward the usual level
EPISWARM_SETTING(learner_penalty, 0.00351, 0.001, 0.011)
EPISWARM_SETTING(learner_resizing, 0.572, 0, 1)  // the sd of simulated seasons' sizes

// Recent growth.
EPISWARM_SETTING(sure_rt_weight, 0.374, 0.1, 0.7)  // in daily data, where Rt is surely not 1
EPISWARM_SETTING(lift, 1.45, 0, 2)  // of a weekly or new level, times its variance
EPISWARM_SETTING(rising_persistence, 0.987, 0.97, 1)
EPISWARM_SETTING(falling_persistence, 0.899, 0.83, 0.95)
EPISWARM_SETTING(saturation, 0.26, 0, 1.4)  // fast growth fades sooner
EPISWARM_SETTING(reversion, 0.00121, 0, 0.002)  // of growth, by the distance from the recent level
EPISWARM_SETTING(depletion, 1.66, 0.4, 2.6)  // a multiple of the filters'
EPISWARM_SETTING(crowding, 0.0533, 0.01, 0.08)  // the same by the recent total, with no population
EPISWARM_SETTING(novelty, 0.0909, 0.02, 0.26)  // a new outbreak's past is under this share of today
EPISWARM_SETTING(new_braking, 0.205, 0, 0.36)  // by the root of cases a day in 100,000 people

// The members' weights, before the record's past says otherwise.
EPISWARM_SETTING(learner_weight, 0.642, 0.1, 0.9)
EPISWARM_SETTING(endemic_years, 4.6, 2, 7)  // of records, at which that member has half of its weight
EPISWARM_SETTING(weight_sd, 0.191, 0.04, 0.4)

// Drivers. A cause is one that is known to be in proportion.
EPISWARM_SETTING(cause_weight, 0.832, 0.6, 1)
EPISWARM_SETTING(cause_errors, 41.5, 5, 75)  // the past errors that this prior is worth
EPISWARM_SETTING(cause_sd, 0.394, 0.2, 1)  // the share of the sd that following a cause leaves
EPISWARM_SETTING(ratio_drift, -0.000904, -0.0015, 0)  // in the growth of outcomes over their cause
EPISWARM_SETTING(driver_errors, 5.33, 1, 11)  // what the prior for any other driver is worth

// The standard deviation about the centre: its prior, and then the record's errors.
EPISWARM_SETTING(start_growth_spread, 0.757, 0.2, 1.4)  // a multiple of the filters'
EPISWARM_SETTING(growth_step, 0.00722, 0.003, 0.015)
EPISWARM_SETTING(shock_persistence, 0.977, 0.965, 0.995)
EPISWARM_SETTING(shock_fading, 0.0136, 0.004, 0.02)  // of a departure of the level
EPISWARM_SETTING(weekly_volatility, 0.616, 0.5, 1.5)  // for reports of a week or more
EPISWARM_SETTING(tail_df, 5.33, 3, 8)
EPISWARM_SETTING(prior_errors, 67, 5, 100)  // independent ones, at which they have half the weight
EPISWARM_SETTING(error_multiple, 0.859, 0.6, 1.2)  // from their sd to the scale of Student's t
