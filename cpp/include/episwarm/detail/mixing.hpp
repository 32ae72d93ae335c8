#pragma once

// Whether chains have mixed, by Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021).

#include <vector>

namespace episwarm {

struct Mixing {
  double r_hat;  ///< on ranks, of split chains: the greater of that of the values and that of their
                 ///< distances from the median
  double bulk_size, tail_size;
};

/// For each variable, of states that are laid out as [step][chain][variable].
std::vector<Mixing> mixing_of(const double* states, int steps, int chains, int variables,
                              int threads);

}  // namespace episwarm
