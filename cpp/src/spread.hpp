#pragma once

#include <algorithm>
#include <cmath>

#include "episwarm/objective.hpp"
#include "episwarm/parallel.hpp"
#include "episwarm/scorer.hpp"

namespace episwarm {

/// Scores `x` over the threads. `before` and `after` get each range of blocks around its turn.
/// Failures and padding lanes end with an infinite loss.
template <class Before, class After>
void spread(const Objective& objective, const Batch& x, int view, int threads, double* losses,
            Batch* residuals, Before before, After after) {
  constexpr int kBlocksInCache = 4;
  const bool concurrent = objective.concurrent();
  if (residuals) residuals->resize(x.count(), objective.residual_shape().count);
  for_each_share(x.blocks(), concurrent ? kBlocksInCache : x.blocks(), concurrent ? threads : 1,
                 [&](int first, int last) {
                   before(first, last);
                   const int begin = first * kLanes, end = std::min(last * kLanes, x.count());
                   objective.evaluate(x.block(first), end - begin, view, losses + begin,
                                      residuals ? residuals->block(first) : nullptr);
                   for (int i = begin; i < last * kLanes; ++i) {
                     if (i >= end || !std::isfinite(losses[i])) losses[i] = kInfinity;
                   }
                   after(first, last);
                 });
}

}  // namespace episwarm
