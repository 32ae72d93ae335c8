#pragma once

#include <functional>
#include <numeric>
#include <utility>

#include "episwarm/problem.hpp"

namespace examples {

using namespace episwarm;
using Vector = std::vector<double>;

inline Batch batch_of(const std::vector<Vector>& rows) {
  Batch batch(static_cast<int>(rows.size()), static_cast<int>(rows[0].size()));
  for (int i = 0; i < batch.count(); ++i) batch.set(i, rows[i].data());
  return batch;
}

/// SIR in a school of 763 with 3 ill; the variables are beta and gamma.
inline Schedule school_schedule(int days, int substeps) {
  Schedule schedule;
  schedule.days = days;
  schedule.substeps = substeps;
  schedule.population = 763;
  schedule.variables = 2;
  schedule.constants = {1, 0, 3, 7.5};
  schedule.parameter_slots = {0, 1, 2};
  schedule.initial_slots = {3, 4, 3, 3};
  return schedule;
}
constexpr int kSchoolDispersionSlot = 5;

/// Boys in bed, from BMJ, 4 March 1978.
inline Series school_counts() {
  Series series{1, {}, kSchoolDispersionSlot};
  int day = 0;
  for (double ill : {3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4}) {
    series.observations.push_back({ill, day++});
  }
  return series;
}

inline Problem school(Loss loss, int substeps = 4) {
  return {Model("sir"), school_schedule(13, substeps), {school_counts()}, loss};
}

/// The sum of squares of `count` residuals, or with `count` 0 the first of them as it is.
class Function : public Objective {
 public:
  Function(int dimension, int count, std::function<Vector(const Vector&)> function)
      : dimension_(dimension), count_(count), function_(std::move(function)) {}

  int dimension() const override { return dimension_; }
  ResidualShape residual_shape() const override { return {count_}; }

  void evaluate(const double* x, int count, int, double* losses, double* residuals) const override {
    for (int i = 0; i < count; ++i) {
      Vector point(dimension_);
      for (int j = 0; j < dimension_; ++j)
        point[j] = x[(i / kLanes * dimension_ + j) * kLanes + i % kLanes];
      const Vector r = function_(point);
      losses[i] = count_ ? std::inner_product(r.begin(), r.end(), r.begin(), 0.0) : r[0];
      for (int j = 0; residuals && j < count_; ++j)
        residuals[(i / kLanes * count_ + j) * kLanes + i % kLanes] = r[j];
    }
  }

 private:
  int dimension_, count_;
  std::function<Vector(const Vector&)> function_;
};

}  // namespace examples
