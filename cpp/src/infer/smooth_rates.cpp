// Gauss-Newton steps by a backward Riccati recursion, as in the iterative linear-quadratic
// regulator (Li and Todorov 2004). The state after a stage is its core, then the daily values that
// reports still need. Paths are run forward with feedback, so a draw stays near the data although
// an epidemic magnifies every error. A large model's algebra is in the directions that it can
// reach.

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "indices.hpp"
#include "infer/reachable.hpp"
#include "infer/stage_runs.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Guard: a finite difference.
constexpr double kProbe = 1e-6;
/// Guard: with more compartments, only the reachable directions are followed.
constexpr int kMostFollowed = 16;
/// Guard: in standard deviations, how far the tilt is probed, and the most that it may move a
/// constant.
constexpr double kTiltProbe = 0.2, kMostTilt = 4;

/// A report as a weighted sum of entries of the state.
struct Reading {
  int series, report, number;
  std::vector<int> entries;
  std::vector<double> weights;
};

/// A stage's state is the core, the values that it gives, then those `kept` from the state before.
struct Link {
  int offset, size;  // in a path's latent vector
  std::vector<int> kept;
  std::vector<Reading> readings;
};

struct Layout {
  explicit Layout(const SmoothRates& rates);

  StageRuns runs;
  std::vector<Link> links;
  int reports = 0;
};

Layout::Layout(const SmoothRates& rates) : runs(rates) {
  const int series = size_of(rates.series);
  std::vector<int> next(series), first_number;
  for (const ObservedOutput& one : rates.series) {
    first_number.push_back(reports);
    reports += size_of(one.observation.reports());
  }
  std::vector<StageRuns::Value> held;
  for (int stage = 0, offset = 0; stage < runs.stages(); ++stage) {
    Link& link = links.emplace_back();
    std::vector<StageRuns::Value> now = runs.values(stage);
    for (int i = 0; i < size_of(held); ++i) {
      const ObservationModel& seen = rates.series[held[i].series].observation;
      const int due = next[held[i].series];
      if (due < size_of(seen.reports()) && held[i].day >= seen.first_source(seen.reports()[due])) {
        link.kept.push_back(runs.core() + i), now.push_back(held[i]);
      }
    }
    for (int s = 0; s < series; ++s) {
      const ObservationModel& seen = rates.series[s].observation;
      for (int& r = next[s];
           r < size_of(seen.reports()) && seen.reports()[r].day <= runs.last_day(stage); ++r) {
        Reading reading{s, r, first_number[s] + r, {}, {}};
        const std::vector<double> sources = seen.sources(seen.reports()[r]);
        for (int i = 0; i < size_of(now); ++i) {
          const int place = now[i].day - seen.first_source(seen.reports()[r]);
          if (now[i].series != s || place < 0 || place >= size_of(sources)) continue;
          reading.entries.push_back(runs.core() + i), reading.weights.push_back(sources[place]);
        }
        link.readings.push_back(std::move(reading));
      }
    }
    link.offset = offset, link.size = runs.core() + size_of(now);
    offset += link.size;
    held = std::move(now);
  }
  for (int s = 0; s < series; ++s) {
    require(next[s] == size_of(rates.series[s].observation.reports()),
            "A report lies after the schedule.");
  }
}

class RatesChain final : public WalkModel {
 public:
  explicit RatesChain(std::shared_ptr<const Layout> layout)
      : layout_(std::move(layout)),
        runs_(layout_->runs),
        slopes_(runs_.stages()),
        rules_(runs_.stages()),
        directions_(runs_.compartments() > kMostFollowed ? runs_.stages() : 0) {}

  void start() {
    const Link& last = layout_->links.back();
    centre.latent.resize(last.offset + last.size);
    centre.steps.resize((runs_.stages() - 1) * walks());
    for (int stage = 0; stage < runs_.stages(); ++stage) {
      for (int index = 0; index < runs_.parameters(); ++index) {
        const int slot = runs_.slot(stage, index);
        centre.latent[layout_->links[stage].offset + index] =
            runs_.coordinate(slot, runs_.rates().start[slot]);
      }
    }
  }

  int walks() const override { return runs_.walks(); }
  int series() const override { return size_of(runs_.rates().series); }
  int freedom() const override { return runs_.parameters() + (runs_.stages() - 1) * walks(); }
  const ObservationModel& observation(int s) const override {
    return runs_.rates().series[s].observation;
  }

  DispersionPrior dispersion_prior(int s) const override {
    const SmoothRates& rates = runs_.rates();
    const int slot = rates.series[s].dispersion_slot;
    if (slot < 0) return {1, 1, 1, 1};
    DispersionPrior own{rates.start[slot], DispersionPrior{}.spread, rates.lower[slot],
                        rates.upper[slot]};
    for (const Prior& prior : rates.priors) {
      if (prior.slot != slot) continue;
      own.density = prior.density;
      if (own.density.family != Density::kNone) continue;
      own.median = std::exp(prior.centre), own.spread = prior.spread;
    }
    return own;
  }

  std::unique_ptr<WalkModel> copy(int) const override {
    auto other = std::make_unique<RatesChain>(layout_);
    other->centre = centre;
    return other;
  }

  void linearise(const WalkScales& scales) override {
    const int core = runs_.core(), parameters = runs_.parameters();
    Reachable reachable(parameters, walks());
    for (int stage = 0; stage < runs_.stages(); ++stage) {
      const Link& link = layout_->links[stage];
      const auto after = state(centre, stage);
      const MatrixXd* earlier = is_large() && stage > 0 ? &directions_[stage - 1] : nullptr;
      const int inputs = stage == 0 ? parameters : earlier ? parameters + earlier->cols() : core;
      MatrixXd cores = state(centre, std::max(stage - 1, 0)).head(core).replicate(1, inputs + 1);
      cores.topRows(parameters).colwise() = after.head(parameters);
      cores.diagonal().head(earlier ? parameters : inputs).array() += kProbe;
      if (earlier) {
        cores.block(parameters, parameters, core - parameters, earlier->cols()) +=
            kProbe * earlier->topRows(core - parameters);
      }
      const MatrixXd moved = runs_.run(stage, cores);
      MatrixXd slopes = (moved.leftCols(inputs).colwise() - moved.col(inputs)) / kProbe;
      if (is_large()) slopes = reduced(stage, slopes, reachable);
      Slopes& own = slopes_[stage];
      own.transition = MatrixXd::Identity(parameters + slopes.rows(), inputs);
      own.transition.bottomRows(slopes.rows()) = slopes;
      own.gradient = VectorXd::Zero(is_large() ? own.transition.rows() : link.size);
      own.root =
          MatrixXd::Zero(is_large() ? slopes.rows() : link.size - core, size_of(link.readings));
      for (int r = 0; r < size_of(link.readings); ++r) {
        const Reading& one = link.readings[r];
        const ObservationModel& seen = observation(one.series);
        const auto [slope, information] =
            seen.score(seen.reports()[one.report], centre.expected[one.number],
                       scales.dispersions[one.series]);
        for (int j = 0; j < size_of(one.entries); ++j) {
          const double effect =
              one.weights[j] * runs_.value_slope(one.series, after[one.entries[j]]);
          if (is_large()) {
            const VectorXd along = effect * directions_[stage].row(one.entries[j] - parameters);
            own.gradient.tail(along.size()) += slope * along;
            own.root.col(r) += std::sqrt(information) * along;
          } else {
            own.gradient[one.entries[j]] += slope * effect;
            own.root(one.entries[j] - core, r) = std::sqrt(information) * effect;
          }
        }
      }
    }
  }

  double solve(const WalkScales& scales) override {
    const int core = runs_.core();
    MatrixXd curvature =
        MatrixXd::Zero(slopes_.back().gradient.size(), slopes_.back().gradient.size());
    VectorXd gradient = VectorXd::Zero(curvature.rows());
    double evidence = 0;
    for (int stage = runs_.stages() - 1; stage >= 0; --stage) {
      add_costs(stage, curvature, gradient);
      // Back through the stage's run, to its inputs and the values that it kept.
      const MatrixXd& a = slopes_[stage].transition;
      const auto given = a.rows(), inputs = a.cols(), kept = curvature.rows() - given;
      MatrixXd h(inputs + kept, inputs + kept);
      const MatrixXd pulled = a.transpose() * curvature.topRows(given);
      h.topLeftCorner(inputs, inputs).noalias() = pulled.leftCols(given) * a;
      h.topRightCorner(inputs, kept) = pulled.rightCols(kept);
      h.bottomLeftCorner(kept, inputs) = pulled.rightCols(kept).transpose();
      h.bottomRightCorner(kept, kept) = curvature.bottomRightCorner(kept, kept);
      VectorXd g(inputs + kept);
      g << a.transpose() * gradient.head(given), gradient.tail(kept);
      for (int i = 0; stage == 0 && i < size_of(scales.tilt); ++i) g[i] += scales.tilt[i];
      evidence += choose(stage, scales, h, g);
      if (stage == 0) break;
      const int size = static_cast<int>(slopes_[stage - 1].gradient.size());
      const std::vector<int> places = is_large() ? indices(size) : kept_places(stage, core);
      curvature.setZero(size, size), gradient.setZero(size);
      curvature(places, places) = (h + h.transpose()) / 2, gradient(places) = g;
    }
    return evidence;
  }

  WalkPath moved(const WalkScales& scales, double share, const double* normals) const override {
    WalkPath path{centre.latent, centre.steps, std::vector<double>(layout_->reports), 0};
    const int core = runs_.core(), parameters = runs_.parameters(), constants = runs_.constants();
    VectorXd now = state(centre, 0).head(core);
    for (int stage = 0; stage < runs_.stages(); ++stage) {
      const Link& link = layout_->links[stage];
      const int first = stage == 0 ? 0 : constants, count = parameters - first;
      const VectorXd before = now.segment(first, count);
      VectorXd move = VectorXd::Zero(count);
      if (share != 0 || normals) move = control(stage, path, share, normals);
      now.segment(first, count) = state(centre, stage).segment(first, count) + move;
      if (stage > 0)
        now.segment(first, count) += before - state(centre, stage - 1).segment(first, count);
      for (const auto& [index, other, middle, precision] : runs_.pulls(stage, now)) {
        path.penalty +=
            precision / 2 * std::pow(now[index] - (other < 0 ? 0 : now[other]) - middle, 2);
      }
      for (int i = first; normals && i < parameters; ++i)
        now[i] = runs_.clamped(runs_.slot(stage, i), now[i]);
      for (int w = 0; stage > 0 && w < count; ++w)
        path.steps[(stage - 1) * count + w] = now[first + w] - before[w];
      if (normals) normals += count;
      for (int i = 0; stage == 0 && i < size_of(scales.tilt); ++i)
        path.tilted += scales.tilt[i] * now[i];

      const VectorXd after = runs_.run(stage, now);
      Eigen::Map<VectorXd> own(&path.latent[link.offset], link.size);
      own.head(parameters) = now.head(parameters), own.segment(parameters, after.size()) = after;
      if (stage > 0) own.tail(link.kept.size()) = state(path, stage - 1)(link.kept);
      for (const Reading& one : link.readings) {
        for (int j = 0; j < size_of(one.entries); ++j) {
          path.expected[one.number] +=
              one.weights[j] * runs_.value_of(one.series, own[one.entries[j]]);
        }
      }
      now = own.head(core);
    }
    return path;
  }

  std::vector<double> tilt(const WalkScales& scales) const override {
    const int count = runs_.parameters();
    VectorXd rises(count);
    for (int i = 0; i < count; ++i) {
      std::vector<double> normals(freedom());
      normals[i] = kTiltProbe;
      RatesChain other(layout_);
      other.centre = moved(scales, 0, normals.data());
      other.linearise(scales);
      if (std::isnan(other.solve(scales))) return {};
      rises[i] = std::clamp((other.log_determinant() - log_determinant()) / kTiltProbe, -kMostTilt,
                            kMostTilt);
    }
    const VectorXd slopes = rules_[0].upper.transpose() * rises;
    return {slopes.begin(), slopes.end()};
  }

  void shrink() override { slopes_ = std::vector<Slopes>(slopes_.size()); }

  std::vector<double> vector_of(const WalkPath& path, const WalkScales& scales) const override {
    const SmoothRates& rates = runs_.rates();
    std::vector<double> x = rates.start;
    for (int stage = 0; stage < runs_.stages(); ++stage) {
      for (int index = 0; index < runs_.parameters(); ++index) {
        const int slot = runs_.slot(stage, index);
        x[slot] = std::clamp(runs_.natural(slot, state(path, stage)[index]), rates.lower[slot],
                             rates.upper[slot]);
      }
    }
    for (int s = 0; s < series(); ++s) {
      if (const int slot = rates.series[s].dispersion_slot; slot >= 0)
        x[slot] = scales.dispersions[s];
    }
    return x;
  }

 private:
  struct Slopes {
    MatrixXd transition;  // from a stage's inputs to its core and new values
    MatrixXd root;        // of its reports' information about the values
    VectorXd gradient;
  };
  /// A stage's move is U^-1 (normals - share * offset - gain * the state's departure).
  struct Rule {
    MatrixXd upper, gain;
    VectorXd offset;
  };

  Eigen::Map<const VectorXd> state(const WalkPath& path, int stage) const {
    const Link& link = layout_->links[stage];
    return {&path.latent[link.offset], link.size};
  }

  bool is_large() const { return !directions_.empty(); }

  /// Finds a stage's directions from the slopes of its compartments and values, and gives theirs.
  MatrixXd reduced(int stage, const MatrixXd& slopes, Reachable& reachable) {
    const std::vector<int>& kept = layout_->links[stage].kept;
    MatrixXd whole = MatrixXd::Zero(slopes.rows() + size_of(kept), slopes.cols());
    whole.topRows(slopes.rows()) = slopes;
    for (int k = 0; k < size_of(kept); ++k) {
      const MatrixXd& earlier = directions_[stage - 1];
      whole.row(slopes.rows() + k).tail(earlier.cols()) = earlier.row(kept[k] - runs_.parameters());
    }
    directions_[stage] = reachable.after(whole);
    return directions_[stage].transpose() * whole;
  }

  double log_determinant() const {
    double sum = 0;
    for (int stage = 1; stage < size_of(rules_); ++stage)
      sum += rules_[stage].upper.diagonal().array().log().sum();
    return sum;
  }

  /// Where a stage's inputs and kept values lie in the state before it.
  std::vector<int> kept_places(int stage, int core) const {
    std::vector<int> places = indices(core);
    const std::vector<int>& kept = layout_->links[stage].kept;
    places.insert(places.end(), kept.begin(), kept.end());
    return places;
  }

  void add_costs(int stage, MatrixXd& curvature, VectorXd& gradient) const {
    const Slopes& own = slopes_[stage];
    gradient += own.gradient;
    curvature.bottomRightCorner(own.root.rows(), own.root.rows()).noalias() +=
        own.root * own.root.transpose();
    const VectorXd core = state(centre, stage).head(runs_.core());
    for (const auto& [index, other, middle, precision] : runs_.pulls(stage, core)) {
      const double pull = precision * (core[index] - (other < 0 ? 0 : core[other]) - middle);
      gradient[index] += pull, curvature(index, index) += precision;
      if (other < 0) continue;
      gradient[other] -= pull, curvature(other, other) += precision;
      curvature(index, other) -= precision, curvature(other, index) -= precision;
    }
  }

  /// Eliminates what a stage is free to choose: its steps, or at first all the parameters.
  double choose(int stage, const WalkScales& scales, MatrixXd& h, VectorXd& g) {
    const int first = stage == 0 ? 0 : runs_.constants(), count = runs_.parameters() - first;
    MatrixXd own = h.block(first, first, count, count);
    VectorXd slope = g.segment(first, count);
    for (int w = 0, i = (stage - 1) * count; stage > 0 && w < count; ++w, ++i) {
      own(w, w) += 1 / scales.variances[i];
      slope[w] += (centre.steps[i] - scales.means[i]) / scales.variances[i];
    }
    const Eigen::LLT<MatrixXd> factor(own);
    if (factor.info() != Eigen::Success) return std::nan("");
    Rule& rule = rules_[stage];
    rule = {factor.matrixU(), factor.matrixL().solve(h.middleRows(first, count)),
            factor.matrixL().solve(slope)};
    h.noalias() -= rule.gain.transpose() * rule.gain;
    g.noalias() -= rule.gain.transpose() * rule.offset;
    return rule.offset.squaredNorm() / 2 - rule.upper.diagonal().array().log().sum();
  }

  VectorXd control(int stage, const WalkPath& path, double share, const double* normals) const {
    const Rule& rule = rules_[stage];
    VectorXd move = -share * rule.offset;
    if (normals) move += Eigen::Map<const VectorXd>(normals, move.size());
    if (stage > 0) {
      const VectorXd departure = state(path, stage - 1) - state(centre, stage - 1);
      VectorXd felt(rule.gain.cols());
      if (is_large()) {
        const MatrixXd& directions = directions_[stage - 1];
        felt << departure.head(runs_.parameters()),
            directions.transpose() * departure.tail(directions.rows());
      } else {
        felt = departure(kept_places(stage, runs_.core()));
      }
      move.noalias() -= rule.gain * felt;
    }
    return rule.upper.triangularView<Eigen::Upper>().solve(move);
  }

  std::shared_ptr<const Layout> layout_;
  const StageRuns& runs_;
  std::vector<Slopes> slopes_;
  std::vector<Rule> rules_;
  std::vector<MatrixXd> directions_;  // by stage, of all but the parameters; none if it is small
};

RatesChain started(const SmoothRates& rates, const WalkPrior& prior) {
  require(prior.persistence == 0, "The steps of a compartmental model's rates are independent.");
  RatesChain chain(std::make_shared<Layout>(rates));
  chain.start();
  return chain;
}

}  // namespace

std::vector<double> SmoothRates::rough_estimate(const WalkPrior& prior) const {
  return episwarm::rough_estimate(started(*this, prior), prior);
}

WalkPosterior SmoothRates::posterior(const WalkPrior& prior, int threads, int sweeps) const {
  return {started(*this, prior), prior, threads, sweeps};
}

}  // namespace episwarm
