#pragma once

#include <cstddef>
#include <vector>

#include "episwarm/loss.hpp"
#include "episwarm/objective.hpp"
#include "episwarm/observe/observation_model.hpp"

namespace episwarm {

struct Scoring;
struct Slots;

struct Series {
  int output;  ///< of the model
  std::vector<Observation> observations;
  int dispersion_slot = -1;  ///< for Loss::kNegbin
};

/// Scores a model's outputs against series of reports. Its residuals are those of the reports in
/// order, then of the priors, then two for each series that has a dispersion.
class SeriesLoss {
 public:
  /// Every series by the one `loss`, with no delay.
  SeriesLoss(const std::vector<Series>& series, Loss loss, std::vector<Prior> priors);

  /// The negative log likelihood, each series under its own noise, plus the priors.
  static SeriesLoss of(const std::vector<ObservedOutput>& series, std::vector<Prior> priors = {});
  /// A plain distance between the reports and their expected values.
  static SeriesLoss of(const std::vector<ObservedOutput>& series, Loss distance);

  Loss loss() const { return loss_; }
  /// The slots below `variables` whose prior is a density of their logarithm.
  std::vector<int> with_priors(int variables) const;
  const std::vector<Observation>& observations() const { return observations_; }
  /// The distinct outputs, in the order of the rows that `score` reads.
  const std::vector<int>& outputs() const { return outputs_; }
  ResidualShape residual_shape() const;

  /// Refuses reports after day `days`, and slots from `slots` on.
  void check(int slots, int days) const;

  std::size_t scratch_size(int days) const;

  bool has_delay() const { return !delays_.empty(); }
  /// Adds the days that it reads to `stops`, and from then on numbers each by its place among them.
  std::vector<int> renumber_days(std::vector<int> stops);
  /// One block, with `recorded` as [row][day]. Views are those of `residual_shape`.
  void score(const Slots& slots, int days, int view, const double* x, const double* recorded,
             double* scratch, double* losses, double* residuals) const;
  /// The first `lanes` of a block in single precision.
  void score(const Slots& slots, int days, const float* x, int lanes, const float* recorded,
             float* scratch, double* losses) const;

  /// Adds one block's slopes in `recorded`, and in the variables that the loss reads itself.
  void add_slopes(const Slots& slots, int days, const double* x, const double* recorded,
                  double* scratch, double* output_slopes, double* gradient) const;
  static std::size_t slopes_scratch_size(int days) { return std::size_t{6} * kLanes * (days + 1); }

  /// Counts' residuals as straight lines in their expected values, which spares the logarithms.
  struct Tangent {
    double loss;
    std::vector<double> residuals, means, slopes, dispersions;
  };
  bool has_tangent() const;
  /// At the first vector of a block.
  Tangent tangent(const Slots& slots, int days, const double* x, const double* recorded,
                  double* scratch) const;
  /// As `score`. A loss that is finite is given as the tangent's own.
  void score_along(const Tangent& tangent, const Slots& slots, int days, const double* x,
                   const double* recorded, double* scratch, double* losses,
                   double* residuals) const;

 private:
  SeriesLoss(Loss loss, std::vector<Prior> priors);
  static SeriesLoss assembled(const std::vector<ObservedOutput>&, Loss, std::vector<Prior>);
  void add(const Observation& seen, double trials, const SeriesPlan& plan);
  int row_of(int output);
  void close(int output, SeriesPlan plan);
  /// Writes expected values where the reports' residuals belong.
  void score_means(const Slots& slots, int days, const double* x, const double* recorded,
                   double* scratch, double* losses, double* residuals) const;
  Scoring scoring(const Slots& slots, int days, int view) const;

  Loss loss_;
  std::vector<Prior> priors_;
  std::vector<Observation> observations_;
  std::vector<double> values_, zeros_, trials_, delays_;
  std::vector<float> single_values_;
  std::vector<SeriesPlan> plans_;
  std::vector<int> outputs_, period_starts_;
  int dispersions_ = 0;
  double observed_total_ = 0, constant_ = 0;
};

}  // namespace episwarm
