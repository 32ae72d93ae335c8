#pragma once

// Hamiltonian Monte Carlo in the unit cube, with a chain in each lane of a block. Paths are of
// random length, and are reflected at the bounds.

#include <cstdint>
#include <memory>

#include "episwarm/detail/progress.hpp"
#include "episwarm/sample.hpp"

namespace episwarm {

struct HamiltonianDraws {
  Batch kept;  ///< vector `k * kLanes + c` is the k-th state of chain c
  int divergent;
};

class Hamiltonian {
 public:
  /// The objective needs a gradient. The first metric is the Laplace approximation at `mode`.
  Hamiltonian(const Posterior& posterior, const std::vector<double>& mode, const Batch& starts,
              std::uint64_t seed);
  Hamiltonian(Hamiltonian&&) noexcept;
  ~Hamiltonian();

  /// Chooses the metric, the step and the paths' length. Its states are not kept.
  void warm_up(const Progress& progress = {});
  /// The next states of each chain.
  HamiltonianDraws run(int iterations, const Progress& progress = {});

  /// How many each chain has taken so far.
  std::int64_t gradients() const;

 private:
  class Chains;
  std::unique_ptr<Chains> chains_;
};

}  // namespace episwarm
