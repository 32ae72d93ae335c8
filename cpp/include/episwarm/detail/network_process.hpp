#pragma once

// What a fitted network did on the days of its data. Daily tables are [day][region].

#include <cstdint>
#include <functional>
#include <vector>

#include "episwarm/network.hpp"

namespace episwarm {

/// For each day of the data, the trips of the step from it to the next.
using DailyTrips = std::vector<std::vector<Trip>>;

/// A network on each day, under one vector.
class NetworkRun {
 public:
  enum Compartment { kSusceptible, kExposed, kActive, kRemoved, kCompartments };
  enum Rate { kBeta, kAlpha, kKappa, kGamma, kRates };
  enum Series { kNewCases, kTotalCases, kActiveCases, kSeries };

  NetworkRun(int days, int regions);

  /// That from which the day's step begins, and the rate of that step.
  double& state(int day, int compartment, int i) { return states[at(day, compartment, i)]; }
  double& rate(int day, int rate, int i) { return rates[at(day, rate, i)]; }
  double state(int day, int compartment, int i) const { return states[at(day, compartment, i)]; }
  double rate(int day, int rate, int i) const { return rates[at(day, rate, i)]; }
  /// What the model expects of a series, once all its reports are in.
  double& modelled(int which, int day, int i) { return series[(which * days + day) * regions + i]; }
  double modelled(int which, int day, int i) const {
    return series[(which * days + day) * regions + i];
  }

  /// Those infected, and those confirmed, in the step from `day`.
  double infections(int day, int i) const;
  double confirmations(int day, int i) const {
    return rate(day, kKappa, i) * state(day, kExposed, i);
  }

  const int days, regions;
  std::vector<double> states;  ///< [day][compartment][region]
  std::vector<double> rates;   ///< [day][rate][region]
  std::vector<double> series;  ///< [series][day][region]

 private:
  int at(int day, int part, int i) const { return (day * kCompartments + part) * regions + i; }
};

/// For each region, the infected who came and left in the data's days, and its own infections.
struct NetworkImports {
  std::vector<double> imported, exported, local;
  std::vector<int> main_source;  ///< -1 where nobody came
};

/// The states and rates from which `project_network` runs on.
struct NetworkOrigin {
  Batch states, rates;
};

/// Turns the vectors of a network's objective into its epidemic.
class NetworkProcess {
 public:
  /// Derived: no region has this number, which stands for the sum of them all.
  static constexpr int kAllRegions = -1;

  virtual ~NetworkProcess() = default;

  virtual const Objective& objective() const = 0;
  int days() const { return static_cast<int>(trips_.size()); }
  int regions() const { return regions_; }
  const DailyTrips& trips() const { return trips_; }
  /// Whether I and R travel.
  bool cases_travel() const { return cases_travel_; }

  NetworkRun run(const std::vector<double>& x) const;
  NetworkImports imports(const std::vector<double>& x) const;

  /// For each vector, the modelled [series][day].
  Batch curves(const Batch& x, int region = kAllRegions, int threads = 0) const;
  /// For each vector and day, the infections over those who are confirmed. That is Rt if only the
  /// unconfirmed infect.
  Batch rt(const Batch& x, int region = kAllRegions, int threads = 0) const;

  /// The last day's states and rates.
  NetworkOrigin origin(const Batch& x, int threads = 0) const;
  /// The same, with the rates drawn on for `ahead` days at knots `knot_days` apart, if they vary.
  virtual NetworkOrigin drifting_origin(const Batch& x, int ahead, int knot_days,
                                        std::uint64_t seed, int threads = 0) const;

 protected:
  NetworkProcess(int regions, DailyTrips trips, bool cases_travel);

  /// Calls `visit(vector's number, its run)` for each vector, on several threads.
  void for_each_run(const Batch& x, int threads,
                    const std::function<void(int, const NetworkRun&)>& visit) const;

 private:
  /// What the objective's kernel works out for one block of vectors.
  virtual Batch trace(const Batch& block) const = 0;
  /// Writes the run of vector `lane` of that block.
  virtual void fill(const Batch& block, const Batch& traced, int lane, NetworkRun& run) const = 0;

  int regions_;
  DailyTrips trips_;
  bool cases_travel_;
};

}  // namespace episwarm
