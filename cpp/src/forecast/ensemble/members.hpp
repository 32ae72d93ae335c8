#pragma once

// What the long records foresee for each region, and how well they would have done before.

#include <vector>

#include "forecast/ensemble/panel.hpp"

namespace episwarm::ensemble {

/// The normal equations for the weights of the season and the learner, as corrections to a trend.
struct Hindsight {
  double ss = 0, sl = 0, ll = 0, sy = 0, ly = 0, count = 0;

  void add(const Hindsight& other, double weight);
};

struct RegionMembers {
  /// Log daily rates, at the origin's step and each after; empty if the region is too stale.
  Series trend, season, learner;
  Hindsight hindsight;
  double coherence = 0;
  double past_share = 1;  ///< the highest rate until three weeks ago, over the latest
  /// The variance of recent errors two steps ahead, less the reports' noise, and its weight in
  /// steps.
  double error_variance = 0, error_steps = 0;
  Series usual_errors;  ///< variances by the steps ahead, over all the past
  Series highs;  ///< the highest log rate near each step's time of the season; empty for no season
};

struct Members {
  Members(const Records& records, int days, const EnsembleSettings& settings, int threads);

  std::vector<RegionMembers> regions;
  double learner_years = 0;
  EnsembleFindings findings;
};

}  // namespace episwarm::ensemble
