#include "episwarm/pooled.hpp"

#include <utility>

#include "simd/network_plans.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

PooledPlan plan_of(const PooledData& data) {
  PooledPlan plan{size_of(data.first_exposed),
                  size_of(data.place),
                  data.knots,
                  size_of(data.rates),
                  data.kappa,
                  data.tail,
                  data.first_spread,
                  data.place.data(),
                  data.staying.data(),
                  data.arrivals.data(),
                  data.first_exposed.data(),
                  {}};
  for (int r = 0; r < plan.rate_count; ++r) {
    const PooledRate& rate = data.rates[r];
    plan.rates[r] = {
        rate.counts.data(), rate.exposure.data(),         rate.dispersion,
        rate.log_median,    rate.common_whitening.data(), rate.region_whitening.data()};
  }
  return plan;
}

}  // namespace

PooledLoss::PooledLoss(PooledData data) : data_(std::move(data)) {
  const std::size_t cells = data_.place.size() * data_.first_exposed.size();
  const std::size_t square = static_cast<std::size_t>(data_.knots) * data_.knots;
  require(cells > 0 && data_.staying.size() == cells && data_.arrivals.size() == cells,
          "Expected those staying and arriving for each step and region.");
  require(data_.rates.size() == 1 || data_.rates.size() == 2, "Expected one rate or two.");
  for (const PooledRate& rate : data_.rates) {
    require(rate.counts.size() == cells && rate.exposure.size() == cells,
            "Expected a count and an exposure for each step and region.");
    require(rate.common_whitening.size() == square && rate.region_whitening.size() == square,
            "Expected priors for ", data_.knots, " knots.");
  }
  for (double place : data_.place) {
    require(place >= 0 && place <= data_.knots - 1, "A step lies outside the knots.");
  }
}

int PooledLoss::dimension() const {
  const int common = size_of(data_.rates) * data_.knots;
  return common + size_of(data_.first_exposed) * (1 + common);
}

ResidualShape PooledLoss::residual_shape() const {
  return {dimension() + size_of(data_.rates) * size_of(data_.staying)};
}

void PooledLoss::evaluate(const double* x, int count, int, double* losses,
                          double* residuals) const {
  const PooledPlan plan = plan_of(data_);
  double* scratch = thread_scratch(std::size_t{kLanes} * dimension());
  for (std::ptrdiff_t first = 0; first < count; first += kLanes) {
    kernels().score_pooled(plan, x + first * dimension(), scratch, losses + first,
                           residuals ? residuals + first * residual_shape().count : nullptr);
  }
}

}  // namespace episwarm
