#pragma once

#include <vector>

#include "episwarm/simulation.hpp"

namespace episwarm {

/// A flow's ends, numbered among the infected compartments; -1 for any other.
struct InfectedFlow {
  int source, target;
  bool infection;
};

/// Which infections a reproduction number is of. The vectors are empty, or have an entry for each
/// infected compartment.
struct Lineages {
  /// Numbers them by strain, or by whatever else never leads from one to another. A strain counts
  /// only while it is present: with `least_present` infected, or a thousandth of the commonest's.
  std::vector<int> strains;
  double least_present = 0;
  int only = -1;  ///< if not negative, the one strain that counts, present or not
  /// Marks some. The number is then the mean of the infections that one new case in those causes.
  std::vector<bool> cases_in{};
};

/// The reproduction number, as the spectral radius of the next-generation matrix F V^-1 (van den
/// Driessche and Watmough 2002). F and V come from moving each infected compartment off zero.
class NextGeneration {
 public:
  /// `rates` reads one rate for each of `flows`. Its states are the infected compartments as they
  /// are moved; its parameters are the model's, then every compartment as it stands, then the time.
  /// `infected` numbers the first among the second. With `secant` they are moved to their present
  /// size, for infections that are not proportional to few infected. `sparse` says that each
  /// flow out of an infected compartment, and each that is no infection, depends on no infected
  /// compartment but its source; a large model's matrices are then never formed.
  NextGeneration(const Model& rates, int compartments, std::vector<int> infected,
                 std::vector<InfectedFlow> flows, bool secant, double population,
                 bool sparse = false);

  NextGeneration of(Lineages lineages) const;

  int parameters() const { return parameters_; }
  int compartments() const { return compartments_; }

  /// For vectors of the parameters, compartments and time. NaN where infection never ends.
  std::vector<double> at(const Batch& points) const;

  /// For each vector of `parameters`, as [stage][parameter], and of `outputs`, as [output][day]:
  /// the number on each day. Stages are as in a Schedule.
  Batch along(const Batch& parameters, const std::vector<int>& stage_starts, const Batch& outputs,
              int days, int threads = 0, const Inputs& inputs = {}) const;

 private:
  /// For each infected compartment, whether infections into it count at one of the points.
  std::vector<bool> counted(const Batch& points, int i) const;

  int parameters_, compartments_;
  std::vector<int> infected_;
  std::vector<InfectedFlow> flows_;
  bool secant_, sparse_;
  Simulation rates_;
  Lineages lineages_;
};

}  // namespace episwarm
