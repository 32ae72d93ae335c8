#pragma once

#include <vector>

#include "optimize/population.hpp"

namespace episwarm {

/// Scores a start by the objective's own loss, so that a search cut short while still in a rough
/// view has a result.
inline void score_one(Scorer& scorer, const std::vector<double>& point) {
  Batch one(1, static_cast<int>(point.size()));
  one.set(0, point.data());
  AlignedVector losses;
  scorer.score(one, losses);
}

/// Scores `count` random points, from number `first` on, and returns the best `keep` by the
/// objective's roughest view.
inline std::vector<std::vector<double>> scout(Scorer& scorer, const Setup& setup, int first,
                                              int count, int keep) {
  Batch points(count, setup.dimension);
  for (int i = 0; i < count; ++i) points.set(i, setup.first_point(first + i).data());
  AlignedVector losses;
  scorer.score_view(points, setup.residuals.rough_views, losses);
  std::vector<std::vector<double>> best;
  const std::vector<int> order = ranking(losses.data(), count);
  for (int rank = 0; rank < keep; ++rank) best.push_back(points.get(order[rank]));
  return best;
}

}  // namespace episwarm
