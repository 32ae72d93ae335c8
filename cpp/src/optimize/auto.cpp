#include <cmath>

#include "optimize/descent.hpp"
#include "optimize/scout.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

constexpr int kScoutsPerStart = 32;
constexpr double kCoarseTolerance = 1e-3;
constexpr double kFineTolerance = 1e-8;
constexpr int kRoundIterations = 100;
constexpr int kMostExploredDimensions = 100;
constexpr int kFinalIterations = 400;
constexpr int kElite = 4;
constexpr double kWorthwhileGain = 1e-3;
constexpr double kMostRedrawnShare = 0.6;
/// Ends whose losses are this close count as one basin, and only one of them is kept.
constexpr double kSameBasin = 5e-3;

/// Many descents side by side. The first round starts from the best of many random points; later
/// rounds start from the best ends, crossed and with some coordinates redrawn, until `patience`
/// rounds gain nothing. The best few are then taken to full precision. Without residuals to give
/// the descents a wide basin, a small swarm and CMA-ES explore first.
class Auto : public Optimizer {
 public:
  explicit Auto(Setup& setup)
      : setup_(setup),
        width_(setup.whole("starts", 16, 1, 1000)),
        patience_(setup.whole("patience", 2, 0, 1000)) {
    Descent::check_size(setup.dimension);
    if (setup.residuals.count == 0 && setup.dimension <= kMostExploredDimensions) {
      add_explorer("cmaes", {{"iterations", 1500}});
      add_explorer("iqpso", {{"particles", 48}, {"iterations", 200}});
    }
  }

  std::int64_t step_cost() const override {
    return Descent::iteration_cost(setup_.dimension) + (round_ ? 0 : width_ + 1);
  }

  double progress() const override {
    return finishing_ ? 0.95 : 0.9 * round_ / (round_ + 1 + patience_ - idle_rounds_);
  }

  std::vector<double> restart_losses() const override { return first_ends_; }

  bool step(Scorer& scorer) override {
    while (!explorers_.empty()) {
      Optimizer& explorer = *explorers_.back();
      // Half of any budget is kept for the descents.
      const bool affordable = scorer.evaluations() + explorer.step_cost() <= scorer.remaining();
      if (!affordable || !explorer.step(scorer)) explorers_.pop_back();
      if (affordable) return true;
    }
    if (round_ == 0) begin(scorer);
    const std::int64_t affordable = scorer.remaining() / Descent::iteration_cost(setup_.dimension);
    std::vector<Descent*> active;
    for (Descent& descent : running_) {
      if (!descent.ended() && size_of(active) < affordable) active.push_back(&descent);
    }
    scorer.fan_out(size_of(active), [&](int i, Scorer& own) { active[i]->iterate(own); });
    const bool all_ended =
        std::all_of(running_.begin(), running_.end(), std::mem_fn(&Descent::ended));
    if (!all_ended && ++iteration_ < (finishing_ ? kFinalIterations : kRoundIterations))
      return true;
    if (finishing_) return false;
    next_round();
    return true;
  }

 private:
  void add_explorer(const std::string& name, const Options& options) {
    Setup own(setup_.dimension, setup_.residuals, setup_.seed, options, setup_.starts);
    explorers_.push_back(make_optimizer(name, own));
  }

  void begin(Scorer& scorer) {
    // A small budget is better spent on a few descents that end than on many that do not.
    const std::int64_t each = kRoundIterations * Descent::iteration_cost(setup_.dimension);
    width_ = static_cast<int>(std::clamp<std::int64_t>(scorer.remaining() / each, 1, width_));
    std::vector<std::vector<double>> starts = setup_.starts;
    if (!scorer.best_unit().empty()) starts.insert(starts.begin(), scorer.best_unit());
    starts.resize(std::min(size_of(starts), width_));
    if (const int wanted = width_ - size_of(starts); wanted > 0) {
      const std::int64_t spare = (scorer.remaining() - step_cost()) / 10;
      const int count =
          wanted + static_cast<int>(std::min<std::int64_t>(wanted * (kScoutsPerStart - 1), spare));
      for (auto& point : scout(scorer, setup_, size_of(starts), count, wanted))
        starts.push_back(point);
    }
    score_one(scorer, starts[0]);
    for (auto& start : starts)
      running_.emplace_back(start, setup_.residuals.rough_views, kCoarseTolerance);
    round_ = 1;
  }

  void next_round() {
    const double before = elite_.empty() ? kInfinity : elite_[0].loss();
    elite_.insert(elite_.end(), running_.begin(), running_.end());
    std::stable_sort(elite_.begin(), elite_.end(),
                     [](const Descent& a, const Descent& b) { return a.loss() < b.loss(); });
    if (round_ == 1) {
      for (const Descent& descent : elite_) first_ends_.push_back(descent.loss());
    }
    const auto same_basin = [](const Descent& a, const Descent& b) {
      return b.loss() - a.loss() <= kSameBasin * std::abs(a.loss());
    };
    elite_.erase(std::unique(elite_.begin(), elite_.end(), same_basin), elite_.end());
    elite_.erase(elite_.begin() + std::min(size_of(elite_), kElite), elite_.end());
    const double best = elite_[0].loss();
    idle_rounds_ = before - best > kWorthwhileGain * std::abs(best) ? 0 : idle_rounds_ + 1;
    iteration_ = 0;
    ++round_;
    running_.clear();
    finishing_ = idle_rounds_ >= patience_;
    if (finishing_) {
      running_ = elite_;
      for (Descent& descent : running_) descent.resume(kFineTolerance);
      return;
    }
    for (int i = 0; i < width_; ++i) running_.push_back(variant(i));
  }

  Descent variant(int index) const {
    Random random(subkey<std::uint64_t>(setup_.seed, round_), index);
    std::vector<double> point = elite_[random.below(size_of(elite_))].point();
    if (random.uniform() < 0.5) {
      const std::vector<double>& other = elite_[random.below(size_of(elite_))].point();
      const auto [a, b] = random.two_below(size_of(point) + 1);
      for (int j = std::min(a, b); j < std::max(a, b); ++j) point[j] = other[j];
    }
    const double share = kMostRedrawnShare * random.uniform();
    point[random.below(size_of(point))] = random.uniform();
    for (double& value : point) {
      if (random.uniform() < share) value = random.uniform();
    }
    return {point, std::min(1, setup_.residuals.rough_views), kCoarseTolerance};
  }

  const Setup setup_;
  int width_;
  const int patience_;
  std::vector<std::unique_ptr<Optimizer>> explorers_;
  int round_ = 0, iteration_ = 0, idle_rounds_ = 0;
  bool finishing_ = false;
  std::vector<Descent> running_, elite_;
  std::vector<double> first_ends_;
};

}  // namespace

std::unique_ptr<Optimizer> make_auto(Setup& setup) { return std::make_unique<Auto>(setup); }

}  // namespace episwarm
