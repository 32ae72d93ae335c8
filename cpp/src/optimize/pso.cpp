#include "optimize/swarm.hpp"

namespace episwarm {
namespace {

/// Kennedy and Eberhart's particle swarm, with falling inertia.
class Pso : public Swarm {
 public:
  explicit Pso(Setup& setup)
      : Swarm(setup),
        cognitive_(setup.real("cognitive", 1.5, 0, 4)),
        social_(setup.real("social", 1.5, 0, 4)),
        inertia_start_(setup.real("inertia_start", 0.9, 0, 1.5)),
        inertia_end_(setup.real("inertia_end", 0.5, 0, 1.5)),
        velocities_(size_, dimension_) {}

 private:
  void renew(Scorer& scorer) override {
    const std::vector<double> best = swarm_best(scorer);
    const double inertia = ramp(inertia_start_, inertia_end_);
    scorer.score(
        positions_, losses_,
        [&](int block) {
          kernels().velocity_move(block_of(block, key(), best), velocities_.block(block), inertia,
                                  cognitive_, social_);
        },
        [&](int block) { remember(block); });
  }

  const double cognitive_, social_, inertia_start_, inertia_end_;
  Batch velocities_;
};

}  // namespace

std::unique_ptr<Optimizer> make_pso(Setup& setup) { return std::make_unique<Pso>(setup); }

}  // namespace episwarm
