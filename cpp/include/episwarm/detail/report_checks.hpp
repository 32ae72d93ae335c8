#pragma once

// A fit against each of its own reports. Every Batch has a vector a draw, and an element a report.

#include <cstdint>

#include "episwarm/observe/observation_model.hpp"

namespace episwarm {

struct ExpectedReports {
  ObservationModel observation;
  Batch means;
  std::vector<double> dispersions;  ///< one a draw
  Batch variances{};                ///< if the model states them

  Batch log_likelihoods() const;
  /// Reports as they might have come. Each element has the noise of the report that it is `like`.
  Batch replicated(std::uint64_t seed, const std::vector<int>& like) const;
};

}  // namespace episwarm
