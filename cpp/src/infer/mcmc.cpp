#include <algorithm>
#include <cmath>
#include <numeric>

#include "episwarm/parallel.hpp"
#include "episwarm/random.hpp"
#include "episwarm/sample.hpp"
#include "infer/log_volume.hpp"
#include "optimize/population.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Half of the walkers. They move together, along differences between those of the other half.
struct Half {
  Batch points;
  AlignedVector losses;
};

class Sampler {
 public:
  Sampler(const Posterior& posterior, const Batch& walkers)
      : box_(posterior.box),
        with_priors_(posterior.objective.log_prior_variables()),
        scorer_(posterior.objective, posterior.box, thread_count(posterior.threads),
                std::numeric_limits<std::int64_t>::max()),
        temperature_(posterior.temperature),
        size_(walkers.count() / 2),
        n_(walkers.length()),
        proposals_(size_, n_),
        thresholds_(size_),
        accepted_(size_) {
    for (int side = 0; side < 2; ++side) {
      halves_[side].points.resize(size_, n_);
      for (int i = 0; i < size_; ++i)
        halves_[side].points.set(i, walkers.get(side * size_ + i).data());
      scorer_.score(halves_[side].points, halves_[side].losses);
      for (int i = 0; i < size_; ++i) halves_[side].losses[i] -= volume(i);
    }
  }

  void advance(std::uint64_t key) {
    for (std::uint64_t side = 0; side < 2; ++side) {
      Half& half = halves_[side];
      scorer_.score(
          proposals_, losses_,
          [&](int block) {
            for_each_in_block(proposals_, block, [&](int i) {
              propose(i, half, halves_[1 - side], Random(subkey(key, side), i));
            });
          },
          [&](int block) { for_each_in_block(proposals_, block, [&](int i) { judge(i, half); }); });
    }
  }

  /// During burn-in, moves walkers that are stuck far above the rest onto better ones.
  void rescue(std::uint64_t key) {
    for (Half& half : halves_) {
      const std::vector<int> order = ranking(half.losses.data(), size_);
      const double limit = half.losses[order[size_ / 2]] + temperature_ * (5 + 3 * std::sqrt(n_));
      Random random(key, 2);
      for (int i = 0; i < size_; ++i) {
        if (half.losses[i] <= limit) continue;
        const int model = order[random.below(size_ / 2)];
        half.points.set(i, half.points.get(model).data());
        half.losses[i] = half.losses[model];
      }
    }
  }

  void record(Batch& kept, int first) const {
    for (int w = 0; w < 2 * size_; ++w) {
      kept.set(first + w, halves_[w / size_].points.get(w % size_).data());
    }
  }

  double accepted() const { return std::accumulate(accepted_.begin(), accepted_.end(), 0.0); }

 private:
  /// At the point last scored.
  double volume(int i) const {
    return temperature_ * log_volume(box_, with_priors_, scorer_.last_points(), i);
  }

  void propose(int i, const Half& own, const Half& other, Random random) {
    const auto [a, b] = random.two_below(size_);
    // Steps of many sizes, up to the one that is best for a normal density, suit curved ridges.
    const double gain = 2.38 / std::sqrt(2.0 * n_) * std::exp(0.3 - 2.5 * random.uniform());
    thresholds_[i] = own.losses[i] - temperature_ * std::log(random.uniform());
    for (int j = 0; j < n_; ++j) {
      const double step = gain * (other.points(a, j) - other.points(b, j));
      const double value = own.points(i, j) + step + 1e-9 * (random.uniform() - 0.5);
      if (value < 0 || value > 1) thresholds_[i] = -kInfinity;
      proposals_(i, j) = std::clamp(value, 0.0, 1.0);
    }
  }

  void judge(int i, Half& half) {
    if (!((losses_[i] -= volume(i)) < thresholds_[i])) return;
    for (int j = 0; j < n_; ++j) half.points(i, j) = proposals_(i, j);
    half.losses[i] = losses_[i];
    ++accepted_[i];
  }

  const Box& box_;
  const std::vector<int> with_priors_;
  Scorer scorer_;
  const double temperature_;
  const int size_, n_;
  Half halves_[2];
  Batch proposals_;
  AlignedVector losses_, thresholds_, accepted_;
};

}  // namespace

Chains sample(const Posterior& posterior, const Batch& walkers, int burn_in, int keep, int thin,
              std::uint64_t seed) {
  const int count = walkers.count();
  require(count >= 8 && count % 2 == 0 && walkers.length() == posterior.box.dimension(),
          "Sampling needs an even number of walkers, at least 8, of the right length.");
  require(burn_in >= 0 && keep > 0 && thin > 0 && posterior.temperature > 0,
          "keep, thin and the temperature must be positive.");
  require(static_cast<double>(keep) * count * walkers.length() <= 1e8,
          "The chains would exceed the limit of 1e8 stored values.");
  Sampler sampler(posterior, walkers);
  std::uint64_t generation = 0;
  for (int step = 0; step < burn_in; ++step) {
    if (step % 50 == 0 && step < burn_in / 2) sampler.rescue(subkey(seed, generation));
    sampler.advance(subkey(seed, generation++));
  }
  const double before = sampler.accepted();
  Chains chains{Batch(keep * count, walkers.length()), 0};
  for (int k = 0; k < keep; ++k) {
    for (int step = 0; step < thin; ++step) sampler.advance(subkey(seed, generation++));
    sampler.record(chains.kept, k * count);
  }
  chains.acceptance = (sampler.accepted() - before) / keep / thin / count;
  return chains;
}

}  // namespace episwarm
