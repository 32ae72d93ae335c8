#include "optimize/population.hpp"

namespace episwarm {
namespace {

/// A real-coded genetic algorithm: tournaments, blend crossover, shrinking Gaussian mutation,
/// and the best parent kept.
class Ga : public Population {
 public:
  explicit Ga(Setup& setup)
      : Population(setup, setup.particles(200, 2), 1000),
        crossover_(setup.real("crossover", 0.6, 0, 1)),
        mutation_(setup.real("mutation", 0.1, 0, 1)),
        children_(size_, dimension_) {}

 private:
  void begin() override {}

  void renew(Scorer& scorer) override {
    const double reach = 0.3 * std::pow(1e-3, progress());
    scorer.score(children_, child_losses_, [&](int block) {
      for_each_in_block(children_, block, [&](int child) { breed(child, reach); });
    });
    const int elite = ranking(losses_.data(), size_).front();
    const int worst = ranking(child_losses_.data(), size_).back();
    children_.set(worst, positions_.get(elite).data());
    child_losses_[worst] = losses_[elite];
    std::swap(positions_, children_);
    std::swap(losses_, child_losses_);
  }

  int tournament(Random& random) const {
    const auto [a, b] = random.two_below(size_);
    return losses_[a] < losses_[b] ? a : b;
  }

  void breed(int child, double reach) {
    Random random(key(), child);
    const int mother = tournament(random), father = tournament(random);
    const bool crossed = random.uniform() < crossover_;
    for (int j = 0; j < dimension_; ++j) {
      double gene = positions_(mother, j);
      if (crossed) gene += (2 * random.uniform() - 0.5) * (positions_(father, j) - gene);
      if (random.uniform() < mutation_) gene += reach * random.normal();
      children_(child, j) = std::clamp(gene, 0.0, 1.0);
    }
  }

  const double crossover_, mutation_;
  Batch children_;
  AlignedVector child_losses_;
};

}  // namespace

std::unique_ptr<Optimizer> make_ga(Setup& setup) { return std::make_unique<Ga>(setup); }

}  // namespace episwarm
