#include "infer/filter_pass.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "episwarm/observe/stated_variance.hpp"
#include "episwarm/parallel.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: a task takes as many particles as record about this many values, within these limits.
constexpr int kTaskValues = 1 << 14, kLeastTask = 32, kMostTask = 256;

double reflected(double unit) { return std::abs(unit - 2 * std::round(unit / 2)); }

}  // namespace

ParticleFilter::Pass::Pass(const ParticleFilter& filter, const std::vector<double>& x,
                           const Box* box, int threads)
    : f_(filter),
      x_(x),
      box_(box),
      threads_(thread_count(threads)),
      states_(f_.model_.states()),
      first_unit_(states_ + size_of(f_.series_) * f_.memory_days_),
      task_size_(std::clamp(kTaskValues / f_.model_.outputs() / (f_.longest_leg_ + 1), kLeastTask,
                            kMostTask) /
                 kLeastTask * kLeastTask),
      before_(f_.particles_, first_unit_ + (box ? f_.dimension() : 0)),
      after_(before_),
      ancestors_(f_.particles_),
      weights_(f_.particles_),
      perfect_((f_.particles_ + task_size_ - 1) / task_size_),
      recorded_(perfect_.size()) {
  std::iota(ancestors_.begin(), ancestors_.end(), 0);
  const std::vector<double> unit = box ? box->to_unit(x) : std::vector<double>();
  for (int i = 0; i < f_.particles_; ++i) {
    for (int j = 0; j < size_of(unit); ++j) before_(i, first_unit_ + j) = unit[j];
  }
}

Filtered ParticleFilter::Pass::filter(std::uint64_t key, int draws, int first_day) {
  Filtered result;
  const int rows = f_.model_.outputs() + size_of(f_.series_);
  result.draws.resize(draws, rows * (f_.schedule_.days + 1 - first_day), std::nan(""));
  for (int number = 0; number < size_of(f_.legs_); ++number) {
    const Leg& leg = f_.legs_[number];
    const std::uint64_t own = subkey(key, static_cast<std::uint64_t>(number));
    const bool keep = draws > 0 && leg.last >= first_day;
    for_each_share(size_of(recorded_), 1, threads_,
                   [&](int task, int) { advance(number, task, own, keep); });
    std::swap(before_, after_);
    if (!leg.has_report) {
      std::iota(ancestors_.begin(), ancestors_.end(), 0);
    } else if (!resample(Random(own, 0), result)) {
      break;
    }
    if (keep) keep_draws(leg, first_day, result.draws);
  }
  return result;
}

void ParticleFilter::Pass::walk(std::uint64_t key, double sd) {
  walk_sd_ = sd;
  filter(key, 0, 0);
}

std::vector<double> ParticleFilter::Pass::mean_unit() const {
  std::vector<double> mean(f_.dimension());
  for (int j = 0; j < size_of(mean); ++j) {
    for (int ancestor : ancestors_) mean[j] += before_(ancestor, first_unit_ + j);
    mean[j] /= f_.particles_;
  }
  return mean;
}

/// The variables and states that a leg starts from.
Batch ParticleFilter::Pass::vectors(int leg, int first, int count, std::uint64_t key) {
  const int variables = f_.dimension();
  Batch x(count, variables + states_);
  if (box_) {
    Batch unit(count, variables), natural(count, variables);
    for (int i = 0; i < count; ++i) {
      Random random(key, first + i);
      for (int j = 0; j < variables; ++j)
        unit(i, j) = before_(ancestors_[first + i], first_unit_ + j);
      // However many legs a variable bears on, it walks as far in a pass.
      for (int j : f_.legs_[leg].variables) {
        unit(i, j) =
            reflected(unit(i, j) + walk_sd_ / std::sqrt(f_.legs_of_variable_[j]) * random.normal());
      }
      for (int j = 0; j < variables; ++j) after_(first + i, first_unit_ + j) = unit(i, j);
    }
    box_->from_unit_blocks(unit.block(0), unit.blocks(), natural.block(0));
    for (int b = 0; b < x.blocks(); ++b)
      std::copy(natural.block(b), natural.block(b + 1), x.block(b));
  }
  for (int b = 0; !box_ && b < x.blocks(); ++b) {
    for (int j = 0; j < variables; ++j) std::fill_n(x.block(b) + j * kLanes, kLanes, x_[j]);
  }
  for (int i = 0; i < count; ++i) {
    const double* from = &before_(ancestors_[first + i], 0);
    double* to = &x(i, variables);
    for (int k = 0; k < states_; ++k) to[k * kLanes] = from[k * kLanes];
  }
  return x;
}

void ParticleFilter::Pass::advance(int number, int task, std::uint64_t key, bool keep) {
  const Leg& leg = f_.legs_[number];
  const int first = task * task_size_, count = std::min(task_size_, f_.particles_ - first);
  const int span = leg.last - leg.first + 1;
  const Batch x = vectors(number, first, count, subkey(key, std::uint64_t{1}));
  thread_local Batch passing;
  Batch& recorded = keep ? recorded_[task] : passing;
  const Streams streams{subkey(key, std::uint64_t{2}), first};
  leg.run.run_into(recorded, x, &streams, 1);
  for (int b = 0; b < x.blocks(); ++b) {
    for (int k = 0; k < states_; ++k) {
      std::copy_n(recorded.block(b) + ((k + 1) * span - 1) * kLanes, kLanes,
                  after_.block(first / kLanes + b) + k * kLanes);
    }
  }
  for (int i = 0; i < count; ++i) {
    weights_[first + i] = box_ ? -f_.penalty(x, i) / size_of(f_.report_days_) : 0;
  }
  perfect_[task] = 0;
  for (int s = 0; s < size_of(f_.series_); ++s) {
    if (leg.reports[s] >= 0) weigh(leg, s, first, x, recorded);
    for (int day = leg.needed_from[s]; day < leg.last; ++day) {
      const int kept = place(s, day), own = f_.series_[s].output * span + day - leg.first;
      for (int i = 0; i < count; ++i) {
        after_(first + i, kept) =
            day < leg.first ? before_(ancestors_[first + i], kept) : recorded(i, own);
      }
    }
  }
}

void ParticleFilter::Pass::weigh(const Leg& leg, int series, int first, const Batch& x,
                                 const Batch& recorded) {
  const ObservedOutput& one = f_.series_[series];
  const ObservationModel& seen = one.observation;
  const Report& report = seen.reports()[leg.reports[series]];
  const std::vector<double>& delay = seen.settings().delay;
  const int count = x.count(), start = one.output * (leg.last - leg.first + 1) - leg.first;
  std::vector<double> means(count);
  // Nothing happens before day 0.
  const auto add = [&](int day, double weight) {
    day = std::max(day, 0);
    const int kept = place(series, day);
    for (int i = 0; i < count; ++i) {
      means[i] += weight * (day < leg.first ? before_(ancestors_[first + i], kept)
                                            : recorded(i, start + day));
    }
  };
  for (int lag = 0; lag < std::max(size_of(delay), 1); ++lag) {
    const double weight = seen.weight(report) * (delay.empty() ? 1 : delay[lag]);
    add(report.day - lag, weight);
    if (report.since >= 0) add(report.since - lag, -weight);
  }
  double* const weights = &weights_[first];
  double& perfect = perfect_[first / task_size_];
  if (one.variance) {
    if (seen.settings().counts)
      for (double& mean : means) mean = std::max(mean, 0.0);
    const Batch variances = one.variance->on(f_.schedule_, report.day, x, means.data());
    for (int i = 0; i < count; ++i)
      weights[i] += seen.log_normal_density(report, means[i], variances(i, 0));
    perfect += seen.log_normal_density(report, report.value, variances(0, 0));
    return;
  }
  double dispersion = std::nan(""), widening = 0;
  for (int i = 0; i < count; ++i) {
    const double own = one.dispersion_slot < 0 ? 1 : f_.schedule_.slot(x, i, one.dispersion_slot);
    if (own != dispersion) widening = seen.widening(report, dispersion = own);
    weights[i] -= seen.misfit(report, means[i], dispersion) + widening;
  }
  perfect -= seen.misfit(report, report.value, dispersion) + widening;
}

bool ParticleFilter::Pass::resample(Random random, Filtered& result) {
  const int count = f_.particles_;
  double best = -HUGE_VAL, sum = 0, squares = 0;
  for (double weight : weights_) best = weight > best ? weight : best;
  for (double& weight : weights_) {
    const double relative = weight > -HUGE_VAL ? std::exp(weight - best) : 0;
    squares += relative * relative, weight = sum += relative;
  }
  result.conditional.push_back(best + std::log(sum / count));
  result.effective.push_back(sum > 0 ? sum * sum / squares : 0);
  result.shortfall.push_back(perfect_[0] - best);
  result.log_likelihood += result.conditional.back();
  if (!(sum > 0)) {
    std::iota(ancestors_.begin(), ancestors_.end(), 0);
    return false;
  }
  // Each particle marks where its offspring begin, which spares a branch that cannot be foreseen.
  std::fill(ancestors_.begin(), ancestors_.end(), 0);
  const double per_weight = count / sum, shift = random.uniform();
  for (int i = 1; i < count && weights_[i - 1] < sum; ++i) {
    const int begin = static_cast<int>(weights_[i - 1] * per_weight + shift);
    if (begin < count) ancestors_[begin] = i;
  }
  for (int i = 1; i < count; ++i) ancestors_[i] = std::max(ancestors_[i], ancestors_[i - 1]);
  return true;
}

void ParticleFilter::Pass::keep_draws(const Leg& leg, int first_day, Batch& draws) const {
  const int span = leg.last - leg.first + 1, days = f_.schedule_.days + 1 - first_day;
  const int outputs = f_.model_.outputs(), from = std::max(leg.first + (leg.first > 0), first_day);
  for (int k = 0; k < draws.count(); ++k) {
    const int chosen = ancestors_[static_cast<int>((k + 0.5) / draws.count() * f_.particles_)];
    const Batch& recorded = recorded_[chosen / task_size_];
    for (int row = 0; row < outputs + size_of(f_.series_); ++row) {
      const ObservedOutput* series = row < outputs ? nullptr : &f_.series_[row - outputs];
      const bool rises = series && series->observation.settings().incidence;
      const int source = (series ? series->output : row) * span - leg.first;
      for (int day = from; day <= leg.last; ++day) {
        const int to = row * days + day - first_day;
        draws(k, to) = recorded(chosen % task_size_, source + day);
        if (rises && day > first_day) {
          draws(k, to) =
              draws(k, to - 1) + (draws(k, to) - recorded(chosen % task_size_, source + day - 1));
        }
      }
    }
  }
}

}  // namespace episwarm
