#pragma once

// A series that follows others by a delay and a drifting ratio, as deaths follow cases.

#include "forecast/ensemble/growth.hpp"
#include "forecast/ensemble/hindsight.hpp"

namespace episwarm::ensemble {

/// One region's series that another follows.
struct Source {
  const Region* region;
  bool is_cause;
};

class Follower {
 public:
  /// Each region's, which is empty if it has no sources. Regions with as many learn together.
  static std::vector<Follower> of(const std::vector<Region>& regions,
                                  const std::vector<std::vector<Source>>& sources,
                                  const Hindsight& hindsight, const EnsembleSettings& settings,
                                  int threads);

  bool empty() const { return candidates_.empty(); }

  struct Led {
    Series centre;
    Series weights, sd_factors;  ///< at the first leads; the factors are what following leaves
    Series shares;               ///< of each source
    double noise = 0, level_variance = 0, delay = 0, elasticity = 0;
  };
  /// Given each source's log rates after its last report.
  Led led(const std::vector<const Series*>& centres, const EnsembleSettings& settings) const;

 private:
  /// One source at one delay.
  struct Candidate {
    int source, offset;  ///< whose last report is so many days after the series' own
    double delay, log_prior;
    Series kernel;
    Series delayed;  ///< the source's rates through the kernel, to which its past brings these
    double elasticity = 1, weight = 0;
    Track ratio{};
    std::vector<Series> errors{};  ///< as the hindcasts are laid out
  };

  void propose(const Region& region, const std::vector<Source>& sources, double step_days,
               const EnsembleSettings& settings);
  void try_out(const Region& region, const std::vector<Source>& sources, const Hindsight& hindsight,
               const RegionHindsight& past, const EnsembleSettings& settings);
  std::vector<Slope> elasticities(const Region& region, double step_days) const;
  Series log_evidence() const;
  void choose(const Series& log_evidence);
  std::vector<Slope> gains(const Leads& leads) const;

  std::vector<Candidate> candidates_;
  bool has_cause_ = false;
  int past_days_ = 0;
  std::vector<Series> own_errors_, precisions_;  ///< without a driver; laid out as the hindcasts
  std::vector<Slope> gains_;  ///< at each lead: of those errors, on what following changes
};

}  // namespace episwarm::ensemble
