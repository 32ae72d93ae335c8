#include "episwarm/detail/stage_search.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <tuple>
#include <utility>

#include "episwarm/infer/change_points.hpp"
#include "indices.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Assumed: a change point costs what Schwarz's criterion asks of three parameters (its step, and
/// its date twice, as that is searched for), and at least this much in short series.
constexpr double kPenaltyPerLogReport = 1.5, kLeastPenalty = 6;
/// Assumed: rates seldom change twice in a fortnight, so such a grid has stages to spare.
constexpr int kGridDays = 14;
/// Guard: budgets of work. The grid has at most twice `kMostStagedRates` variables, and only a
/// small problem is searched from many starts.
constexpr int kMostStagedRates = 200, kMostEditRounds = 30, kMostRefutations = 4;
constexpr int kMostBlindVariables = 40, kBlindStarts = 8;
constexpr int kFreshIterations = 200, kStageRefitIterations = 60;
/// Guard: the tolerances of a refit's loss, and of a gain in the score.
constexpr double kStageRefitTolerance = 1e-5, kLeastEditGain = 0.05;

Options descent_of(int iterations) {
  return {{"iterations", iterations}, {"tolerance", kStageRefitTolerance}};
}

/// Transmission's rates step together, and every other rate alone.
std::vector<StepGroup> step_groups(const std::vector<VaryingRate>& varying) {
  std::vector<StepGroup> groups{{{}, 0}};
  for (int k = 0; k < size_of(varying); ++k) {
    if (!varying[k].transmission) groups.push_back({{}, 0});
    StepGroup& group = varying[k].transmission ? groups.front() : groups.back();
    group.parameters.push_back(k);
    if (const double sd = varying[k].step_sd; sd > 0) group.prior_curvature += 0.5 / (sd * sd);
  }
  if (groups.front().parameters.empty()) groups.erase(groups.begin());
  return groups;
}

std::vector<int> edited(const std::vector<int>& change_points, const std::vector<Edit>& edits) {
  std::set<int> days(change_points.begin(), change_points.end());
  for (const Edit& edit : edits) {
    for (int day : edit.dropped) days.erase(day);
  }
  for (const Edit& edit : edits) days.insert(edit.added.begin(), edit.added.end());
  return {days.begin(), days.end()};
}

class StageChooser {
 public:
  StageChooser(const StagedProblem& problem, int shortest, int threads, const Progress& progress)
      : problem_(problem),
        days_(problem.schedule().days),
        shortest_(shortest),
        threads_(threads),
        progress_(progress),
        daily_(problem.split(indices(days_, 1))),
        daily_likelihood_(daily_.likelihood()),
        penalty_(std::max(kPenaltyPerLogReport * std::log(problem.reports()), kLeastPenalty) +
                 (size_of(problem.varying()) - 1)) {}

  ChosenStages choose() {
    const Candidate single = fit_afresh(problem_, problem_.start());
    const StagedProblem crowded = problem_.split(grid());
    const Result usual = fit_with_usual_rates(crowded, threads_);
    evaluations_ += usual.evaluations;
    Candidate best = fit_afresh(crowded, usual.x);
    if (!problem_.has_prior_on_every_rate()) {
      Candidate other = refit(single, crowded.change_points());
      if (other.score < best.score) best = std::move(other);
    }
    best = improved(std::move(best));
    if (single.score < best.score - kLeastEditGain) best = improved(single);
    return {best.problem.change_points(), best.x, best.score, evaluations_};
  }

 private:
  struct Candidate {
    StagedProblem problem;
    std::vector<double> x;
    double score;
  };
  /// Edits, without their gains, that a refit has shown not to pay.
  using Refuted = std::set<std::tuple<std::vector<int>, std::vector<int>, int, int>>;

  std::vector<int> grid() const {
    const int count = std::min(std::max(days_ / std::max(kGridDays, shortest_), 2),
                               kMostStagedRates / size_of(problem_.varying()) * 2);
    std::vector<int> days;
    for (int stage = 1; stage < count; ++stage) {
      days.push_back(static_cast<int>(std::nearbyint(1.0 * days_ * stage / count)));
    }
    return days;
  }

  Candidate fit(StagedProblem problem, const std::vector<double>& start,
                const std::string& optimizer, const Options& options) {
    const Result result =
        problem.space().minimize(*problem.objective(), start, optimizer, options, threads_);
    evaluations_ += result.evaluations;
    if (progress_) progress_(++fits_, 0);
    const double score = result.loss + penalty_ * size_of(problem.change_points());
    return {std::move(problem), result.x, score};
  }

  /// Without priors the start is no guide, so others are tried too.
  Candidate fit_afresh(const StagedProblem& problem, const std::vector<double>& start) {
    if (!problem.has_prior_on_every_rate() && size_of(start) <= kMostBlindVariables) {
      return fit(problem, start, "auto", {{"starts", kBlindStarts}, {"patience", 0}});
    }
    return fit(problem, start, "lm", descent_of(kFreshIterations));
  }

  Candidate refit(const Candidate& source, const std::vector<int>& change_points) {
    StagedProblem problem = problem_.split(change_points);
    const std::vector<double> start = problem.carried_over(source.problem, source.x);
    return fit(std::move(problem), start, "lm", descent_of(kStageRefitIterations));
  }

  Candidate improved(Candidate best) {
    Refuted refuted;
    for (int round = 0; round < kMostEditRounds; ++round) {
      // The linear model undersells a large step, so near misses get a refit too.
      std::vector<Edit> promising, near_misses;
      for (const Edit& edit : scan(best)) {
        if (edit.gain > kLeastEditGain) {
          promising.push_back(edit);
        } else if (edit.dropped.empty() && edit.gain > -penalty_ / 2) {
          near_misses.push_back(edit);
        }
      }
      std::optional<Candidate> better = attempt(best, promising, refuted);
      if (!better) better = attempt(best, near_misses, refuted);
      if (!better) break;
      best = std::move(*better);
    }
    return best;
  }

  /// What the linear model expects of each edit, from the best down.
  std::vector<Edit> scan(const Candidate& at) {
    const StagedProblem& problem = at.problem;
    Scan found = scan_change_points(
        {*problem.objective(), at.x, problem.varying_slots()}, problem.space().box(),
        {*daily_likelihood_, daily_.carried_over(problem, at.x), daily_.varying_slots()},
        {problem.change_points(), days_, problem.reports(), step_groups(problem.varying()),
         penalty_, shortest_},
        threads_);
    evaluations_ += found.evaluations;
    std::vector<Edit>& edits = found.edits;
    const auto has_no_gain = [](const Edit& edit) { return std::isnan(edit.gain); };
    edits.erase(std::remove_if(edits.begin(), edits.end(), has_no_gain), edits.end());
    std::stable_sort(edits.begin(), edits.end(), [](const Edit& a, const Edit& b) {
      return std::tie(a.gain, a.dropped, a.added) > std::tie(b.gain, b.dropped, b.added);
    });
    return edits;
  }

  /// Applies all the edits that keep clear of better ones, or failing that fewer.
  std::optional<Candidate> attempt(const Candidate& best, const std::vector<Edit>& edits,
                                   Refuted& refuted) {
    const auto key = [](const Edit& edit) {
      return std::tuple(edit.dropped, edit.added, edit.first, edit.last);
    };
    for (int failures = 0; failures < kMostRefutations; ++failures) {
      std::vector<Edit> batch;
      for (const Edit& edit : edits) {
        const bool is_clear = std::all_of(batch.begin(), batch.end(), [&](const Edit& other) {
          return edit.last <= other.first || other.last <= edit.first;
        });
        if (is_clear && !refuted.count(key(edit))) batch.push_back(edit);
      }
      for (; !batch.empty(); batch.resize(batch.size() / 2)) {
        Candidate trial = refit(best, edited(best.problem.change_points(), batch));
        if (trial.score < best.score - kLeastEditGain / 2) return trial;
        if (batch.size() == 1) refuted.insert(key(batch[0]));
      }
    }
    return {};
  }

  const StagedProblem& problem_;
  const int days_, shortest_, threads_;
  const Progress& progress_;
  const StagedProblem daily_;  // with a stage for every day
  const std::unique_ptr<Objective> daily_likelihood_;
  const double penalty_;  // for each change point
  std::int64_t evaluations_ = 0;
  int fits_ = 0;
};

}  // namespace

ChosenStages choose_stages(const StagedProblem& problem, int shortest, int threads,
                           const Progress& progress) {
  require(!problem.varying().empty() && shortest > 0 && problem.schedule().days >= 2 * shortest,
          "Choosing stages needs a rate that varies, and the days for two stages.");
  return StageChooser(problem, shortest, threads, progress).choose();
}

Result fit_with_usual_rates(const StagedProblem& problem, int threads) {
  const std::vector<int> held = problem.constant_slots_with_priors();
  if (held.empty()) return {problem.start(), kInfinity, 0, true, {}, {}};
  SearchSpace space = problem.space();
  for (int slot : held) space.hold(slot, problem.start()[slot]);
  return space.minimize(*problem.objective(), problem.start(), "lm",
                        descent_of(kStageRefitIterations), threads);
}

}  // namespace episwarm
