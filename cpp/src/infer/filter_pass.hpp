#pragma once

#include <cstdint>
#include <vector>

#include "episwarm/infer/particle_filter.hpp"

namespace episwarm {

/// The particles of a filter, on their way through the reports.
class ParticleFilter::Pass {
 public:
  /// With a box, each particle has variables of its own.
  Pass(const ParticleFilter& filter, const std::vector<double>& x, const Box* box, int threads);

  Filtered filter(std::uint64_t key, int draws, int first_day);
  /// The same while the variables walk. They stay where they end, for the next pass.
  void walk(std::uint64_t key, double sd);
  std::vector<double> mean_unit() const;

 private:
  void advance(int leg, int task, std::uint64_t key, bool keep);
  Batch vectors(int leg, int first, int count, std::uint64_t key);
  void weigh(const Leg& leg, int series, int first, const Batch& x, const Batch& recorded);
  bool resample(Random random, Filtered& result);
  void keep_draws(const Leg& leg, int first_day, Batch& draws) const;
  /// Of a series' earlier value, among a particle's.
  int place(int series, int day) const {
    return states_ + series * f_.memory_days_ + day % f_.memory_days_;
  }

  const ParticleFilter& f_;
  const std::vector<double> x_;
  const Box* const box_;
  const int threads_, states_, first_unit_, task_size_;
  double walk_sd_ = 0;
  /// A particle is its states, the earlier values that reports still need, and any variables.
  Batch before_, after_;
  std::vector<int> ancestors_;
  std::vector<double> weights_;
  // By task: the log likelihood of a perfect match, and the outputs while draws are kept.
  std::vector<double> perfect_;
  std::vector<Batch> recorded_;
};

}  // namespace episwarm
