#pragma once

#include "optimize/population.hpp"
#include "simd/kernels.hpp"

namespace episwarm {

/// A population whose particles remember the best place they have been.
class Swarm : public Population {
 protected:
  explicit Swarm(Setup& setup) : Population(setup, setup.particles(200, 2), 1000) {}

  void begin() override {
    own_best_ = positions_;
    own_losses_ = losses_;
  }

  AlignedVector standings() const override { return own_losses_; }
  void rescore(const Scorer& scorer) override { own_losses_ = scorer.rescore(own_best_); }

  /// Until some particle has a finite loss, all are drawn to the first.
  std::vector<double> swarm_best(const Scorer& scorer) const {
    return scorer.best_unit().empty() ? own_best_.get(0) : scorer.best_unit();
  }

  SwarmBlock block_of(int block, std::uint64_t key, const std::vector<double>& best) {
    return {dimension_, block * kLanes, key, positions_.block(block), own_best_.block(block),
            best.data()};
  }

  /// Returns whether any particle of the block has improved on its best.
  bool remember(int block) {
    return kernels().keep_better(dimension_, positions_.block(block), &losses_[block * kLanes],
                                 own_best_.block(block), &own_losses_[block * kLanes]);
  }

  Batch own_best_;
  AlignedVector own_losses_;
};

}  // namespace episwarm
