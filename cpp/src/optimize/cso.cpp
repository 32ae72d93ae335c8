#include "optimize/learners.hpp"

namespace episwarm {
namespace {

/// Assumed: from this many variables, a swarm needs more particles and the pull of its mean.
constexpr int kLargeDimension = 500;

/// Cheng and Jin's competitive swarm: the loser of each random pair learns from its winner and
/// from the swarm's mean.
class Cso : public Learners {
 public:
  explicit Cso(Setup& setup)
      : Learners(setup, setup.particles(setup.dimension < kLargeDimension ? 100 : 500, 2),
                 setup.dimension < kLargeDimension ? 0 : 0.1) {}

  std::int64_t step_cost() const override { return generation() ? size_ / 2 : size_; }

 private:
  void renew(Scorer& scorer) override {
    std::vector<double> mean(padded_);
    for (int i = 0; phi_ > 0 && i < size_; ++i) {
      const double* particle = row(i);
      for (int j = 0; j < dimension_; ++j) mean[j] += particle[j] * (1.0 / size_);
    }
    std::vector<int> order(size_);
    std::iota(order.begin(), order.end(), 0);
    Random(key(), 0).shuffle(order);
    std::vector<Lesson> lessons;
    for (int i = 0; i + 1 < size_; i += 2) {
      const bool first_wins = losses_[order[i]] <= losses_[order[i + 1]];
      lessons.push_back({order[i + first_wins], row(order[i + !first_wins]), mean.data()});
    }
    teach(scorer, lessons);
  }
};

}  // namespace

std::unique_ptr<Optimizer> make_cso(Setup& setup) { return std::make_unique<Cso>(setup); }

}  // namespace episwarm
