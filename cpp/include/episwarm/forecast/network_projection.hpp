#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "episwarm/forecast/drift.hpp"
#include "episwarm/network.hpp"
#include "episwarm/observe/observation_model.hpp"

namespace episwarm {

/// An intervention in some regions, given by number; in all, if there are none.
struct RegionalIntervention {
  Intervention change;
  std::vector<int> regions;
};

/// From forecast day `first_day` on, a factor on each trip from or to some regions; on all trips,
/// if there are none.
struct TravelChange {
  int first_day;
  double factor;
  std::vector<int> regions;
  int last_day = INT_MAX;
};

/// Regions that exchange people, run on from their last reported day.
struct NetworkProjection {
  std::vector<std::string> regions;
  /// The last days' trips. The first step repeats the latest; each later one takes the mean of the
  /// `flow_days` before it (Shi et al. 2022, equation 23).
  std::vector<std::vector<Trip>> recent;
  int flow_days = 3;
  std::vector<double> travel_factors;  ///< one for each day to forecast
  bool cases_travel = false;
  int knot_days = 7;  ///< between the rates given; they move geometrically from each to the next
  int origin = 0;     ///< the last reported day, as the observation models count it
  /// For each region, how new cases are reported, and removals. Either may be empty, for no noise.
  std::vector<ObservationModel> cases, removals;
  double case_dispersion = 1, removal_dispersion = 1;
  /// These apply in order, after the interventions and the travel factors that hold everywhere.
  std::vector<RegionalIntervention> rate_changes{};
  std::vector<TravelChange> travel_changes{};
};

/// `states` and `rates` are as for Travel::step, with the rates of each knot in turn. The drift
/// damps alpha / kappa, which is Rt, where it is above 1. Writes [region][draw][day] to `new_cases`
/// and to `active`.
void project_network(const NetworkProjection& projection, Batch states, const Batch& rates,
                     const Drift& drift, const std::vector<Intervention>& interventions,
                     std::uint64_t seed, int threads, double* new_cases, double* active);

}  // namespace episwarm
