#include "episwarm/detail/iterated_filtering.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <stdexcept>

#include "episwarm/parallel.hpp"
#include "infer/log_sum.hpp"
#include "optimize/population.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// The standard deviations of a walk in the unit cube, over its first pass and over its last.
struct Cooling {
  double first, last;
};

/// Assumed: the first round can cross the cube, and the last settles within a percent of it.
constexpr Cooling kCoolings[] = {{0.15, 0.03}, {0.06, 0.015}, {0.03, 0.005}};
/// Guard: the passes of a walk, those that rank its end, and those behind the loss reported.
constexpr int kWalkPasses = 20, kRankingPasses = 4, kFinalPasses = 10;

/// What a stream of random numbers is for.
enum FilteringStream : std::uint64_t { kStartsStream, kWalksStream, kRanksStream, kFinalStream };

using Starts = std::vector<std::vector<double>>;

std::vector<double> cooled(const Cooling& cooling) {
  std::vector<double> sds;
  for (int pass = 0; pass < kWalkPasses; ++pass) {
    const double along = pass / (kWalkPasses - 1.0);
    sds.push_back(cooling.first * std::pow(cooling.last / cooling.first, along));
  }
  return sds;
}

/// Each loss is from the mean likelihood of several passes. All vectors take the same seeds.
std::vector<double> mean_losses(const ParticleFilter& filter, const Starts& xs, int passes,
                                std::uint64_t key, int threads) {
  std::vector<double> found(xs.size() * passes), losses;
  for_each_filter(size_of(found), threads, [&](int k, int team) {
    const std::uint64_t pass = k % passes;
    found[k] = filter.run(xs[k / passes], subkey(key, pass), team).log_likelihood;
  });
  Batch one(1, filter.dimension());
  for (int i = 0; i < size_of(xs); ++i) {
    double total = -kInfinity;
    for (int pass = 0; pass < passes; ++pass) total = log_sum(total, found[i * passes + pass]);
    one.set(0, xs[i].data());
    const double loss = filter.penalty(one, 0) - total + std::log(passes);
    losses.push_back(std::isnan(loss) ? kInfinity : loss);
  }
  return losses;
}

Starts first_starts(const Box& box, const FilteringSettings& settings) {
  Starts xs = settings.guesses;
  while (size_of(xs) < settings.starts) {
    Random random(subkey(settings.seed, std::uint64_t{kStartsStream}), xs.size());
    std::vector<double> unit(box.dimension());
    for (double& value : unit) value = random.uniform();
    xs.push_back(box.from_unit(unit));
  }
  xs.resize(settings.starts);
  return xs;
}

}  // namespace

void for_each_filter(int count, int threads, const std::function<void(int, int)>& work) {
  const int team = thread_count(threads);
  if (count >= team) return for_each_task(count, team, [&](int i) { work(i, 1); });
  for (int i = 0; i < count; ++i) work(i, team);
}

Result iterated_filtering(const ParticleFilter& filter, const std::optional<Box>& box,
                          const FilteringSettings& settings, const Progress& progress) {
  require(!settings.guesses.empty() && settings.starts > 0 && settings.searched >= 0 &&
              (box ? box->dimension() : 0) == filter.dimension(),
          "Iterated filtering needs a guess, a start, and bounds for each variable.");
  const auto key = [&](std::uint64_t stream, std::uint64_t round) {
    return subkey(subkey(settings.seed, stream), round);
  };
  const int skipped = settings.searched > 0 ? 1 : 0, rounds = box ? std::size(kCoolings) : 0;
  Starts xs = box && !skipped ? first_starts(*box, settings) : Starts{settings.guesses[0]};
  Result result{{}, 0, settings.searched, true, {}, {}};
  for (int round = skipped; round < rounds; ++round) {
    const std::int64_t cost = std::int64_t{kWalkPasses + kRankingPasses} * size_of(xs);
    result.finished = result.evaluations + cost + kFinalPasses <= settings.budget;
    if (!result.finished) break;
    const std::vector<double> sds = cooled(kCoolings[round]);
    for_each_filter(size_of(xs), settings.threads, [&](int i, int team) {
      const std::uint64_t seed = subkey(key(kWalksStream, round), std::uint64_t{1} * i);
      xs[i] = filter.iterate(*box, xs[i], sds, seed, team);
    });
    const std::vector<double> losses =
        mean_losses(filter, xs, kRankingPasses, key(kRanksStream, round), settings.threads);
    const std::vector<int> order = ranking(losses.data(), size_of(xs));
    Starts better;
    for (int k = 0; 2 * k < size_of(xs); ++k) better.push_back(xs[order[k]]);
    xs = better;
    result.history.push_back({result.evaluations += cost, losses[order[0]]});
    if (progress) progress(round + 1 - skipped, rounds - skipped);
  }
  result.x = xs[0];
  result.loss =
      mean_losses(filter, {result.x}, kFinalPasses, key(kFinalStream, 0), settings.threads)[0];
  if (!std::isfinite(result.loss)) {
    throw std::domain_error(
        "Every particle failed: a rate is negative or NaN, or the initial values are over the "
        "population.");
  }
  result.history.push_back({result.evaluations += kFinalPasses, result.loss});
  return result;
}

}  // namespace episwarm
