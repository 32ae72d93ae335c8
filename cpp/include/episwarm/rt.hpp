#pragma once

// The reproduction number, from daily counts. See cpp/examples/rt.cpp.

#include <cstdint>
#include <vector>

#include "episwarm/defaults.hpp"
#include "episwarm/infer/renewal.hpp"

namespace episwarm {

struct RtSettings {
  /// In days, as {mean, sd} or {mean, sd, mean_se, sd_se}. How far Rt lies from 1 rests on it.
  Duration generation_interval = kDefaultGenerationInterval;
  /// From infection to report. With none, Rt is dated as the counts are.
  Duration delay{};
  WalkPrior walk = kRtWalk;
  int draws = 1000;
  std::uint64_t seed = 0;
  int threads = 0;      ///< 0 for every core
  bool robust = false;  ///< whether to screen the counts for wild reports and backlogs
};

struct Band {
  double median, lower, upper;
};

/// The renewal equation, with log Rt as a random walk and negative binomial noise. The counts are
/// taken as they are: nothing allows for weekdays, backlogs or reports that are still to come.
class RtFit {
 public:
  /// `counts` has the new cases of each day, and NaN where they are not known.
  explicit RtFit(const std::vector<double>& counts, const RtSettings& settings = {});

  /// Rt for each day of the counts, dated by infection, with a central interval that holds `level`
  /// of the posterior. It is NaN before the first case.
  std::vector<Band> rt(double level = 0.9) const;

  const RtSettings& settings() const { return settings_; }
  /// The model and its posterior draws, for uses beyond these.
  const Renewal& model() const { return model_; }
  const Batch& draws() const { return draws_; }

 private:
  RtSettings settings_;
  Renewal model_;
  Batch draws_;
  int days_, first_case_;
};

}  // namespace episwarm
