#include "episwarm/detail/search_space.hpp"

#include <algorithm>

#include "require.hpp"

namespace episwarm {

std::vector<double> SearchSpace::clamped(std::vector<double> x) const {
  require(x.size() == lower.size() && x.size() == upper.size(), "Expected bounds for each of ",
          x.size(), " values.");
  for (int j = 0; j < dimension(); ++j) x[j] = std::min(std::max(x[j], lower[j]), upper[j]);
  return x;
}

Result SearchSpace::minimize(const Objective& objective, const std::vector<double>& start,
                             const std::string& optimizer, const Options& options,
                             int threads) const {
  Search search;
  search.optimizer = optimizer;
  search.options = options;
  search.threads = threads;
  search.starts = {clamped(start)};
  search.knees = knees;
  return episwarm::minimize(objective, lower, upper, search);
}

}  // namespace episwarm
