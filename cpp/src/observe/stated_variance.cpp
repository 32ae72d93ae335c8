#include "episwarm/observe/stated_variance.hpp"

#include <algorithm>

#include "model/readings.hpp"
#include "require.hpp"

namespace episwarm {

StatedVariance::StatedVariance(const Model& expression, double population)
    : parameters_(expression.parameters()), reading_(readings_of(expression, population)) {
  require(expression.states() == 1 && expression.outputs() == 2,
          "A variance needs one state and one reading.");
}

Batch StatedVariance::on(const Schedule& schedule, int day, const Batch& x,
                         const double* means) const {
  require(schedule.parameter_slots.size() == (schedule.stage_starts.size() + 1) * parameters_,
          "The variance is another model's.");
  Batch points(x.count(), parameters_ + 1);
  const int own = parameters_ - schedule.inputs.count;
  const int* slots = schedule.parameter_slots.data() + schedule.stage_of(day) * parameters_;
  for (int b = 0; b < x.blocks(); ++b) {
    for (int p = 0; p < parameters_; ++p) {
      double* lanes = points.block(b) + p * kLanes;
      if (p < own && slots[p] < schedule.variables) {
        std::copy_n(x.block(b) + slots[p] * kLanes, kLanes, lanes);
      } else {
        std::fill_n(lanes, kLanes,
                    p < own ? schedule.slot(x, 0, slots[p]) : schedule.inputs.on(day)[p - own]);
      }
    }
  }
  for (int i = 0; i < x.count(); ++i) points(i, parameters_) = means[i];
  return at(points);
}

}  // namespace episwarm
