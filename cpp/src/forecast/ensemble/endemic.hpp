#pragma once

// The endemic member: the usual level at that time of the cycle, plus a regression on how the
// region has lately departed from it. What is said of a step rests on earlier steps alone.

#include "forecast/ensemble/leads.hpp"
#include "forecast/ensemble/regression.hpp"

namespace episwarm::ensemble {

/// Assumed: the sd of the normal window over which a time of the cycle is taken, in days.
constexpr double kWindowDays = 10;

class Endemic {
 public:
  /// The `cycle` is in steps. The panel and the leads must outlive it.
  Endemic(const Panel& panel, const Leads& leads, double cycle, double step_days,
          const EnsembleSettings& settings, int threads);

  /// The value `lead` steps after `from`; unknown where no earlier cycle has shown those times.
  double forecast(int region, int from, int lead) const;

  /// The latest departure from the usual level, over the root mean square of all; 0 if unknown.
  double surprise(int region) const;

  /// In which some region had an earlier cycle to be compared with.
  double years() const { return years_; }

 private:
  enum Term { kNow, kGrowth, kMonth, kYear, kTrend, kLast, kSwing, kNowHigh, kYearHigh, kTerms };

  struct Region {
    std::vector<Series> usual;  ///< by step, without the latest 0, 1, ... cycles
    std::vector<Series> ages;   ///< the mean number of cycles by which each of those looks back
    Series nearby;              ///< the departure around each step
    Series month, year;         ///< its means up to each step
    Series trend;               ///< the mean change in a cycle, up to each step
    double mean = 0, sd = 0;    ///< of the usual level
  };

  Region region_of(const Series& values, int cycles_unseen) const;
  /// How many of the latest cycles have not reached a step, so long before it.
  int unseen(int lead) const;
  double usual(int region, int from, int lead) const;
  Terms<kTerms> terms(int region, int from, int lead) const;
  Terms<kTerms> fitted(int lead) const;

  const Panel& panel_;
  const Leads& leads_;
  double cycle_, step_days_, persistence_, years_ = 0;
  Series window_;
  std::vector<Region> regions_;
  std::vector<Terms<kTerms>> coefficients_;
};

}  // namespace episwarm::ensemble
