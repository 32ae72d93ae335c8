#pragma once

// The standard deviation of an outlook: a prior, and what the record's own errors say.

#include "forecast/ensemble/drivers.hpp"

namespace episwarm::ensemble {

/// Sets the departures that a region's filters imply, from the belief `now`. Returns the relative
/// noise of an average day's report.
double set_prior(const Region& region, const Belief& now, const Follower::Led* led,
                 const EnsembleSettings& settings, Outlook& outlook);

/// Scales the departures, and the `noise`, toward the errors that the record has shown at each
/// lead. The past's `relevance` runs from 0 to 1.
void calibrate(const Region& region, int index, const Hindsight& hindsight, double relevance,
               double noise, const EnsembleSettings& settings, Outlook& outlook);

}  // namespace episwarm::ensemble
