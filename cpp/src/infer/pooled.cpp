#include "episwarm/pooled.hpp"

#include <utility>

#include "denormals.hpp"
#include "episwarm/parallel.hpp"
#include "indices.hpp"
#include "require.hpp"
#include "simd/network_plans.hpp"

namespace episwarm {
namespace {

PooledData without_counts(PooledData data) {
  for (PooledRate& rate : data.rates) rate.counts.assign(data.staying.size(), -1);
  return data;
}

}  // namespace

PooledPlan PooledLoss::plan() const {
  const PooledData& data = data_;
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
    plan.rates[r] = {rate.counts.data(),
                     rate.exposure.data(),
                     rate.dispersion,
                     rate.log_median,
                     rate.common_whitening.data(),
                     rate.region_whitening.data(),
                     weights_[r].data(),
                     waiting_[r].data()};
  }
  return plan;
}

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
  for (int r = 0; r < size_of(data_.rates); ++r) {
    weights_[r].assign(cells, 1);
    waiting_[r].assign(cells, 0);
  }
}

PooledLoss::PooledLoss(PooledData data,
                       const std::vector<std::vector<ObservationModel>>& observations)
    : PooledLoss(without_counts(std::move(data))) {
  const int regions = size_of(data_.first_exposed);
  require(observations.size() == data_.rates.size(), "Expected reports for each rate.");
  for (int r = 0; r < size_of(observations); ++r) {
    require(size_of(observations[r]) == regions, "Expected reports for each region.");
    for (int i = 0; i < regions; ++i) {
      const ObservationModel& series = observations[r][i];
      require(series.settings().incidence && series.settings().delay.empty(),
              "A region's reports are of incidence, with no delay.");
      for (const Report& report : series.reports()) {
        require(report.day <= size_of(data_.place), "A report lies after the last step.");
        for (int day = report.since + 1; day <= report.day; ++day) {
          weights_[r][(day - 1) * regions + i] = series.weight(report);
          waiting_[r][(day - 1) * regions + i] = day < report.day;
        }
        data_.rates[r].counts[(report.day - 1) * regions + i] = report.value;
      }
    }
  }
}

std::vector<int> PooledLoss::log_prior_variables() const { return indices(dimension()); }

Batch PooledLoss::exposed(const Batch& x, int threads) const {
  require(x.length() == dimension(), "Expected vectors of ", dimension(), " values.");
  const PooledPlan tables = plan();
  Batch result(x.count(), (tables.steps + 1) * tables.regions);
  for_each_task(x.blocks(), thread_count(threads), [&](int block) {
    double losses[kLanes];
    kernels().score_pooled(tables, x.block(block),
                           thread_scratch(std::size_t{kLanes} * dimension()), losses, nullptr,
                           result.block(block));
  });
  return result;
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
  const Denormals flushed(Denormals::kFlushed);
  const PooledPlan tables = plan();
  double* scratch = thread_scratch(std::size_t{kLanes} * dimension());
  for (std::ptrdiff_t first = 0; first < count; first += kLanes) {
    kernels().score_pooled(tables, x + first * dimension(), scratch, losses + first,
                           residuals ? residuals + first * residual_shape().count : nullptr,
                           nullptr);
  }
}

}  // namespace episwarm
