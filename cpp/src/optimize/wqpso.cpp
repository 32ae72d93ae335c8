#include "optimize/qpso.hpp"

namespace episwarm {
namespace {

/// QPSO whose mean best position weighs the particles by rank.
class Wqpso : public Qpso {
 public:
  explicit Wqpso(Setup& setup)
      : Qpso(setup),
        best_(setup.real("weight_best", 1.5, 0.001, 1000)),
        worst_(setup.real("weight_worst", 0.5, 0, 1000)) {}

 private:
  bool reweigh() override {
    const std::vector<int> order = ranking(own_losses_.data(), size_);
    for (int rank = 0; rank < size_; ++rank) {
      weights_[order[rank]] = best_ + (worst_ - best_) * rank / (size_ - 1);
    }
    return true;
  }

  const double best_, worst_;
};

}  // namespace

std::unique_ptr<Optimizer> make_wqpso(Setup& setup) { return std::make_unique<Wqpso>(setup); }

}  // namespace episwarm
