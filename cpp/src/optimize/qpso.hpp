#pragma once

#include "optimize/swarm.hpp"

namespace episwarm {

/// Quantum-behaved particle swarm (Ma et al. 2022, equations 11 to 15). Variants differ in the
/// weights of the mean best position.
class Qpso : public Swarm {
 public:
  explicit Qpso(Setup& setup);

 protected:
  void begin() override;
  void renew(Scorer& scorer) override;

  /// A particle's weight, where that follows from its own best loss alone.
  virtual double own_weight(double /*loss*/) const { return 1; }
  /// Overwrites `weights_` and returns true, where they depend on the other particles.
  virtual bool reweigh() { return false; }
  /// What the weighted sum of the best positions is divided by.
  virtual double divisor(double total_weight) const { return total_weight; }

  /// Updates a block's memory, and its share of the mean, after its particles were scored.
  void absorb(int block);

  AlignedVector weights_;

 private:
  void weigh_block(int block);
  void sum_block(int block);
  std::vector<double> mean_best();

  const double contraction_start_, contraction_end_;
  /// A row a block: the weighted sum of its best positions, then of its weights. Threads hand
  /// over these rows and not their particles, and the order of the sums is fixed.
  const std::size_t share_stride_;
  AlignedVector shares_;
};

}  // namespace episwarm
