#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "episwarm/sample.hpp"
#include "optimize/linearisation.hpp"
#include "require.hpp"

namespace episwarm {

/// On the unit cube: how far a point's residuals are from those that the linear model foresees
/// for the point `aim`. Its minimum carries a normal draw over to a curved ridge, as in
/// randomize-then-optimize (Bardsley et al. 2014).
class Tangent : public Objective {
 public:
  Tangent(const Posterior& posterior, const Linearisation& model, std::vector<double> foreseen,
          std::vector<double> aim, const std::vector<double>& box_precisions)
      : posterior_(posterior),
        weights_(model.weights()),
        foreseen_(std::move(foreseen)),
        aim_(std::move(aim)) {
    for (double precision : box_precisions) {
      pulls_.push_back(std::sqrt(precision * posterior.temperature / 2));
    }
  }

  int dimension() const override { return size_of(aim_); }
  ResidualShape residual_shape() const override { return {size_of(foreseen_) + dimension()}; }
  bool concurrent() const override { return posterior_.objective.concurrent(); }

  void evaluate(const double* unit, int count, int, double* losses,
                double* residuals) const override {
    const int n = dimension(), rows = size_of(foreseen_);
    Batch x(count, n), own(count, rows);
    posterior_.box.from_unit_blocks(unit, x.blocks(), x.block(0));
    posterior_.objective.evaluate(x.block(0), count, 0, losses, own.block(0));
    for (int block = 0; block < x.blocks(); ++block, unit += n * kLanes) {
      double sums[kLanes] = {};
      const auto miss = [&](const double* values, double weight, double target) {
        for (int lane = 0; lane < kLanes; ++lane) {
          const double residual = values[lane] * weight - target;
          sums[lane] += residual * residual;
          if (residuals) *residuals++ = residual;
        }
      };
      for (int r = 0; r < rows; ++r) miss(own.block(block) + r * kLanes, weights_[r], foreseen_[r]);
      for (int j = 0; j < n; ++j) miss(unit + j * kLanes, pulls_[j], pulls_[j] * aim_[j]);
      for (int lane = 0; lane < kLanes; ++lane) losses[block * kLanes + lane] = sums[lane];
    }
  }

 private:
  const Posterior& posterior_;
  const std::vector<double>& weights_;
  std::vector<double> foreseen_, aim_, pulls_;
};

}  // namespace episwarm
