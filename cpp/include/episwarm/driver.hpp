#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include "episwarm/optimizer.hpp"

namespace episwarm {

struct Search {
  std::string optimizer = "auto";
  Options options;
  Scale scale = Scale::kSuited;
  std::uint64_t seed = 0;
  int threads = 0;                                                 ///< 0 for every core
  std::int64_t budget = std::numeric_limits<std::int64_t>::max();  ///< evaluations at most
  std::vector<std::vector<double>> starts;
  /// Told the share of the search that is done, after every step.
  std::function<void(double)> on_progress;
  std::vector<double> knees = {};  ///< as for a Box
};

struct Milestone {
  std::int64_t evaluations;
  double loss;  ///< the best so far
};

struct Result {
  std::vector<double> x;
  double loss;
  std::int64_t evaluations;
  bool finished;  ///< false if the budget or an iteration limit cut the search short
  std::vector<Milestone> history;  ///< one a step
  std::vector<double> restart_losses;
};

/// Throws std::invalid_argument for bad settings, and std::domain_error if no candidate at all
/// had a finite loss.
Result minimize(const Objective& objective, const std::vector<double>& lower,
                const std::vector<double>& upper, const Search& search = {});

}  // namespace episwarm
