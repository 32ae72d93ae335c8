#pragma once

#include <cstdint>
#include <vector>

#include "episwarm/optimizer.hpp"

namespace episwarm {

/// One bounded Levenberg-Marquardt descent, from the objective's roughest view to its own loss.
/// Each iteration scores a Jacobian, then eight damping values, then those steps bent to follow
/// the valley. Without residuals, BFGS updates stand in for the Gauss-Newton curvature.
class Descent {
 public:
  /// It ends when the last few iterations together gain under `tolerance` of the loss.
  Descent(std::vector<double> start, int view, double tolerance);

  static std::int64_t iteration_cost(int dimension) { return dimension + 1 + 2 * kLanes; }
  /// Refuses more variables than dense algebra can take.
  static void check_size(int dimension);

  void iterate(Scorer& scorer);
  /// Takes up an ended descent again, to a finer tolerance.
  void resume(double tolerance);

  /// Ends it if `foresight` times its recent gains would still leave it above `level`.
  void abandon_above(double level, double foresight);

  bool ended() const { return ended_; }
  /// Infinite until it has reached the objective's own loss.
  double loss() const { return view_ == 0 ? loss_ : kInfinity; }
  const std::vector<double>& point() const { return point_; }
  int iterations() const { return iterations_; }

 private:
  struct Workspace;

  void learn_curvature(Workspace& work);
  void solve_steps(Workspace& work) const;
  void try_steps(Scorer& scorer, Workspace& work);
  void judge_progress(double gain, bool absolute);
  void restart_schedule();

  std::vector<double> point_;
  int view_;
  double tolerance_;
  double loss_ = kInfinity;
  double damping_ = 1e-2;
  double softness_ = 0.3;
  double recent_gain_ = kInfinity;
  int iterations_ = 0, iterations_in_view_ = 0;
  bool ended_ = false;
  std::vector<double> last_point_, last_gradient_, learnt_curvature_;
};

}  // namespace episwarm
