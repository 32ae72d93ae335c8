#pragma once

// How a renewal model's days are laid out against a series of reports.

#include <vector>

#include "episwarm/detail/daily_distributions.hpp"
#include "episwarm/infer/renewal.hpp"

namespace episwarm::detail {

/// The model starts a generation before the first case, and earlier still by the delay.
struct RenewalDays {
  int start;      ///< reports count if they begin after this day of the data
  int zero;       ///< the day of the data that is the model's day 0
  int first_day;  ///< the model's first day with an Rt
  int days;       ///< how many the model has
  int lag;        ///< the mean delay, in whole days
};

/// Report i has `values[i]`, and begins after day `since[i]`. The data end on `last_day`.
RenewalDays lay_out_days(const std::vector<double>& values, const std::vector<int>& since,
                         int last_day, const Distributions& intervals, const Distributions& delays);

/// `interval` has the probabilities of 0, 1, ... days.
RenewalVariant renewal_variant(const std::vector<double>& interval, ObservationModel observation);

}  // namespace episwarm::detail
