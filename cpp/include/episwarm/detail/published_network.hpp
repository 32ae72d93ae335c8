#pragma once

#include <vector>

#include "episwarm/detail/network_process.hpp"

namespace episwarm {

/// EMDE and EMDE-1, as Shi et al. (2022) give them.
class PublishedNetwork : public NetworkProcess {
 public:
  /// `active`, `removed` and `assimilate` are as for TotalLoss. `lower` and `upper` are
  /// [beta, alpha, kappa, gamma, S, E][region]; the variables are those whose ends differ.
  PublishedNetwork(DailyTrips trips, std::vector<double> active, std::vector<double> removed,
                   bool assimilate, const std::vector<double>& lower,
                   const std::vector<double>& upper);

  const Objective& objective() const override { return loss_; }

 private:
  struct Parameters {
    int variables = 0;
    std::vector<int> slots;
    std::vector<double> constants;
  };

  static Parameters numbered(const std::vector<double>& lower, const std::vector<double>& upper);
  std::vector<Travel> steps() const;
  Batch trace(const Batch& block) const override { return loss_.states(block, 1); }
  void fill(const Batch& block, const Batch& traced, int lane, NetworkRun& run) const override;

  std::vector<double> active_, removed_;
  bool assimilate_;
  Parameters parameters_;
  TotalLoss loss_;
};

}  // namespace episwarm
