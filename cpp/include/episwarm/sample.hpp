#pragma once

#include <cstdint>
#include <vector>

#include "episwarm/box.hpp"
#include "episwarm/objective.hpp"

namespace episwarm {

/// The density exp(-loss / temperature): of the logarithms of the objective's
/// `log_prior_variables`, and on the unit cube of `box` for the rest. A negative log likelihood has
/// temperature 1. Points and covariances below are in that cube.
struct Posterior {
  const Objective& objective;
  const Box& box;
  double temperature = 1;
  int threads = 0;
};

/// The covariance, row by row, of the normal approximation at `mode`. The bounds count as a
/// prior where there is no other, so it exists even where the data say nothing. Needs an objective
/// with residuals.
std::vector<double> laplace_covariance(const Posterior& posterior, const std::vector<double>& mode);

/// Draws from that approximation, cut off at the bounds. With `bend`, each is then moved until its
/// residuals change as the linear model foresees, which keeps it on a curved ridge.
Batch laplace_draws(const Posterior& posterior, const std::vector<double>& mode, int count,
                    std::uint64_t seed, bool bend);

struct BentDraws {
  Batch points;
  int refitted;  ///< those that the slopes at the mode could not bend, and that a descent placed
  std::vector<int> failed;  ///< the numbers of those that still fit too badly, and stop short
};

/// The same with `bend`, and how that went.
BentDraws bent_draws(const Posterior& posterior, const std::vector<double>& mode, int count,
                     std::uint64_t seed);

/// The logarithms of the importance weights of bent draws, to within a constant: the posterior's
/// density over their own, which is that of randomise-then-optimise (Bardsley et al. 2014).
std::vector<double> bent_log_weights(const Posterior& posterior, const std::vector<double>& mode,
                                     const Batch& draws);

struct Chains {
  Batch kept;  ///< vector `k * walkers + w` is the k-th kept state of walker w
  double acceptance;
};

/// Differential-evolution MCMC (ter Braak 2006) from an even number of walkers, at least 8.
/// After `burn_in` generations it keeps `keep` states of each walker, one in every `thin`.
Chains sample(const Posterior& posterior, const Batch& walkers, int burn_in, int keep, int thin,
              std::uint64_t seed);

}  // namespace episwarm
