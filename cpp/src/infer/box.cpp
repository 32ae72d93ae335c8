#include "episwarm/box.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "episwarm/batch.hpp"
#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {
namespace {

/// Assumed: a range from zero has no logarithm. It is searched linearly below this share of its
/// width.
constexpr double kLinearShare = 1e-3;
/// Guard: keeps the exponential of a stretch finite.
constexpr double kLargestStretch = 600;

double stretch_for(double lower, double upper, Scale scale, double knee) {
  if (scale == Scale::kLinear || lower < 0 || lower == upper) return 0;
  if (lower == 0 && knee > 0) return std::min(std::log1p(upper / knee), kLargestStretch);
  if (lower == 0) return -std::log(kLinearShare);
  const double ratio = upper / lower;
  if (ratio < 1.001) return 0;
  return std::min(std::log(ratio), kLargestStretch);
}

}  // namespace

Box::Box(std::vector<double> lower, std::vector<double> upper, Scale scale,
         const std::vector<double>& knees)
    : lower_(std::move(lower)), upper_(std::move(upper)) {
  require(lower_.size() == upper_.size() && !lower_.empty() && lower_.size() <= kMostVariables,
          "Give a lower and an upper bound for each of 1 to ", kMostVariables, " variables.");
  require(knees.empty() || knees.size() == lower_.size(),
          "Give a knee for each variable, or none.");
  for (int j = 0; j < dimension(); ++j) {
    const double width = upper_[j] - lower_[j];
    require(width >= 0 && std::isfinite(width), "The bounds of variable ", j,
            " must be finite and in order; got (", lower_[j], ", ", upper_[j], ").");
    const double knee = knees.empty() || scale == Scale::kLinear || width == 0 ? 0 : knees[j];
    start_.push_back(knee > 0 && lower_[j] < 0 ? std::asinh(lower_[j] / knee) : 0);
    if (start_[j] != 0) {
      stretch_.push_back(std::asinh(upper_[j] / knee) - start_[j]);
      factor_.push_back(knee / 2);
      continue;
    }
    stretch_.push_back(stretch_for(lower_[j], upper_[j], scale, knee));
    factor_.push_back(stretch_[j] == 0 ? width : width / std::expm1(stretch_[j]));
  }
}

std::vector<double> Box::to_unit(const std::vector<double>& x) const {
  require(size_of(x) == dimension(), "Expected ", dimension(), " values; got ", x.size(), ".");
  std::vector<double> unit(x.size());
  for (int j = 0; j < dimension(); ++j) {
    require(x[j] >= lower_[j] && x[j] <= upper_[j], "Variable ", j, " is ", x[j],
            ", outside its bounds (", lower_[j], ", ", upper_[j], ").");
    if (start_[j] != 0) {
      unit[j] =
          std::clamp((std::asinh(x[j] / (2 * factor_[j])) - start_[j]) / stretch_[j], 0.0, 1.0);
      continue;
    }
    const double scaled = factor_[j] > 0 ? (x[j] - lower_[j]) / factor_[j] : 0;
    unit[j] = std::min(1.0, stretch_[j] == 0 ? scaled : std::log1p(scaled) / stretch_[j]);
  }
  return unit;
}

std::vector<double> Box::from_unit(const std::vector<double>& unit) const {
  require(size_of(unit) == dimension(), "Expected ", dimension(), " values; got ", unit.size(),
          ".");
  // Through the kernel, so that the result has the very bits that were scored.
  Batch one(1, dimension());
  one.set(0, unit.data());
  from_unit_blocks(one.block(0), 1, one.block(0));
  return one.get(0);
}

Axes Box::axes() const {
  return {dimension(),     lower_.data(),  upper_.data(),
          stretch_.data(), factor_.data(), start_.data()};
}

void Box::from_unit_blocks(const double* unit, int blocks, double* x) const {
  kernels().from_unit(axes(), unit, blocks, x);
}

void Box::from_unit_blocks(const double* unit, int blocks, float* x) const {
  kernels().single->from_unit(axes(), unit, blocks, x);
}

Box Box::flattened(double decades) const {
  Box flat = *this;
  for (int j = 0; j < dimension(); ++j) {
    if (start_[j] != 0) continue;
    const double width = upper_[j] - lower_[j], stretch = stretch_[j] - decades * std::log(10.0);
    flat.stretch_[j] = stretch < 0.01 ? 0 : stretch;
    flat.factor_[j] = flat.stretch_[j] == 0 ? width : width / std::expm1(stretch);
  }
  return flat;
}

double Box::jacobian(int j, double x) const {
  if (start_[j] != 0) return stretch_[j] * std::hypot(2 * factor_[j], x);
  return stretch_[j] == 0 ? factor_[j] : stretch_[j] * (x - lower_[j] + factor_[j]);
}

}  // namespace episwarm
