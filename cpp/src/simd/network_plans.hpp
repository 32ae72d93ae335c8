#pragma once

// What the network kernels read. Daily tables are stored as [day][region].

#include "simd/kernels.hpp"

namespace episwarm {

/// Derived: destinations that share each load of an origin. Two compartments of six fill AVX2's
/// registers.
constexpr int kTile = 6;

/// One day's travel as a sparse matrix. Tile k has the entries from `starts[k]` to `starts[k + 1]`;
/// each is an origin, with the share of its people that ends the day in each of the tile's regions.
struct Routes {
  int regions, tiles;
  const int *starts, *origins;
  const double* shares;
};

struct TotalPlan {
  Slots slots;
  const int* slot_of;  ///< [beta, alpha, kappa, gamma, S, E][region]
  int days;
  bool assimilate;
  const Routes* routes;
  const double *active, *removed, *total_active;
};
/// Derived: rows of scratch for each padded region, which are four rates and two days of four
/// compartments.
constexpr int kTotalScratchRows = 12;

/// Guard: keeps the pooled likelihood finite where the model expects nothing at all.
constexpr double kLeastPooledCount = 1e-3;

struct RateTables {
  const double *counts, *exposure;
  double dispersion, log_median;
  const double *common_whitening, *region_whitening, *weights, *waiting;
};

struct PooledPlan {
  int regions, steps, knots, rate_count;
  double kappa, tail, first_sd;
  const double *place, *staying, *arrivals, *first_exposed;
  RateTables rates[2];
};

}  // namespace episwarm
