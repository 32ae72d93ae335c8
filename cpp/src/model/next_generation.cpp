#include "episwarm/model/next_generation.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <utility>

#include "episwarm/parallel.hpp"
#include "model/readings.hpp"
#include "model/sparse_generation.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: of the population; small enough for a slope, and large enough to show beside imported
/// cases.
constexpr double kProbeShare = 1e-10;

/// Guard: up to this many infected compartments, dense matrices are the quicker.
constexpr int kMostDense = 24;
/// Guard: the size of a task.
constexpr int kDaysAtOnce = 32;
/// Assumed: a strain with this share of the commonest's infected is present, in any unit.
constexpr double kPresentShare = 1e-3;

/// Works on the rows of F that infections enter, which are all that its eigenvalues depend on.
class SpectralRadius {
 public:
  SpectralRadius(int size, const std::vector<InfectedFlow>& flows) : losses_(size, size) {
    for (const InfectedFlow& flow : flows) {
      if (flow.infection && flow.target >= 0 && row(flow.target) == size_of(entered_)) {
        entered_.push_back(flow.target);
      }
    }
    gains_.resize(size_of(entered_), size);
    entries_.setZero(size, size_of(entered_));
    for (int k = 0; k < size_of(entered_); ++k) entries_(entered_[k], k) = 1;
  }

  void clear() { gains_.setZero(), losses_.setZero(); }

  void add(const InfectedFlow& flow, int column, double slope) {
    if (flow.source >= 0) losses_(flow.source, column) += slope;
    if (flow.target < 0) return;
    if (flow.infection) {
      gains_(row(flow.target), column) += slope;
    } else {
      losses_(flow.target, column) -= slope;
    }
  }

  double value(const std::vector<bool>& counted, const std::vector<bool>& cases_in) {
    for (int k = 0; k < size_of(entered_); ++k) {
      if (!counted[entered_[k]]) gains_.row(k).setZero();
    }
    stays_ = lu_.compute(losses_).solve(entries_);
    generations_.noalias() = gains_.lazyProduct(stays_);
    if (!generations_.allFinite()) return std::nan("");
    if (!cases_in.empty()) return caused_by(cases_in);
    if (generations_.size() <= 1) return generations_.cwiseAbs().sum();
    return eigen_.compute(generations_, false).eigenvalues().cwiseAbs().maxCoeff();
  }

 private:
  /// New cases enter the marked compartments as the next generation does, or else evenly.
  double caused_by(const std::vector<bool>& cases_in) const {
    double caused = 0, cases = 0;
    for (int k = 0; k < size_of(entered_); ++k) {
      const double weight = cases_in[entered_[k]] ? generations_.row(k).sum() + 1e-100 : 0;
      caused += weight * generations_.col(k).sum(), cases += weight;
    }
    return caused / cases;
  }

  int row(int target) const {
    return static_cast<int>(std::find(entered_.begin(), entered_.end(), target) - entered_.begin());
  }

  std::vector<int> entered_;
  Eigen::MatrixXd gains_, losses_, entries_, stays_, generations_;
  Eigen::PartialPivLU<Eigen::MatrixXd> lu_;
  Eigen::EigenSolver<Eigen::MatrixXd> eigen_;
};

}  // namespace

NextGeneration::NextGeneration(const Model& rates, int compartments, std::vector<int> infected,
                               std::vector<InfectedFlow> flows, bool secant, double population,
                               bool sparse)
    : parameters_(rates.parameters() - compartments - 1),
      compartments_(compartments),
      infected_(std::move(infected)),
      flows_(std::move(flows)),
      secant_(secant),
      sparse_(sparse && !secant && size_of(infected_) > kMostDense),
      rates_(readings_of(rates, population)) {
  require(
      parameters_ >= 0 && size_of(infected_) == rates.states() && size_of(flows_) == rates_.rows(),
      "Expected a state for each infected compartment, and a reading for each flow.");
  for (int index : infected_) require(index >= 0 && index < compartments, "No such compartment.");
  for (const InfectedFlow& flow : flows_) {
    require(std::max(flow.source, flow.target) < rates.states(), "No such infected compartment.");
  }
}

NextGeneration NextGeneration::of(Lineages lineages) const {
  for (const std::size_t size : {lineages.strains.size(), lineages.cases_in.size()}) {
    require(size == 0 || size == infected_.size(), "Expected one for each infected compartment.");
  }
  for (int strain : lineages.strains) {
    require(strain >= 0 && strain < size_of(infected_), "No such strain.");
  }
  NextGeneration other = *this;
  other.sparse_ = sparse_ && lineages.cases_in.empty();
  other.lineages_ = std::move(lineages);
  return other;
}

std::vector<bool> NextGeneration::counted(const Batch& points, int i) const {
  const std::vector<int>& strains = lineages_.strains;
  std::vector<bool> counts(infected_.size(), true);
  if (strains.empty()) return counts;
  std::vector<double> people(strains.size());
  for (int j = 0; j < size_of(strains); ++j) {
    people[strains[j]] += std::max(points(i, parameters_ + infected_[j]), 0.0);
  }
  const double least = std::min(lineages_.least_present,
                                kPresentShare * *std::max_element(people.begin(), people.end()));
  for (int j = 0; j < size_of(strains); ++j) {
    counts[j] = lineages_.only < 0 ? people[strains[j]] >= least : strains[j] == lineages_.only;
  }
  return counts;
}

std::vector<double> NextGeneration::at(const Batch& points) const {
  const int size = size_of(infected_), given = parameters_ + compartments_ + 1;
  require(points.length() == given, "Expected vectors of ", given, " values.");
  const double least = kProbeShare * rates_.schedule().population;
  std::vector<std::vector<bool>> counts;
  for (int i = 0; i < points.count(); ++i) counts.push_back(counted(points, i));
  if (sparse_) return sparse_radii(rates_, flows_, points, least, counts);
  // Probe j of a point moves compartment j; its last probe has nobody infected.
  Batch probes(points.count() * (size + 1), given + size);
  for (int probe = 0; probe < probes.count(); ++probe) {
    const int i = probe / (size + 1), j = probe % (size + 1);
    for (int k = 0; k < given; ++k) probes(probe, k) = points(i, k);
    if (j == size) continue;
    probes(probe, given + j) = std::max(secant_ ? points(i, parameters_ + infected_[j]) : 0, least);
  }
  const Batch rates = rates_.run(probes, 1);
  SpectralRadius radius(size, flows_);
  std::vector<double> numbers(points.count());
  for (int i = 0, first = 0; i < points.count(); ++i, first += size + 1) {
    radius.clear();
    for (int j = 0; j < size; ++j) {
      for (int f = 0; f < size_of(flows_); ++f) {
        const double change = rates(first + j, f) - rates(first + size, f);
        radius.add(flows_[f], j, change / probes(first + j, given + j));
      }
    }
    numbers[i] = radius.value(counts[i], lineages_.cases_in);
  }
  return numbers;
}

Batch NextGeneration::along(const Batch& parameters, const std::vector<int>& stage_starts,
                            const Batch& outputs, int days, int threads,
                            const Inputs& inputs) const {
  require(days >= 0 && parameters.count() == outputs.count() &&
              parameters.length() == (size_of(stage_starts) + 1) * parameters_ &&
              outputs.length() >= compartments_ * (days + 1.0) && inputs.count <= parameters_ &&
              inputs.reach(days),
          "Expected each stage's parameters and each day's compartments.");
  Batch numbers(outputs.count(), days + 1);
  Schedule schedule;
  schedule.variables = parameters.length(), schedule.stage_starts = stage_starts;
  schedule.parameter_slots = indices(parameters.length()), schedule.inputs = inputs;
  const int turns = days / kDaysAtOnce + 1;
  for_each_share(outputs.count() * turns, 1, thread_count(threads), [&](int task, int) {
    const int i = task / turns, first = task % turns * kDaysAtOnce;
    Batch points(std::min(kDaysAtOnce, days + 1 - first), parameters_ + compartments_ + 1);
    for (int k = 0, day = first; k < points.count(); ++k, ++day) {
      schedule.parameters_on(day, parameters, i, parameters_, points, k, 0);
      for (int c = 0; c < compartments_; ++c)
        points(k, parameters_ + c) = outputs(i, c * (days + 1) + day);
      points(k, parameters_ + compartments_) = day;
    }
    const std::vector<double> found = at(points);
    for (int k = 0; k < points.count(); ++k) numbers(i, first + k) = found[k];
  });
  return numbers;
}

}  // namespace episwarm
