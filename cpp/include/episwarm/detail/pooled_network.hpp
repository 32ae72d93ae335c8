#pragma once

// The default for a network: a likelihood for each region, with rates pooled across them.
//
// People not yet confirmed (E) infect at the rate alpha, travel, and are confirmed at the rate
// kappa. Confirmed cases (I) stay where they are, infect nobody, and end at the rate gamma. The
// logarithm of a rate is that of its median, plus a curve common to all regions, plus the region's
// own. Daily tables are [day][region].

#include <optional>
#include <utility>
#include <vector>

#include "episwarm/detail/matern.hpp"
#include "episwarm/detail/network_process.hpp"
#include "episwarm/pooled.hpp"

namespace episwarm {

/// The counts that one rate gives rise to: new cases for alpha, and removals for gamma.
struct PooledCounts {
  std::vector<ObservationModel> reports;  ///< each region's; day 1 ends the first step
  /// From day 1, what each count will be once it is all in; NaN for backlogs and corrections.
  std::vector<double> usual;
  double dispersion;  ///< of the negative binomial; 0 for Poisson counts
  /// In place of the default, the rate's median and the standard deviation of its common curve.
  std::optional<std::pair<double, double>> prior{};
};

struct PooledInputs {
  std::vector<double> populations;
  std::vector<double> confirmed, active;  ///< from day 0
  std::vector<PooledCounts> counts;       ///< new cases, and optionally removals
  std::vector<double> knots;              ///< rising days; log rates are straight between them
  double kappa;
  bool robust = true;  ///< whether the loss discounts far-off counts
};

/// Its vectors are those of PooledLoss. Arrivals follow from the other regions' counts, which
/// leaves each region's loss its own.
class PooledNetwork : public NetworkProcess {
 public:
  PooledNetwork(DailyTrips trips, PooledInputs inputs);

  const Objective& objective() const override { return loss_; }

  /// Every region at the rates of the total.
  std::vector<double> start() const;
  /// Of each vector, under the counts' own noise, without the heavy tails of a robust loss.
  std::vector<double> log_likelihood(const Batch& x, int threads = 0) const;
  /// Carries the priors' curves on from what was fitted.
  NetworkOrigin drifting_origin(const Batch& x, int ahead, int knot_days, std::uint64_t seed,
                                int threads = 0) const override;

  struct RatePrior {
    double median;
    Matern common, own;
  };
  RatePrior prior_of(int rate) const;
  static double first_log_sd();

 private:
  int rates() const { return static_cast<int>(inputs_.counts.size()); }
  int knots() const { return static_cast<int>(inputs_.knots.size()); }
  /// Where a region's variables begin: its first E, then its [rate][knot].
  int first_of(int region) const { return rates() * knots() + region * (1 + rates() * knots()); }

  PooledInputs checked(PooledInputs inputs) const;
  std::vector<double> places_among_knots() const;
  std::vector<double> first_exposed() const;
  PooledLoss built_loss() const;
  Batch trace(const Batch& block) const override { return loss_.exposed(block, 1); }
  void fill(const Batch& block, const Batch& traced, int lane, NetworkRun& run) const override;

  PooledInputs inputs_;
  std::vector<double> places_;        // of each day: 1.5 is midway from knot 1 to knot 2
  std::vector<double> seen_exposed_;  // E as the counts show it, on every day but the last
  PooledLoss loss_;
};

}  // namespace episwarm
