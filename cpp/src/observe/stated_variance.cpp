#include "episwarm/observe/stated_variance.hpp"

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
  schedule.all_parameters_on(day, x, parameters_, points);
  for (int i = 0; i < x.count(); ++i) points(i, parameters_) = means[i];
  return at(points);
}

}  // namespace episwarm
