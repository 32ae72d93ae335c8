#pragma once

// A series that follows another by a delay and a drifting ratio, as deaths follow cases.

#include <vector>

#include "forecast/ensemble/panel.hpp"
#include "forecast/ensemble/tracker.hpp"

namespace episwarm::ensemble {

class Follower {
 public:
  /// The leader's last report is `offset` days after this series' last, and `ahead` days follow.
  Follower(const ObservationModel& seen, const Track& leader, int offset, int ahead,
           const EnsembleSettings& settings);

  struct Led {
    Series centre;
    double evidence = 0, noise = 0, level_variance = 0, delay = 0;
  };
  /// Given the leader's log rates after its last report. Each delay counts by its evidence.
  Led led(const Series& leader, const EnsembleSettings& settings) const;

 private:
  struct Candidate {
    double delay;
    Series probabilities;
    Series carried;  ///< what the leader's past brings on each day ahead
    Track ratio;
  };
  std::vector<Candidate> candidates_;
  int offset_;
  double elasticity_;
};

}  // namespace episwarm::ensemble
