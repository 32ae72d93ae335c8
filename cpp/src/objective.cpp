#include "episwarm/objective.hpp"

#include "require.hpp"
#include "score_batch.hpp"

namespace episwarm {

std::vector<double> losses_of(const Objective& objective, const Batch& x, int threads,
                              Batch* residuals) {
  require(x.length() == objective.dimension(), "Expected vectors of ", objective.dimension(),
          " values; got ", x.length(), ".");
  std::vector<double> losses(x.blocks() * kLanes);
  const auto nothing = [](int, int) {};
  score_batch(objective, x, 0, thread_count(threads), losses.data(), residuals, nothing, nothing);
  losses.resize(x.count());
  return losses;
}

}  // namespace episwarm
