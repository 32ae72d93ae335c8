#pragma once

// What a region's own past says of the standard deviation of its outlook.

#include "forecast/ensemble/blend.hpp"

namespace episwarm::ensemble {

/// Scales every departure toward the size of the errors that were made two steps ahead.
void adapt_sd(const RegionMembers& members, double step_days, const EnsembleSettings& s,
              Outlook& outlook);

/// Keeps the sd within a multiple of the errors that the record has shown at each lead, so that
/// years of steady or regular counts tell. It gives way to recent errors, to a `surge` of the
/// region's own trend, and to a new outbreak. `own` is the outlook's `variances`.
void limit_sd(const Region& region, const RegionMembers& members, const Series& own,
              const Series& surge, double novelty, double step_days, const EnsembleSettings& s,
              Outlook& outlook);

/// Months of shocks can add up to many times anything that the season has brought. A ceiling bends
/// those paths, and lies above all but the farthest tail of the first weeks.
void set_ceilings(const Region& region, const Series& highs, const Series& own, double step_days,
                  Outlook& outlook);

/// Of a report, given the relative `noise` of an average day's.
double dispersion_of(const ObservationModel& seen, double noise);

}  // namespace episwarm::ensemble
