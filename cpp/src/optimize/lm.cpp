#include <optional>

#include "optimize/descent.hpp"
#include "optimize/scout.hpp"

namespace episwarm {
namespace {

/// Guard: the random points from which the start is the best, if none is given.
constexpr int kScouts = 64;

/// One descent, from the given start or else from the best of a few random points.
class Lm : public Optimizer {
 public:
  explicit Lm(Setup& setup)
      : setup_(setup),
        iterations_(setup.iterations(1000)),
        tolerance_(setup.real("tolerance", 1e-8, 0, 1)),
        rough_(setup.flag("rough", true)) {
    Descent::check_size(setup.dimension);
  }

  std::int64_t step_cost() const override {
    return Descent::iteration_cost(setup_.dimension) + (descent_ ? 0 : kScouts + 1);
  }
  double progress() const override {
    return static_cast<double>(descent_->iterations()) / iterations_;
  }
  bool settled() const override { return descent_->ended(); }

  bool step(Scorer& scorer) override {
    if (!descent_) {
      const auto start =
          setup_.starts.empty() ? scout(scorer, setup_, 0, kScouts, 1) : setup_.starts;
      score_one(scorer, start[0]);
      descent_.emplace(start[0], rough_ ? setup_.residuals.rough_views : 0, tolerance_);
    }
    descent_->iterate(scorer);
    return !descent_->ended() && descent_->iterations() < iterations_;
  }

 private:
  const Setup setup_;
  const int iterations_;
  const double tolerance_;
  const bool rough_;
  std::optional<Descent> descent_;
};

}  // namespace

std::unique_ptr<Optimizer> make_lm(Setup& setup) { return std::make_unique<Lm>(setup); }

}  // namespace episwarm
