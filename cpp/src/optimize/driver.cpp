#include "episwarm/driver.hpp"

#include <stdexcept>

#include "episwarm/parallel.hpp"
#include "optimize/precision.hpp"
#include "require.hpp"

namespace episwarm {

Result minimize(const Objective& objective, const std::vector<double>& lower,
                const std::vector<double>& upper, const Search& search) {
  const Box box(lower, upper, search.scale, search.knees);
  Scorer scorer(objective, box, thread_count(search.threads), search.budget);
  std::vector<std::vector<double>> starts;
  for (const auto& start : search.starts) starts.push_back(box.to_unit(start));
  Setup setup(box.dimension(), objective.residual_shape(), search.seed, search.options, starts);
  const auto optimizer = make_optimizer(search.optimizer, setup);
  require(optimizer->step_cost() <= search.budget, "A budget of ", search.budget,
          " evaluations is too small: the first step of ", search.optimizer, " takes ",
          optimizer->step_cost(), ".");

  Result result{};
  Precision precision(scorer, *optimizer, result.history);
  bool searching = true;
  while (searching && optimizer->step_cost() <= scorer.remaining()) {
    searching = optimizer->step(scorer);
    result.history.push_back({scorer.evaluations(), scorer.best_loss()});
    const double spent =
        static_cast<double>(scorer.evaluations()) / static_cast<double>(search.budget);
    const double done = std::max(spent, optimizer->progress());
    precision.after_step(done);
    if (search.on_progress) search.on_progress(done);
  }
  precision.finish();
  if (scorer.best_unit().empty()) {
    throw std::domain_error(
        "All " + std::to_string(scorer.evaluations()) +
        " candidates diverged or gave NaN. Check the bounds and the equations.");
  }
  result.x = scorer.best_x();
  result.loss = scorer.best_loss();
  result.evaluations = scorer.evaluations();
  result.finished = !searching && optimizer->settled();
  result.restart_losses = optimizer->restart_losses();
  return result;
}

}  // namespace episwarm
