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
EPISWARM_SETTING(filter_elasticity, 0.96, 0.88, 1)  // of deaths in those cases

// Long records, by the step of a week or more.
EPISWARM_SETTING(record_floor, 0.0299, 0.005, 0.055)  // added before logs, as a share of a high value
EPISWARM_SETTING(record_level_step, 0.0548, 0.02, 0.14)
EPISWARM_SETTING(record_growth_step, 0.146, 0.05, 0.17)
EPISWARM_SETTING(record_persistence, 0.735, 0.55, 0.85)
EPISWARM_SETTING(record_pooling, 0.42, 0.4, 1)  // of growth among regions that move together
EPISWARM_SETTING(record_error_memory, 7.76, 4, 28)
EPISWARM_SETTING(season_screening, 0.263, 0, 1)  // the weight that an abnormal year loses
EPISWARM_SETTING(season_reversion, 0.0692, 0, 0.12)  // toward the usual level
EPISWARM_SETTING(learner_penalty, 0.00351, 0.001, 0.011)
EPISWARM_SETTING(learner_drive, 0.999, 0.6, 2)  // the sd of its nodes' inputs
EPISWARM_SETTING(learner_own_weight, 1.92, 1, 7)  // of the data against related records
EPISWARM_SETTING(learner_resizing, 0.572, 0, 1)  // the sd of simulated seasons' sizes

// Where growth starts.
EPISWARM_SETTING(rt_weight, 0.0744, 0.05, 0.45)  // of the growth that Rt implies
EPISWARM_SETTING(weekly_rt_weight, 0.937, 0.4, 1)
EPISWARM_SETTING(sure_rt_weight, 0.162, 0.15, 0.55)  // the share of the rest, where Rt is surely not 1
EPISWARM_SETTING(new_lift, 1.13, 0, 2)  // of a new outbreak's level, times its variance
EPISWARM_SETTING(weekly_lift, 0.999, 0, 1)
EPISWARM_SETTING(pooling, 0.845, 0.7, 1)  // of growth among regions that move together

// How it goes on.
EPISWARM_SETTING(rising_persistence, 0.989, 0.97, 1)
EPISWARM_SETTING(weekly_rising_persistence, 1, 0.94, 1)
EPISWARM_SETTING(falling_persistence, 0.88, 0.83, 0.95)
EPISWARM_SETTING(weekly_falling_persistence, 0.888, 0.78, 0.96)
EPISWARM_SETTING(saturation, 0.459, 0, 1.4)  // fast growth fades sooner
EPISWARM_SETTING(reversion, 0.00105, 0, 0.002)  // of growth, by the distance from the recent level
EPISWARM_SETTING(depletion, 1.7, 0.4, 2.6)  // a multiple of the filters'
EPISWARM_SETTING(crowding, 0.051, 0.01, 0.08)  // the same by the recent total, with no population
EPISWARM_SETTING(novelty, 0.123, 0.02, 0.26)  // a new outbreak's past is under this share of today
EPISWARM_SETTING(new_persistence, 0.986, 0.97, 1)
EPISWARM_SETTING(new_braking, 0.156, 0, 0.36)  // by the root of cases a day in 100,000 people

// Deaths and recoveries that follow cases.
EPISWARM_SETTING(delay, 18.2, 10, 24)  // the prior's median
EPISWARM_SETTING(delay_spread, 0.304, 0.2, 0.8)
EPISWARM_SETTING(own_trend_odds, 0.206, 0.05, 0.4)  // against following cases
EPISWARM_SETTING(evidence_weight, 0.74, 0, 0.8)
EPISWARM_SETTING(ratio_drift, -0.00074, -0.0015, 0)
EPISWARM_SETTING(follower_volatility, 0.201, 0.1, 0.5)

// The members' weights.
EPISWARM_SETTING(season_weight, 0.973, 0.4, 1.4)
EPISWARM_SETTING(learner_weight, 0.272, 0.1, 0.9)
EPISWARM_SETTING(learner_years, 0.782, 0.5, 2)  // of records, at which it has half of that
EPISWARM_SETTING(weight_adaptation, 0.207, 0, 0.6)  // toward the weights that would have done best
EPISWARM_SETTING(record_trend_weight, 0.165, 0, 1)  // of the record's own trend, beside those members
EPISWARM_SETTING(takeover_steps, 8.21, 4, 12)  // at which a season's record has half replaced that

// The standard deviation about the centre.
EPISWARM_SETTING(start_level_spread, 1.38, 0.5, 1.9)  // multiples of the filters'
EPISWARM_SETTING(weekly_level_spread, 1.13, 0.3, 1.7)
EPISWARM_SETTING(start_growth_spread, 0.497, 0.2, 1.4)
EPISWARM_SETTING(level_step, 0.021, 0, 0.04)
EPISWARM_SETTING(growth_step, 0.0102, 0.003, 0.015)
EPISWARM_SETTING(shock_persistence, 0.989, 0.965, 0.995)
EPISWARM_SETTING(shock_fading, 0.00671, 0.004, 0.02)  // of a departure of the level
EPISWARM_SETTING(shock_pull, 0.864, 0, 2)  // a multiple of the brakes on the centre
EPISWARM_SETTING(volatility_power, 0.837, 0.4, 1.4)
EPISWARM_SETTING(spread_adaptation, 0.268, 0.15, 0.55)  // toward the size of earlier errors
EPISWARM_SETTING(spread_limit, 1.81, 1.3, 2.3)  // a multiple of the record's errors at each lead
EPISWARM_SETTING(seasonal_narrowing, 0.179, 0, 0.5)  // where the other members have their weight
EPISWARM_SETTING(change_spread, 0.179, 0, 0.4)  // as a share of the change that is foreseen
EPISWARM_SETTING(new_growth_step, 0.0122, 0, 0.03)
EPISWARM_SETTING(noise, 1.26, 0.6, 1.8)  // a multiple of the filters'
EPISWARM_SETTING(weekly_noise, 0.909, 0.4, 1.8)
EPISWARM_SETTING(weekly_volatility, 0.689, 0.5, 1.5)
EPISWARM_SETTING(upper_reach, 3.11, 1, 5)  // beyond which a departure grows only as its log
EPISWARM_SETTING(lower_reach, 3.33, 1, 5)
EPISWARM_SETTING(tail_df, 5.7, 3, 8)
