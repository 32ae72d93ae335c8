#pragma once

#include <cstdint>
#include <vector>

#include "episwarm/detail/progress.hpp"
#include "episwarm/sample.hpp"

namespace episwarm {

struct ImportanceSample {
  Batch points;                 ///< in the unit cube
  std::vector<double> weights;  ///< which sum to 1
  double effective_size;
};

/// Adaptive multiple importance sampling (Cornuet et al. 2012), from around `mode`. It needs no
/// curvature, and where exp(-loss) is an unbiased estimate, as a filter's is, the noise costs draws
/// and does not widen the result. Progress counts rounds.
///
/// Throws std::domain_error if no point near the mode has a finite loss.
ImportanceSample importance_sample(const Posterior& posterior, const std::vector<double>& mode,
                                   std::uint64_t seed, const Progress& progress = {});

}  // namespace episwarm
