#pragma once

#include <algorithm>
#include <cmath>

#include "episwarm/objective.hpp"
#include "episwarm/parallel.hpp"
#include "episwarm/scorer.hpp"

namespace episwarm {

/// Guard: the blocks that a thread takes at once.
constexpr int kBlocksInCache = 4;

/// Gives failures and padding lanes an infinite loss, from `begin` to the end of `end`'s block.
inline void mark_failures(double* losses, int begin, int end) {
  for (int i = begin; i < blocks_for(end) * kLanes; ++i) {
    if (i >= end || !std::isfinite(losses[i])) losses[i] = kInfinity;
  }
}

/// Scores `x` over the threads. `before` and `after` get each range of blocks around its turn.
template <class Before, class After>
void score_batch(const Objective& objective, const Batch& x, int view, int threads, double* losses,
                 Batch* residuals, Before before, After after) {
  const bool concurrent = objective.concurrent();
  if (residuals) residuals->resize(x.count(), objective.residual_shape().count);
  for_each_share(x.blocks(), concurrent ? kBlocksInCache : x.blocks(), concurrent ? threads : 1,
                 [&](int first, int last) {
                   before(first, last);
                   const int begin = first * kLanes, end = std::min(last * kLanes, x.count());
                   objective.evaluate(x.block(first), end - begin, view, losses + begin,
                                      residuals ? residuals->block(first) : nullptr);
                   mark_failures(losses, begin, end);
                   after(first, last);
                 });
}

}  // namespace episwarm
