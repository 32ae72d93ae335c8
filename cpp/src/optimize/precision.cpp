#include "optimize/precision.hpp"

#include <algorithm>
#include <cmath>

#include "optimize/population.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: the last part of every search is in double precision.
constexpr double kDoubleShare = 0.01;
/// Guard: single precision gives about 1e-6; an error this large means overflow or cancellation.
constexpr double kLargestRelativeError = 1e-3;
/// Guard: the better candidates must trail the best by this many times the rounding.
constexpr double kLeastContrast = 10;
/// Guard: the steps between checks against double precision, at most.
constexpr std::size_t kMostStepsUnaudited = 32;

}  // namespace

void Precision::after_step(double done) {
  if (history_.size() == 1 && first_candidates_agree()) {
    best_ = {scorer_.best_unit(), scorer_.best_loss(), 0};
    leading_ = best_.loss;
    audited_ = 1;
    scorer_.use_single_precision(single_ = true);
  }
  if (!single_) return;
  if (scorer_.best_loss() < leading_) {
    leading_ = scorer_.best_loss();
    unchecked_.push_back({scorer_.best_unit(), leading_, history_.size() - 1});
  }
  bool blurred = false;
  if (size_of(unchecked_) == kLanes || history_.size() - audited_ >= kMostStepsUnaudited) {
    const double error = audit();
    if (error > 0) rounding_ = error;
    blurred = !(kLeastContrast * rounding_ < contrast()) ||
              !(rounding_ <= kLargestRelativeError * std::abs(best_.loss));
  }
  if (blurred || done >= 1 - kDoubleShare) {
    finish();
    optimizer_.rescore(scorer_);
  }
}

void Precision::finish() {
  if (!single_) return;
  audit();
  scorer_.use_single_precision(single_ = false);
  scorer_.set_best(best_.unit, best_.loss);
}

bool Precision::first_candidates_agree() {
  const Batch* candidates = optimizer_.candidates();
  const Objective& objective = scorer_.objective();
  if (!candidates || !objective.has_single_precision() || !objective.concurrent()) return false;
  scorer_.use_single_precision(true);
  const AlignedVector rough = scorer_.rescore(*candidates);
  scorer_.use_single_precision(false);
  const AlignedVector exact = optimizer_.standings();
  const std::vector<int> order = ranking(exact.data(), candidates->count());
  const auto agrees = [&](int i) {
    return std::abs(rough[i] - exact[i]) <= kLargestRelativeError * std::abs(exact[i]);
  };
  const auto fails = [&](int i) { return exact[i] == kInfinity; };
  const auto better_half = std::find_if(order.begin(), order.begin() + order.size() / 2, fails);
  return better_half != order.begin() && std::all_of(order.begin(), better_half, agrees);
}

double Precision::audit() {
  Batch points(size_of(unchecked_), size_of(best_.unit));
  for (int i = 0; i < points.count(); ++i) points.set(i, unchecked_[i].unit.data());
  scorer_.use_single_precision(false);
  const AlignedVector exact = scorer_.rescore(points);
  scorer_.use_single_precision(true);
  double largest = 0;
  for (int next = 0; audited_ < history_.size(); ++audited_) {
    if (next < points.count() && unchecked_[next].step == audited_) {
      largest = std::max(largest, std::abs(exact[next] - unchecked_[next].loss));
      if (exact[next] < best_.loss) best_ = {unchecked_[next].unit, exact[next], audited_};
      ++next;
    }
    history_[audited_].loss = best_.loss;
  }
  unchecked_.clear();
  return largest;
}

/// How far the lower quartile of the candidates is behind the best.
double Precision::contrast() const {
  AlignedVector losses = optimizer_.standings();
  const auto quartile = losses.begin() + (losses.size() + 3) / 4;
  std::nth_element(losses.begin(), quartile, losses.end());
  return *quartile - leading_;
}

}  // namespace episwarm
