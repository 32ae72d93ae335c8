#include "optimize/qpso.hpp"

namespace episwarm {

Qpso::Qpso(Setup& setup)
    : Swarm(setup),
      weights_(positions_.blocks() * kLanes),
      contraction_start_(setup.real("contraction_start", 1, 0, 2)),
      contraction_end_(setup.real("contraction_end", 0.5, 0, 2)),
      share_stride_(blocks_for(dimension_ + 1) * kLanes),
      shares_(positions_.blocks() * share_stride_) {}

void Qpso::begin() {
  Swarm::begin();
  for (int block = 0; block < positions_.blocks(); ++block) weigh_block(block);
}

void Qpso::renew(Scorer& scorer) {
  const std::vector<double> best = swarm_best(scorer), mean = mean_best();
  const double contraction = ramp(contraction_start_, contraction_end_);
  const std::uint64_t moves = key();
  scorer.score(
      positions_, losses_,
      [&](int block) {
        kernels().quantum_move(block_of(block, moves, best), mean.data(), contraction);
      },
      [&](int block) { absorb(block); });
}

void Qpso::absorb(int block) {
  if (remember(block)) weigh_block(block);
}

void Qpso::weigh_block(int block) {
  for_each_in_block(positions_, block, [&](int i) { weights_[i] = own_weight(own_losses_[i]); });
  sum_block(block);
}

void Qpso::sum_block(int block) {
  const double* weights = &weights_[block * kLanes];
  double* share = &shares_[block * share_stride_];
  kernels().weighted_sum(dimension_, own_best_.block(block), weights, share);
  share[dimension_] = std::accumulate(weights, weights + kLanes, 0.0);
}

std::vector<double> Qpso::mean_best() {
  const bool changed = reweigh();
  std::vector<double> mean(dimension_ + 1);
  for (int block = 0; block < positions_.blocks(); ++block) {
    if (changed) sum_block(block);
    const double* share = &shares_[block * share_stride_];
    for (std::size_t j = 0; j < mean.size(); ++j) mean[j] += share[j];
  }
  const double total = divisor(mean.back());
  mean.pop_back();
  for (double& value : mean) value = total > 0 ? value / total : 0.5;
  return mean;
}

std::unique_ptr<Optimizer> make_qpso(Setup& setup) { return std::make_unique<Qpso>(setup); }

}  // namespace episwarm
