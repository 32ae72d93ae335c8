#pragma once

// Least squares in which groups, such as regions, meet only through a few common variables. The
// normal matrix is an arrowhead, so the work grows with the number of groups and not with its cube.
// Variables and residuals are laid out as in a PooledLoss, and all is on the scale of logarithms.

#include <cstdint>
#include <memory>
#include <vector>

#include "episwarm/driver.hpp"

namespace episwarm {

/// The loss near the positive vector `x`, as a quadratic.
class Arrowhead {
 public:
  Arrowhead(const Objective& objective, const std::vector<double>& x, int common, int groups,
            int threads = 0);

  /// Gauss-Newton's, shortened for any group that would move far.
  std::vector<double> step() const;
  /// Standard deviations, reading the loss as a negative log posterior.
  std::vector<double> spreads() const;
  /// Writes `count` rows of the normal approximation's departures from the logarithm of `x`.
  void draw(int count, std::uint64_t seed, double* rows) const;

  int dimension() const { return common_ + groups_ * own_; }

 private:
  struct Blocks;

  int common_, groups_, own_, threads_;
  std::shared_ptr<const Blocks> blocks_;
};

/// Gauss-Newton steps from the first of `search.starts`, each tried at several lengths in one
/// batch. Of `search` it also heeds the budget, the threads and `on_progress`.
Result minimize_arrowhead(const Objective& objective, const std::vector<double>& lower,
                          const std::vector<double>& upper, int common, int groups,
                          const Search& search);

}  // namespace episwarm
