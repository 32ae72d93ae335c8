#include <cmath>

#include "optimize/learners.hpp"

namespace episwarm {
namespace {

/// The level-based learning swarm optimiser with a dynamic number of levels (Shi et al. 2022).
class Llso : public Learners {
 public:
  explicit Llso(Setup& setup) : Learners(setup, setup.particles(500, 8), 0.4) {
    for (int levels : {4, 6, 8, 10, 20, 50}) {
      if (size_ / levels >= 2) choices_.push_back({levels, 1});
    }
  }

 private:
  struct Choice {
    int levels;
    double improvement;
  };

  Choice& choose(Random& random) {
    double total = 0;
    for (const Choice& choice : choices_) total += std::exp(7 * choice.improvement);
    double ticket = total * random.uniform();
    for (Choice& choice : choices_) {
      if ((ticket -= std::exp(7 * choice.improvement)) < 0) return choice;
    }
    return choices_.back();
  }

  void renew(Scorer& scorer) override {
    Random random(key(), 0);
    Choice& choice = choose(random);
    const int per_level = size_ / choice.levels;
    const std::vector<int> order = ranking(losses_.data(), size_);
    std::vector<Lesson> lessons;
    for (int rank = per_level; rank < size_; ++rank) {
      const int level = std::min(rank / per_level, choice.levels - 1);
      auto [a, b] = random.two_below(level == 1 ? per_level : level);
      if (level > 1) {
        a = a * per_level + random.below(per_level);
        b = b * per_level + random.below(per_level);
      }
      lessons.push_back({order[rank], row(order[std::min(a, b)]), row(order[std::max(a, b)])});
    }
    const double before = scorer.best_loss();
    teach(scorer, lessons);
    const double improvement = (before - scorer.best_loss()) / std::abs(before);
    choice.improvement = std::isnan(improvement) ? 0 : std::min(improvement, 1.0);
  }

  std::vector<Choice> choices_;
};

}  // namespace

std::unique_ptr<Optimizer> make_llso(Setup& setup) { return std::make_unique<Llso>(setup); }

}  // namespace episwarm
