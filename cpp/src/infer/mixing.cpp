#include "episwarm/detail/mixing.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

#include "episwarm/parallel.hpp"
#include "observe/normal_quantile.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// A column for each half of each chain.
using HalfChains = Eigen::ArrayXXd;
using Ranked = std::vector<std::pair<double, int>>;

struct ChainVariances {
  explicit ChainVariances(const HalfChains& halves) {
    const double steps = static_cast<double>(halves.rows()),
                 count = static_cast<double>(halves.cols());
    const Eigen::ArrayXd means = halves.colwise().mean();
    centred = halves.rowwise() - means.transpose();
    within = centred.square().sum() / (count * (steps - 1));
    overall = within * (steps - 1) / steps + (means - means.mean()).square().sum() / (count - 1);
  }

  double r_hat() const { return overall > 0 ? std::sqrt(overall / within) : 1; }

  double correlation(Eigen::Index lag) const {
    const Eigen::Index rows = centred.rows() - lag;
    const double sum = (centred.topRows(rows) * centred.bottomRows(rows)).sum();
    return 1 - (within - sum / static_cast<double>(centred.size())) / overall;
  }

  /// By Geyer's initial monotone sequence.
  double effective_size() const {
    const double size = static_cast<double>(centred.size());
    if (!(overall > 0)) return size;
    double even = 1, pair = 1 + correlation(1), least = pair, time = -1;
    for (Eigen::Index lag = 2; lag < centred.rows() - 2 && pair > 0; lag += 2) {
      time += 2 * (least = std::min(least, pair));
      even = correlation(lag), pair = even + correlation(lag + 1);
    }
    if (even > 0 || pair >= 0) time += even;
    return size / std::max(time, 1 / std::log10(size));
  }

  HalfChains centred;
  double within, overall;
};

/// Equal values share their mean rank. `scores` are by twice the rank, counted from 0.
HalfChains normal_scores(const Ranked& sorted, const std::vector<double>& scores,
                         Eigen::Index rows) {
  HalfChains halves(rows, size_of(sorted) / rows);
  for (int first = 0, end = 0; first < size_of(sorted); first = end) {
    while (++end < size_of(sorted) && sorted[end].first == sorted[first].first) continue;
    for (int i = first; i < end; ++i) halves(sorted[i].second) = scores[first + end - 1];
  }
  return halves;
}

double sorted_quantile(const Ranked& sorted, double level) {
  const double place = level * (size_of(sorted) - 1);
  const int below = static_cast<int>(place);
  return sorted[below].first + (place - below) * (sorted[below + 1].first - sorted[below].first);
}

Mixing mixing_of_one(const HalfChains& halves, const std::vector<double>& scores) {
  Ranked sorted;
  for (int i = 0; i < halves.size(); ++i) sorted.emplace_back(halves(i), i);
  std::sort(sorted.begin(), sorted.end());
  const ChainVariances bulk(normal_scores(sorted, scores, halves.rows()));
  const auto size_below = [&](double level) {
    return ChainVariances((halves <= sorted_quantile(sorted, level)).cast<double>())
        .effective_size();
  };
  const double tail_size = std::min(size_below(0.05), size_below(0.95));

  const auto middle = sorted.begin() + size_of(sorted) / 2;
  const double median = (middle[-1].first + middle->first) / 2;
  for (auto& [value, place] : sorted) value = std::abs(value - median);
  std::reverse(sorted.begin(), middle);
  std::inplace_merge(sorted.begin(), middle, sorted.end(),
                     [](const auto& a, const auto& b) { return a.first < b.first; });
  const ChainVariances folded(normal_scores(sorted, scores, halves.rows()));
  return {std::max(bulk.r_hat(), folded.r_hat()), bulk.effective_size(), tail_size};
}

}  // namespace

std::vector<Mixing> mixing_of(const double* states, int steps, int chains, int variables,
                              int threads) {
  require(steps >= 8 && chains >= 1, "Mixing needs a chain of 8 states or more.");
  const int rows = steps / 2, size = 2 * rows * chains;
  // Blom's scores, which are symmetric.
  std::vector<double> scores(2 * size - 1);
  for (int k = size - 2; k >= 0; --k) {
    // From its neighbour two steps are enough, but in the far tail.
    scores[k] =
        normal_quantile_of((k / 2.0 + 0.625) / (size + 0.25), scores[k + 1], k < 100 ? 8 : 2);
    scores[2 * size - 2 - k] = -scores[k];
  }
  std::vector<Mixing> found(variables);
  for_each_task(variables, thread_count(threads), [&](int j) {
    HalfChains halves(rows, 2 * chains);
    for (int column = 0; column < 2 * chains; ++column) {
      const std::ptrdiff_t first = column < chains ? 0 : steps - rows;
      for (int k = 0; k < rows; ++k)
        halves(k, column) = states[((first + k) * chains + column % chains) * variables + j];
    }
    found[j] = mixing_of_one(halves, scores);
  });
  return found;
}

}  // namespace episwarm
