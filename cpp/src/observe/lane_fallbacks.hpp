#pragma once

// The rare, slow ends of the draws in simd/draws.hpp, for one lane.

#include <cstdint>

namespace episwarm {

/// The least count whose cumulative probability reaches `u`, found from a near `guess`. The
/// distribution is binomial with that mean and a probability `p` of at most a half, or for a `p` of
/// zero Poisson's.
double count_quantile(double mean, double p, double u, double guess);

/// A draw with scale 1 from the stream of `key`.
double keyed_gamma(double shape, std::uint64_t key);

}  // namespace episwarm
