#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "episwarm/scorer.hpp"

namespace episwarm {

/// An optimiser's settings by name; switches are 0 or 1.
using Options = std::map<std::string, double>;

/// What an optimiser is built from. Reading an option checks its range.
class Setup {
 public:
  Setup(int dimension, ResidualShape residuals, std::uint64_t seed, Options options,
        std::vector<std::vector<double>> starts = {});

  int whole(const std::string& name, int fallback, int least, int most);
  double real(const std::string& name, double fallback, double least, double most);
  bool flag(const std::string& name, bool fallback) { return whole(name, fallback, 0, 1); }
  int particles(int fallback, int least);
  int iterations(int fallback) { return whole("iterations", fallback, 1, 100'000'000); }
  void reject_unread_options() const;

  /// Member `index` of a first generation: a start while they last, then a uniform point.
  std::vector<double> first_point(int index) const;

  const int dimension;
  const ResidualShape residuals;
  const std::uint64_t seed;
  const std::vector<std::vector<double>> starts;  ///< in the unit cube

 private:
  Options options_;
  std::set<std::string> read_;
};

/// A search of the unit cube. It proposes batches to a Scorer; the driver does all the rest.
class Optimizer {
 public:
  virtual ~Optimizer() = default;

  /// Evaluations that must be left in the budget for the next step.
  virtual std::int64_t step_cost() const = 0;
  /// One generation. Returns false once the search has ended.
  virtual bool step(Scorer& scorer) = 0;
  /// The share of the search that is behind it, for a progress bar.
  virtual double progress() const = 0;
  /// False if a method that should converge was stopped by its iteration limit.
  virtual bool settled() const { return true; }
  /// Where the best independent restarts ended, for methods that make several.
  virtual std::vector<double> restart_losses() const { return {}; }

  // A method that needs little more than the order of its candidates can search in single
  // precision.
  /// For such a method, its candidates after its first step. Otherwise null.
  virtual const Batch* candidates() const { return nullptr; }
  /// The losses that it remembers for them.
  virtual AlignedVector standings() const { return {}; }
  /// Takes those losses again, when the precision has changed.
  virtual void rescore(const Scorer&) {}
};

std::vector<std::string> optimizer_names();
std::unique_ptr<Optimizer> make_optimizer(const std::string& name, Setup& setup);

}  // namespace episwarm
