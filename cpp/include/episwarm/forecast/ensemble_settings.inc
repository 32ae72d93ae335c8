// Tuned: every value, by bench/tuning/ensemble.py, which rewrites them here.
// Assumed: the range after each, which that script searches and pulls toward the middle of.
// Rates are by the day and standard deviations on the log scale, unless a comment says otherwise.
// A name's `spread` is a standard deviation. Those named weekly are for reports of a week or more,
// which say less of their last days.

// The filters that follow a series.
EPISWARM_SETTING(filter_persistence, 0.897, 0.896, 0.97)  // the share of growth that is kept
EPISWARM_SETTING(filter_level_step, 0.00637, 0.004, 0.028)
EPISWARM_SETTING(filter_growth_step, 0.0216, 0.008, 0.022)
EPISWARM_SETTING(filter_first_growth, 0.0306, 0.02, 0.14)  // its sd before any report
EPISWARM_SETTING(filter_volatility_spread, 0.501, 0.3, 1.1)  // of the prior on those steps
EPISWARM_SETTING(filter_period_noise, 0.326, 0, 0.4)  // noise grows as the period to this power
EPISWARM_SETTING(filter_outlier, 2.92, 1.4, 3)  // in standard deviations
EPISWARM_SETTING(filter_memory, 13.5, 6, 22)  // reports over which evidence fades
EPISWARM_SETTING(filter_temper, 0.549, 0.1, 0.6)  // the weight of that evidence
EPISWARM_SETTING(filter_sharing, 0.887, 0, 4)  // of evidence among regions
EPISWARM_SETTING(filter_depletion, 1.97, 0, 4)  // of growth, by the share of people reported
EPISWARM_SETTING(filter_ratio_volatility, 0.257, 0.1, 0.46)  // of deaths over earlier cases

// Long records, by the step of a week or more.
EPISWARM_SETTING(record_floor, 0.0299, 0.005, 0.055)  // added before logs, as a share of a high value
EPISWARM_SETTING(record_level_step, 0.0548, 0.02, 0.14)
EPISWARM_SETTING(record_growth_step, 0.146, 0.05, 0.17)
EPISWARM_SETTING(record_persistence, 0.735, 0.55, 0.85)
EPISWARM_SETTING(record_pooling, 0.42, 0.4, 1)  // of growth among regions that move together
EPISWARM_SETTING(season_screening, 0.263, 0, 1)  // the weight that an abnormal year loses
EPISWARM_SETTING(season_reversion, 0.0692, 0, 0.12)  // toward the usual level
EPISWARM_SETTING(learner_penalty, 0.00351, 0.001, 0.011)
EPISWARM_SETTING(learner_drive, 0.999, 0.6, 2)  // the sd of its nodes' inputs
EPISWARM_SETTING(learner_own_weight, 1.92, 1, 7)  // of the data against related records
EPISWARM_SETTING(learner_resizing, 0.572, 0, 1)  // the sd of simulated seasons' sizes
EPISWARM_SETTING(filter_elasticity, 0.96, 0.88, 1)
EPISWARM_SETTING(delay, 18.2, 10, 24)

// Where growth starts.
EPISWARM_SETTING(sure_rt_weight, 0.366, 0.1, 0.7)  // the share of the rest, where Rt is surely not 1

// How it goes on.
EPISWARM_SETTING(rising_persistence, 0.989, 0.97, 1)
EPISWARM_SETTING(falling_persistence, 0.893, 0.83, 0.95)
EPISWARM_SETTING(saturation, 0.403, 0, 1.4)  // fast growth fades sooner
EPISWARM_SETTING(reversion, 0.00107, 0, 0.002)  // of growth, by the distance from the recent level
EPISWARM_SETTING(depletion, 1.73, 0.4, 2.6)  // a multiple of the filters'
EPISWARM_SETTING(crowding, 0.051, 0.01, 0.08)  // the same by the recent total, with no population
EPISWARM_SETTING(novelty, 0.107, 0.02, 0.26)  // a new outbreak's past is under this share of today
EPISWARM_SETTING(new_braking, 0.176, 0, 0.36)  // by the root of cases a day in 100,000 people

// Deaths and recoveries that follow cases.

// The members' weights.

// The standard deviation about the centre.
EPISWARM_SETTING(start_growth_spread, 0.708, 0.2, 1.4)
EPISWARM_SETTING(growth_step, 0.00745, 0.003, 0.015)
EPISWARM_SETTING(shock_persistence, 0.981, 0.965, 0.995)
EPISWARM_SETTING(shock_fading, 0.00955, 0.004, 0.02)  // of a departure of the level
EPISWARM_SETTING(weekly_volatility, 0.555, 0.5, 1.5)
EPISWARM_SETTING(tail_df, 5.46, 3, 8)
EPISWARM_SETTING(learner_weight, 0.576, 0.1, 0.9)
EPISWARM_SETTING(endemic_weight, 0.346, 0.1, 0.7)
EPISWARM_SETTING(endemic_years, 4.08, 2, 7)
EPISWARM_SETTING(weight_sd, 0.245, 0.04, 0.4)
EPISWARM_SETTING(cause_weight, 0.826, 0.6, 1)
EPISWARM_SETTING(cause_errors, 32.6, 5, 75)
EPISWARM_SETTING(cause_sd, 0.371, 0.2, 1)
EPISWARM_SETTING(driver_weight, 0.317, 0, 0.6)
EPISWARM_SETTING(driver_errors, 4.37, 1, 11)
EPISWARM_SETTING(prior_errors, 25.6, 4, 40)
EPISWARM_SETTING(error_multiple, 0.849, 0.6, 1.2)
EPISWARM_SETTING(spread_adaptation, 0.868, 0.2, 1)
EPISWARM_SETTING(lift, 1.23, 0, 2)
EPISWARM_SETTING(tail_reach, 2.98, 1, 5)
EPISWARM_SETTING(ratio_drift, -0.00087, -0.0015, 0)
