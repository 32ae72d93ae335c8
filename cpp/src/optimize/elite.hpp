#pragma once

#include <vector>

#include "episwarm/random.hpp"
#include "optimize/descent.hpp"

namespace episwarm {

/// A descent, and the scale of the unit cube that it moves in.
struct ScaledDescent {
  Descent descent;
  const Box* box;

  std::vector<double> point_on(const Box& other) const;
};

/// The best ends so far that lie apart from each other, and new starts bred from them.
class Elite {
 public:
  explicit Elite(Setup& setup);

  /// Distances are those of `box`.
  void admit(const std::vector<ScaledDescent>& ends, const Box& box);
  /// Two members crossed, with some coordinates redrawn.
  std::vector<double> offspring(const Box& box, Random& random) const;

  double best_loss() const { return members_.empty() ? kInfinity : members_[0].descent.loss(); }
  /// The best few, to be taken on to a finer tolerance.
  std::vector<ScaledDescent> resumed(int count, double tolerance) const;

 private:
  const int size_;
  /// The mean difference of two points' coordinates, under which they count as one.
  const double spacing_;
  std::vector<ScaledDescent> members_;
};

}  // namespace episwarm
