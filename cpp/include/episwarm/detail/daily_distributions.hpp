#pragma once

// Durations as the probabilities of 0, 1, ... days, each duration taken to the nearest day.
// A `name` is that of the setting, for messages.

#include <string>
#include <vector>

#include "episwarm/observe/durations.hpp"

namespace episwarm::detail {

/// Guard: the longest duration.
constexpr int kMostDurationDays = 365;
/// Guard: a work budget. So many plausible distributions stand for one that is uncertain.
constexpr int kVariants = 24;

/// One row of daily probabilities for each plausible distribution. Rows are equally long.
using Distributions = std::vector<std::vector<double>>;

/// -0.5, 0.5, ... up to half a day past the longest duration.
std::vector<double> day_edges();
/// From a distribution function's values at `day_edges()`.
std::vector<double> probabilities_from_cdf(const std::string& name, const std::vector<double>& cdf);
/// With an sd of 0, the two days beside the mean share the probability.
std::vector<double> gamma_probabilities(const std::string& name, double mean, double sd);

/// `kVariants` evenly spaced quantiles of a normal, with an sd of 1. Each name has its own order,
/// so that no two uncertain quantities go together.
std::vector<double> even_normals(const std::string& name);
/// One row, or `kVariants` if the duration has a standard error. Its mean and sd are log-normal.
Distributions plausible_distributions(const std::string& name, const Duration& duration);

/// The mean of the rows.
std::vector<double> mean_distribution(const Distributions& rows);
/// Without the far tail, which would only cost time.
Distributions trimmed(Distributions rows);

}  // namespace episwarm::detail
