#include "episwarm/infer/variance_problem.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "episwarm/observe/stated_variance.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: more than the log density of a report can be, which keeps a sum of them under a square
/// root.
constexpr double kMostLogDensity = 100;

}  // namespace

VarianceProblem::VarianceProblem(const Model& model, const Schedule& schedule,
                                 std::vector<ObservedOutput> series,
                                 const std::vector<Prior>& priors)
    : Problem(model, schedule, SeriesLoss::of(series, priors)),
      schedule_(schedule),
      series_(std::move(series)) {
  for (const ObservedOutput& one : series_) {
    const int constant = one.dispersion_slot - schedule.variables;
    require(!one.variance || (one.observation.settings().noise == Noise::kNormal && constant >= 0 &&
                              schedule.constants[constant] == 1),
            "A stated variance needs normal noise, and a dispersion of 1.");
  }
}

void VarianceProblem::evaluate(const double* x, int count, int view, double* losses,
                               double* residuals) const {
  if (view > 0) return Problem::evaluate(x, count, view, losses, residuals);
  Batch own(count, dimension()), rows(count, residual_shape().count);
  std::copy_n(x, own.block(own.blocks()) - own.block(0), own.block(0));
  Problem::evaluate(x, count, 0, losses, rows.block(0));
  rescore(own, losses, rows);
  if (residuals) std::copy(rows.block(0), rows.block(rows.blocks()), residuals);
}

/// The kernels took the variance as constant, so their residuals give the expected values.
void VarianceProblem::rescore(const Batch& x, double* losses, Batch& residuals) const {
  const ResidualShape shape = residual_shape();
  int row = 0, width_row = shape.count - 2 * shape.curvature_only;
  std::vector<double> means(x.count());
  for (const ObservedOutput& one : series_) {
    const ObservationModel& seen = one.observation;
    std::vector<double> misfits(x.count()), widths(x.count());
    for (int r = 0; one.variance && r < size_of(seen.reports()); ++r) {
      const Report& report = seen.reports()[r];
      for (int i = 0; i < x.count(); ++i) {
        means[i] = report.value + residuals(i, row + r) * std::sqrt(2) * seen.scale();
        if (seen.settings().counts) means[i] = std::max(means[i], 0.0);
      }
      const Batch variances = one.variance->on(schedule_, report.day, x, means.data());
      const double fixed = seen.widening(report, 1);
      for (int i = 0; i < x.count(); ++i) {
        double& residual = residuals(i, row + r);
        const double density = seen.log_normal_density(report, means[i], variances(i, 0));
        const double best = seen.log_normal_density(report, report.value, variances(i, 0));
        losses[i] -= density + fixed + residual * residual;
        residual = std::copysign(std::sqrt(std::max(best - density, 0.0)), residual);
        misfits[i] += residual * residual, widths[i] += kMostLogDensity - best;
      }
    }
    for (int i = 0; one.variance && i < x.count(); ++i) {
      residuals(i, width_row) = std::sqrt(widths[i]);
      residuals(i, width_row + shape.curvature_only) = std::sqrt(misfits[i]);
    }
    row += size_of(seen.reports());
    width_row += has_dispersion(seen.settings().noise);
  }
}

}  // namespace episwarm
