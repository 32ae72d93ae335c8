#include <cmath>
#include <optional>

#include "optimize/elite.hpp"
#include "optimize/scout.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: the random points from which a descent's start is the best.
constexpr int kScoutsPerStart = 32;
/// Guard: the tolerances of a round's new descents, of the elite's as they go on beside them, and
/// of the last round.
constexpr double kCoarseTolerance = 3e-4, kEliteTolerance = 3e-5, kFineTolerance = 1e-8;
/// Guard: budgets of work, and the relative gain below which a round counts as idle.
constexpr int kRoundIterations = 100;
constexpr int kMostExploredDimensions = 100;
constexpr int kFinalIterations = 400;
constexpr int kResumed = 8;
constexpr double kWorthwhileGain = 1e-3;
/// Derived: what turns the usual scale of a range from zero into a linear one.
constexpr double kFlattenedDecades = 3;

/// Many descents side by side. The first round starts from the best of many random points; later
/// rounds start from the elite's offspring, until `patience` rounds gain nothing. The best few are
/// then taken to full precision, and those that cannot catch up are dropped on the way.
/// A rate near zero has little slope on a log scale, and seldom comes back to life, so some
/// descents take a linear one. Without residuals to give the descents a wide basin, a small swarm
/// and CMA-ES explore first. bench/tuning/auto.py compares the defaults with their neighbours.
class Auto : public Optimizer {
 public:
  explicit Auto(Setup& setup)
      : setup_(setup),
        width_(setup.whole("starts", setup.residuals.rough_views > 0 ? 32 : 16, 1, 1000)),
        patience_(setup.whole("patience", 2, 0, 1000)),
        flat_share_(setup.real("flat_share", 0.5, 0, 1)),
        foresight_(setup.real("foresight", 30, 0, 1e9)),
        elite_(setup) {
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
    std::vector<ScaledDescent*> active;
    for (ScaledDescent& one : running_) {
      if (!one.descent.ended() && size_of(active) < affordable) active.push_back(&one);
    }
    scorer.fan_out(size_of(active), [&](int i, Scorer& own) {
      own.on_scale(*active[i]->box, [&](Scorer& scaled) { active[i]->descent.iterate(scaled); });
    });
    drop_stragglers();
    const bool all_ended =
        std::all_of(running_.begin(), running_.end(),
                    [](const ScaledDescent& one) { return one.descent.ended(); });
    if (!all_ended && ++iteration_ < (finishing_ ? kFinalIterations : kRoundIterations))
      return true;
    if (finishing_) return false;
    next_round(scorer.box());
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
    flat_ = scorer.box().flattened(kFlattenedDecades);
    const int wanted = width_ - size_of(starts), flat = static_cast<int>(wanted * flat_share_);
    const std::int64_t spare = (scorer.remaining() - step_cost()) / 10 / std::max(wanted, 1);
    const int scouts = static_cast<int>(std::min<std::int64_t>(kScoutsPerStart, 1 + spare));
    const auto start_from = [&](const std::vector<std::vector<double>>& points, const Box& box) {
      for (const auto& point : points) {
        running_.push_back({{point, setup_.residuals.rough_views, kCoarseTolerance}, &box});
      }
    };
    int drawn = size_of(starts);
    const auto scout_on = [&](const Box& box, int count) {
      if (count == 0) return;
      scorer.on_scale(box, [&](Scorer& scaled) {
        start_from(scout(scaled, setup_, drawn, count * scouts, count), box);
      });
      drawn += count * scouts;
    };
    start_from(starts, scorer.box());
    scout_on(scorer.box(), wanted - flat);
    scout_on(*flat_, flat);
    score_one(scorer, running_[0].point_on(scorer.box()));
    round_ = 1;
  }

  /// The first round's ends are reported, so it drops none. The last one's descents crawl.
  void drop_stragglers() {
    double level = elite_.best_loss();
    if (finishing_) {
      for (const ScaledDescent& one : running_) level = std::min(level, one.descent.loss());
    }
    for (ScaledDescent& one : running_) {
      one.descent.abandon_above(level, finishing_ ? 4 * foresight_ : foresight_);
    }
  }

  void next_round(const Box& box) {
    if (round_ == 1) {
      for (const ScaledDescent& one : running_) first_ends_.push_back(one.descent.loss());
      std::sort(first_ends_.begin(), first_ends_.end());
    }
    const double before = elite_.best_loss();
    elite_.admit(running_, box);
    const double best = elite_.best_loss();
    idle_rounds_ = before - best > kWorthwhileGain * std::abs(best) ? 0 : idle_rounds_ + 1;
    iteration_ = 0;
    ++round_;
    finishing_ = idle_rounds_ >= patience_;
    running_ = elite_.resumed(kResumed, finishing_ ? kFineTolerance : kEliteTolerance);
    for (int i = 0; !finishing_ && i < width_; ++i) {
      Random random(subkey<std::uint64_t>(setup_.seed, round_), i);
      const Box& scale = random.uniform() < flat_share_ ? *flat_ : box;
      const int view = std::min(1, setup_.residuals.rough_views);
      running_.push_back({{elite_.offspring(scale, random), view, kCoarseTolerance}, &scale});
    }
  }

  const Setup setup_;
  int width_;
  const int patience_;
  const double flat_share_;  // of new descents
  const double foresight_;
  Elite elite_;
  std::optional<Box> flat_;
  std::vector<std::unique_ptr<Optimizer>> explorers_;
  int round_ = 0, iteration_ = 0, idle_rounds_ = 0;
  bool finishing_ = false;
  std::vector<ScaledDescent> running_;
  std::vector<double> first_ends_;
};

}  // namespace

std::unique_ptr<Optimizer> make_auto(Setup& setup) { return std::make_unique<Auto>(setup); }

}  // namespace episwarm
