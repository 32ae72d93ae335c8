#pragma once

// The usual growth at each time of the season. Whatever is said of a step rests on other cycles
// than its own, so the past shows honestly how far the season can be trusted.

#include <vector>

#include "forecast/ensemble/panel.hpp"

namespace episwarm::ensemble {

/// Its series have an entry for each step of the records, and for those `ahead`.
struct Season {
  /// The first panel is the data's own, and all have the same steps.
  Season(const std::vector<Panel>& panels, int ahead, double step_days,
         const EnsembleSettings& settings);

  double length = 0;        ///< in steps; 0 if no cycle is ever repeated
  Series growth;            ///< from a step to the next
  Series relevance;         ///< of each panel
  bool is_evident = false;  ///< whether other cycles foretell a step better than chance would
  std::vector<int> abnormal;

  /// Each of the data's regions has its own timing, as far as its past bears that out.
  struct Region {
    Series growth, level;
    Series pull;  ///< the share of the way to that level that is gone in a step
  };
  std::vector<Region> regions;
};

}  // namespace episwarm::ensemble
