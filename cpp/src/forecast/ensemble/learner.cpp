#include "forecast/ensemble/learner.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>

#include "constants.hpp"
#include "episwarm/parallel.hpp"
#include "episwarm/random.hpp"
#include "require.hpp"

namespace episwarm::ensemble {
namespace {

using Eigen::MatrixXd;
using Eigen::MatrixXf;
using Eigen::VectorXf;

enum Feature {
  kLevel,
  kBurden,
  kGrowth,
  kMiss,
  kChange,
  kEarlier,
  kMonth,
  kTwoMonths,
  kFall,
  kOwn
};
/// Assumed: enough nodes and folds to learn from, and few enough to learn in a moment.
constexpr int kNodes = 128, kFolds = 4;
/// Derived: the season's steps, from two before the origin to the last that is learnt, and the
/// sizes of the inputs.
constexpr int kSeasonSteps = 2 + kLearntSteps;
constexpr int kInputs = 2 * kOwn + 1 + kSeasonSteps, kWidth = 1 + kInputs + kNodes;
/// Assumed: regions are much alike, so a signal counts as at most this many, and gives at most this
/// many examples.
constexpr double kMostRegions = 20, kMostExamples = 16000;
/// Assumed: the penalty is for each example, and for this many more, which steadies short records.
constexpr double kPriorExamples = 5000;
/// Guard: with fewer, nothing is learnt.
constexpr double kFewestExamples = 50;

/// As [feature][region][step].
using Features = std::array<std::vector<Series>, kOwn>;

Features features_of(const Panel& panel) {
  Features features;
  for (auto& one : features) one.assign(panel.regions.size(), Series(panel.steps));
  for (int i = 0; i < size_of(panel.regions); ++i) {
    const Series &level = panel.regions[i].level, &values = panel.regions[i].values;
    Series rates;
    for (double one : level) rates.push_back(std::max(or_zero(std::exp(one) - panel.floor), 0.0));
    for (int t = 0; t < panel.steps; ++t) {
      double peak = level[t], total = 0;
      for (int back = 0; back < std::min(20, t + 1); ++back) {
        peak = std::fmax(peak, level[t - back]), total += rates[t - back];
      }
      const auto set = [&](Feature feature, double value) { features[feature][i][t] = value; };
      set(kLevel, level[t]), set(kBurden, std::sqrt(total)), set(kFall, level[t] - peak);
      set(kGrowth, panel.regions[i].growth[t]), set(kMiss, values[t] - level[t]);
      set(kChange, values[t] - at(values, t - 1));
      set(kEarlier, at(values, t - 1) - at(values, t - 2));
      set(kMonth, level[t] - at(level, t - 4)), set(kTwoMonths, level[t] - at(level, t - 8));
    }
  }
  return features;
}

/// Examples as columns. Those of weight 0 are only to be predicted.
struct Examples {
  std::vector<float> inputs, targets, weights;
  std::vector<std::pair<int, int>> places;  ///< region and step; region -1 in a related signal

  int size() const { return size_of(weights); }
};

/// Adds a panel's steps to the examples of their folds, and the origin's to one more.
void gather(const Panel& panel, int signal, const Season& season, int fold_steps,
            const EnsembleSettings& s, std::array<Examples, kFolds + 1>& folds) {
  const Features features = features_of(panel);
  std::array<Series, kOwn> pooled;
  for (int f = 0; f < kOwn; ++f) {
    pooled[f] = panel.pooled([&](int i, int t) { return features[f][i][t]; });
  }
  double count = 0, total = 0;
  for (const PanelRegion& region : panel.regions) {
    for (double weight : region.weight) count += weight > 0, total += weight;
  }
  const double kept = std::min(kMostExamples / count, 1.0);
  const double worth = season.relevance[signal] * count / total *
                       std::min(kMostRegions / size_of(panel.regions), 1.0) / kept;

  for (int i = 0; i < size_of(panel.regions) && worth > 0; ++i) {
    const PanelRegion& region = panel.regions[i];
    for (int t = 0; t < panel.steps; ++t) {
      // Keyed by age, so that a longer record leaves each example as it was.
      const int age = panel.steps - 1 - t;
      Random random(subkey(signal, static_cast<std::uint64_t>(i)), age);
      Changes targets;
      for (int h = 0; h < kLearntSteps; ++h) {
        targets[h] = at(region.values, t + h + 1) - region.level[t];
      }
      const bool teaches =
          random.uniform() < kept && std::all_of(targets.begin(), targets.end(), known);
      if (!known(region.level[t]) || (!teaches && signal > 0)) continue;

      Examples& examples = folds[age == 0 ? kFolds : age / fold_steps % kFolds];
      const double resizing = s.learner_resizing * random.normal();
      // The past is predicted at its own size, and taught at another.
      for (const bool is_taught : {false, true}) {
        if (is_taught ? !teaches : signal > 0) continue;
        const double size = is_taught ? resizing : 0;
        for (int f = 0; f < kOwn; ++f) {
          for (double value : {features[f][i][t], pooled[f][t]}) {
            value = f == kLevel ? value + size : f == kBurden ? value * std::exp(size / 2) : value;
            examples.inputs.push_back(or_zero(value));
          }
        }
        examples.inputs.push_back(std::sqrt(region.variance[t]));
        const Series& usual = signal == 0 ? season.regions[i].growth : season.growth;
        for (int k = 0; k < kSeasonSteps; ++k) {
          examples.inputs.push_back(or_zero(at(usual, t + k - 2)));
        }
        for (double target : targets) examples.targets.push_back(or_zero(target));
        examples.weights.push_back(is_taught ? worth * region.weight[t] : 0);
        examples.places.emplace_back(is_taught ? -1 : i, t);
      }
    }
  }
}

/// The random layer, over inputs that are standardised.
class Nodes {
 public:
  Nodes(const std::array<Examples, kFolds + 1>& folds) : mixing_(kNodes, kInputs + 1) {
    Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(kInputs), squares = sums;
    double total = 0;
    for (const Examples& examples : folds) {
      for (int e = 0; e < examples.size(); ++e) {
        for (int j = 0; j < kInputs; ++j) {
          const double value = examples.inputs[e * kInputs + j], weight = examples.weights[e];
          sums[j] += weight * value, squares[j] += weight * value * value;
        }
        total += examples.weights[e];
      }
    }
    centre_ = (sums / total).cast<float>();
    sd_ = ((squares / total - (sums / total).square()).max(0.0).sqrt() + 0.01).cast<float>();
    Random random(0, 0);
    for (int node = 0; node < kNodes; ++node) {
      for (int j = 0; j <= kInputs; ++j) {
        mixing_(node, j) = random.normal() * (j == 0 ? 0.7 : 1 / std::sqrt(kInputs));
      }
    }
  }

  /// A column for each of `columns`: 1, the inputs, and the nodes.
  MatrixXf of(const Examples& examples, const std::vector<int>& columns) const {
    MatrixXf nodes(kWidth, columns.size());
    for (int c = 0; c < size_of(columns); ++c) {
      nodes(0, c) = 1;
      for (int j = 0; j < kInputs; ++j) {
        const float value = examples.inputs[columns[c] * kInputs + j];
        nodes(1 + j, c) = std::clamp((value - centre_[j]) / sd_[j], -4.0f, 4.0f);
      }
    }
    const MatrixXf drive = mixing_ * nodes.topRows(kInputs + 1);
    nodes.bottomRows(kNodes) = drive.array().tanh();
    return nodes;
  }

 private:
  Eigen::ArrayXf centre_, sd_;
  MatrixXf mixing_;
};

/// The taught examples of one fold, and their normal equations.
struct Fold {
  MatrixXf nodes, targets;
  VectorXf weights, robust;
  MatrixXd gram, moments;

  void accumulate() {
    const VectorXf roots = weights.cwiseProduct(robust).cwiseSqrt();
    const MatrixXf scaled = nodes * roots.asDiagonal(), aims = targets * roots.asDiagonal();
    MatrixXf lower = MatrixXf::Zero(kWidth, kWidth);
    if (scaled.cols() > 0) lower.selfadjointView<Eigen::Lower>().rankUpdate(scaled);
    const MatrixXf products = scaled * aims.transpose();
    gram = lower.cast<double>(), moments = products.cast<double>();
  }
};

MatrixXf read_out(const std::array<Fold, kFolds>& folds, int left_out, double penalty) {
  MatrixXd gram = MatrixXd::Zero(kWidth, kWidth), moments = MatrixXd::Zero(kWidth, kLearntSteps);
  for (int f = 0; f < kFolds; ++f) {
    if (f != left_out) gram += folds[f].gram, moments += folds[f].moments;
  }
  gram.diagonal().array() += penalty * (gram(0, 0) + kPriorExamples);
  return gram.llt().solve(moments).transpose().cast<float>();
}

/// One round of Huber's reweighting, which keeps the mean weight near 1.
void discount_outliers(std::array<Fold, kFolds>& folds, const MatrixXf& fitted) {
  Series sizes;
  for (Fold& fold : folds) {
    const MatrixXf misses = fitted * fold.nodes - fold.targets;
    fold.robust = misses.colwise().norm().transpose();
    sizes.insert(sizes.end(), fold.robust.begin(), fold.robust.end());
  }
  const float typical = static_cast<float>(quantile(sizes, 0.5)) + 1e-6f;
  for (Fold& fold : folds) fold.robust = (fold.robust.array() / typical).max(0.7f).inverse();
}

std::vector<int> columns_of(const Examples& examples, bool taught) {
  std::vector<int> columns;
  for (int e = 0; e < examples.size(); ++e) {
    if ((examples.places[e].first < 0) == taught) columns.push_back(e);
  }
  return columns;
}

/// A step counts in full once several regions show it.
double years_of(const std::vector<Panel>& panels, const Series& relevance, double step_days) {
  double steps = 0;
  for (int t = 0; t < panels[0].steps; ++t) {
    double count = 0;
    for (int p = 0; p < size_of(panels); ++p) {
      for (const PanelRegion& one : panels[p].regions) count += relevance[p] * known(one.values[t]);
    }
    steps += count / (count + 2);
  }
  return steps * std::min(step_days, 14.0) / kYearDays;
}

}  // namespace

Lessons learn(const std::vector<Panel>& panels, const Season& season, double step_days,
              const EnsembleSettings& s, int threads) {
  const int steps = panels[0].steps;
  if (steps * step_days < std::floor(kYearDays)) return {};
  const int fold_steps =
      std::max(std::min(steps / kFolds, static_cast<int>(kYearDays / step_days)), 1);
  std::array<Examples, kFolds + 1> examples;
  for (int p = 0; p < size_of(panels); ++p) gather(panels[p], p, season, fold_steps, s, examples);
  int taught = 0;
  for (const Examples& one : examples) taught += size_of(columns_of(one, true));
  if (taught < kFewestExamples) return {};

  const Nodes nodes(examples);
  std::array<Fold, kFolds> folds;
  for_each_task(kFolds, threads, [&](int f) {
    const std::vector<int> columns = columns_of(examples[f], true);
    Fold& fold = folds[f];
    fold.nodes = nodes.of(examples[f], columns);
    fold.targets.resize(kLearntSteps, columns.size()), fold.weights.resize(columns.size());
    for (int c = 0; c < size_of(columns); ++c) {
      fold.weights[c] = examples[f].weights[columns[c]];
      std::copy_n(&examples[f].targets[columns[c] * kLearntSteps], kLearntSteps,
                  &fold.targets(0, c));
    }
    fold.robust.setOnes(columns.size());
    fold.accumulate();
  });
  discount_outliers(folds, read_out(folds, kFolds, s.learner_penalty));
  for_each_task(kFolds, threads, [&](int f) { folds[f].accumulate(); });

  Lessons lessons{{panels[0].regions.size(), std::vector<Changes>(steps)},
                  years_of(panels, season.relevance, step_days)};
  for_each_task(kFolds + 1, threads, [&](int f) {
    const std::vector<int> columns = columns_of(examples[f], false);
    const MatrixXf changes = read_out(folds, f, s.learner_penalty) * nodes.of(examples[f], columns);
    for (int c = 0; c < size_of(columns); ++c) {
      const auto [region, step] = examples[f].places[columns[c]];
      std::copy_n(&changes(0, c), kLearntSteps, lessons.changes[region][step].begin());
    }
  });
  return lessons;
}

}  // namespace episwarm::ensemble
