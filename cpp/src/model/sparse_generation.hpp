#pragma once

#include <vector>

#include "episwarm/model/next_generation.hpp"

namespace episwarm {

/// NextGeneration::at by Arnoldi's method. A product with F is one reading of the `rates`, with
/// about `probe` people infected, and one with the inverse of V a few sweeps over the flows.
/// Only infections into the compartments that are `counted` at a point are part of its F.
std::vector<double> sparse_radii(const Simulation& rates, const std::vector<InfectedFlow>& flows,
                                 const Batch& points, double probe,
                                 const std::vector<std::vector<bool>>& counted);

}  // namespace episwarm
