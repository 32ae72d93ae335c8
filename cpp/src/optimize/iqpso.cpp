#include <cmath>

#include "optimize/qpso.hpp"

namespace episwarm {
namespace {

/// Guard: below this, 1 / loss is no usable weight.
constexpr double kLeastLoss = 1e-150;

/// The mean of the finite losses, or infinity.
double finite_mean(const AlignedVector& losses) {
  double sum = 0;
  int count = 0;
  for (double loss : losses) {
    if (loss < kInfinity) sum += loss, ++count;
  }
  return count ? sum / count : kInfinity;
}

/// The improved QPSO of Ma et al. 2022: weights of 1 / loss (equation 16), and newcomers that
/// challenge the particles (equation 19).
class Iqpso : public Qpso {
 public:
  explicit Iqpso(Setup& setup)
      : Qpso(setup),
        weighted_(setup.flag("weighted", true)),
        printed_weights_(setup.flag("printed_weights", false)),
        newcomers_(setup.flag("newcomers", true)),
        redraw_all_(setup.flag("redraw_all", false)),
        challengers_(size_, dimension_) {}

  std::int64_t step_cost() const override { return newcomers_ && generation() ? 2 * size_ : size_; }

 private:
  double own_weight(double loss) const override {
    return weighted_ ? 1 / std::max(loss, kLeastLoss) : 1;
  }

  /// Once a loss reaches zero or below, losses count from a little under the best.
  bool reweigh() override {
    const double best = *std::min_element(own_losses_.begin(), own_losses_.end());
    shifted_ = weighted_ && best < kLeastLoss;
    if (!shifted_) return false;
    const double margin = std::max(finite_mean(own_losses_) - best, kLeastLoss);
    for (int i = 0; i < size_; ++i) weights_[i] = 1 / (own_losses_[i] - best + margin);
    return true;
  }

  /// As printed the weights do not sum to the swarm's size, and the mean leaves the box.
  double divisor(double total_weight) const override {
    const bool as_printed = weighted_ && printed_weights_ && !shifted_;
    return as_printed ? size_ * finite_mean(own_losses_) : total_weight;
  }

  void renew(Scorer& scorer) override {
    Qpso::renew(scorer);
    if (!newcomers_) return;
    const double gap = scorer.best_unit().empty() ? 0 : scorer.best_loss() - finite_mean(losses_);
    const double probability = std::exp(gap / generation());
    const std::uint64_t draws = key(1);
    int first = 0;
    while (first < size_ && Random(draws, first).uniform() >= probability) ++first;
    if (first == size_) return;
    scorer.score(
        challengers_, challenger_losses_, [&](int block) { challenge(block, draws, probability); },
        [&](int block) {
          kernels().keep_better(dimension_, challengers_.block(block),
                                &challenger_losses_[block * kLanes], positions_.block(block),
                                &losses_[block * kLanes]);
          absorb(block);
        });
  }

  /// An unchallenged particle meets its own copy, which costs nothing more in a full block.
  void challenge(int block, std::uint64_t draws, double probability) {
    std::copy_n(positions_.block(block), dimension_ * kLanes, challengers_.block(block));
    for_each_in_block(positions_, block, [&](int i) {
      Random random(draws, i);
      if (random.uniform() >= probability) return;
      const int first = redraw_all_ ? 0 : random.below(dimension_);
      const int last = redraw_all_ ? dimension_ : first + 1;
      for (int j = first; j < last; ++j) challengers_(i, j) = random.uniform();
    });
  }

  const bool weighted_, printed_weights_, newcomers_, redraw_all_;
  bool shifted_ = false;
  Batch challengers_;
  AlignedVector challenger_losses_;
};

}  // namespace

std::unique_ptr<Optimizer> make_iqpso(Setup& setup) { return std::make_unique<Iqpso>(setup); }

}  // namespace episwarm
