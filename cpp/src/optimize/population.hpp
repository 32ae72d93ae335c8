#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "episwarm/optimizer.hpp"
#include "episwarm/random.hpp"

namespace episwarm {

/// The first `count` indices from lowest loss to highest; ties keep their order.
inline std::vector<int> ranking(const double* losses, int count) {
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [=](int a, int b) { return losses[a] < losses[b]; });
  return order;
}

/// Calls `work` with the index of each vector in one block of a batch.
template <class Work>
void for_each_in_block(const Batch& batch, int block, Work work) {
  for (int i = block * kLanes; i < std::min((block + 1) * kLanes, batch.count()); ++i) work(i);
}

/// A method that scores a random population, then renews it for a set number of generations.
class Population : public Optimizer {
 public:
  std::int64_t step_cost() const override { return size_; }
  double progress() const final { return (generation_ - 1.0) / iterations_; }

  const Batch* candidates() const final { return &positions_; }
  AlignedVector standings() const override { return losses_; }
  void rescore(const Scorer& scorer) override { losses_ = scorer.rescore(positions_); }

  bool step(Scorer& scorer) final {
    if (generation_ == 0) {
      scorer.score(positions_, losses_);
      begin();
    } else {
      renew(scorer);
    }
    return ++generation_ <= iterations_;
  }

 protected:
  Population(Setup& setup, int size, int iterations)
      : dimension_(setup.dimension),
        size_(size),
        positions_(size, setup.dimension),
        iterations_(setup.iterations(iterations)),
        seed_(setup.seed) {
    for (int i = 0; i < size; ++i) positions_.set(i, setup.first_point(i).data());
  }

  virtual void begin() = 0;
  virtual void renew(Scorer& scorer) = 0;

  int generation() const { return generation_; }
  /// The key of this generation's random numbers for one of up to four purposes.
  std::uint64_t key(int purpose = 0) const {
    return subkey(seed_, std::uint64_t{4} * generation_ + purpose);
  }
  /// Goes from `first` to `last` over the generations.
  double ramp(double first, double last) const { return first + (last - first) * progress(); }

  const int dimension_, size_;
  Batch positions_;
  AlignedVector losses_;

 private:
  const int iterations_;
  const std::uint64_t seed_;
  int generation_ = 0;
};

}  // namespace episwarm
