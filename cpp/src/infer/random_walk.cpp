#include "episwarm/infer/random_walk.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "episwarm/observe/samplers.hpp"
#include "episwarm/parallel.hpp"
#include "observe/normal_quantile.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: the chains over the step sizes, and the states that each keeps.
constexpr int kChains = 2, kKeptAChain = 24;
/// Assumed: the first descent lets rates move freely, so that they explain the data and nothing
/// else must.
constexpr double kFirstStepFactor = 4;
/// Guard: budgets of a descent's iterations, and of halving its step.
constexpr int kFirstIterations = 60, kLaterIterations = 12, kHalvings = 12;
/// Assumed: heavy tails would now and then give a step that no report shows an absurd size.
constexpr double kMostVariance = 0.5 * 0.5;
/// Guard: the sweeps between updates of the tilt, and the gain at which a descent ends.
constexpr int kTiltEvery = 10;
constexpr double kTolerance = 0.02;
/// Guard: the sizes of Metropolis proposals on the log scale, and the share to be accepted. They
/// bear on the mixing, and not on the posterior.
constexpr double kStepSizeMove = 0.45, kDispersionMove = 3;
constexpr double kWantedAcceptance = 0.3;
/// Derived: its multiples spread evenly over 0 to 1, however many are taken.
constexpr double kGoldenRatio = 1.6180339887498949;

double series_loss(const ObservationModel& model, const double* expected, double dispersion) {
  double loss = 0;
  for (const Report& report : model.reports())
    loss += model.misfit(report, *expected++, dispersion);
  return loss;
}

/// The negative log density of the steps, to within a constant.
double steps_loss(const WalkPath& path, const WalkScales& scales) {
  double loss = 0;
  for (int i = 0; i < size_of(path.steps); ++i) {
    const double step = path.steps[i] - scales.means[i];
    loss += step * step / (2 * scales.variances[i]);
  }
  return loss;
}

double loss_of(const WalkModel& model, const WalkPath& path, const WalkScales& scales) {
  double loss = path.penalty + path.tilted + steps_loss(path, scales);
  const double* expected = path.expected.data();
  for (int s = 0; s < model.series(); ++s) {
    loss += series_loss(model.observation(s), expected, scales.dispersions[s]);
    expected += model.observation(s).reports().size();
  }
  return std::isnan(loss) ? HUGE_VAL : loss;
}

/// A path toward the solved mean that is better than the centre, and by how much; or the centre.
std::pair<WalkPath, double> line_search(const WalkModel& model, const WalkScales& scales) {
  const double before = loss_of(model, model.centre, scales);
  for (int halving = 0; halving < kHalvings; ++halving) {
    WalkPath path = model.moved(scales, std::ldexp(1, -halving), nullptr);
    const double gain = before - loss_of(model, path, scales);
    if (gain > -1e-6) return {std::move(path), gain};
  }
  return {model.centre, 0};
}

/// Fisher scoring, from the centre as it is under these scales. It ends with the approximation
/// solved, and returns the iterations.
int descend(WalkModel& model, const WalkScales& scales, int iterations) {
  model.centre = model.moved(scales, 0, nullptr);
  for (int done = 1;; ++done) {
    Heartbeat::check();
    model.linearise(scales);
    require(!std::isnan(model.solve(scales)), "The model diverged or gave NaN as its rates moved.");
    auto [path, gain] = line_search(model, scales);
    if (gain < kTolerance || done == iterations) return done;
    model.centre = std::move(path);
  }
}

/// One Gibbs chain over the scales.
class ScaleSampler {
 public:
  ScaleSampler(const WalkModel& start, const WalkScales& first, const WalkPrior& prior, int chain,
               int variant)
      : model(start.copy(variant)),
        scales(first),
        sizes(start.walks(), kFirstStepFactor * prior.step),
        prior_(prior),
        random_(0, chain) {}

  /// With a `prior_normal`, the step size that is tried lies so many sds from the prior's median.
  void sweep(int number, std::optional<double> prior_normal = {}) {
    model->linearise(scales);
    if (!solve_with_new_size(number % size_of(sizes), prior_normal)) return;
    const bool retilts = number % kTiltEvery == 0;
    const std::vector<double> tilt = retilts ? model->tilt(scales) : std::vector<double>{};
    const WalkPath draw = model->moved(scales, 1, random_.normals(model->freedom()).data());
    const std::vector<double> steps = model->linear_steps(draw);
    model->centre = line_search(*model, scales).first;
    if (!tilt.empty()) lean(tilt);
    if (loss_of(*model, draw, scales) == HUGE_VAL) return;
    draw_variances(steps);
    const double* expected = draw.expected.data();
    for (int s = 0; s < model->series(); ++s) {
      draw_dispersion(s, expected);
      expected += model->observation(s).reports().size();
    }
  }

  std::unique_ptr<WalkModel> model;
  WalkScales scales;
  std::vector<double> sizes;

 private:
  double log_prior(double size) const {
    return -std::pow(std::log(size / prior_.step) / prior_.spread, 2) / 2;
  }

  /// The path is integrated out of this move; given the path, the size could hardly change.
  bool solve_with_new_size(int walk, std::optional<double> prior_normal) {
    const double shift = prior_normal
                             ? *prior_normal * prior_.spread - std::log(sizes[walk] / prior_.step)
                             : kStepSizeMove * random_.normal();
    const double size = sizes[walk] * std::exp(shift);
    WalkScales tried = scales;
    const double factor = std::exp(2 * shift);
    int steps = 0;
    for (int i = walk; i < size_of(tried.variances); i += size_of(sizes), ++steps) {
      tried.variances[i] *= factor;
    }
    const double evidence = model->solve(scales);
    const double current =
        evidence - steps_loss(model->centre, scales) + (prior_normal ? 0 : log_prior(sizes[walk]));
    const double proposed = model->solve_scaled(tried, factor) - steps_loss(model->centre, tried) +
                            (prior_normal ? 0 : log_prior(size)) - steps * shift;
    if (!(proposed - current > std::log(random_.uniform()))) {
      model->revert(scales);
      return !std::isnan(evidence);
    }
    scales = std::move(tried), sizes[walk] = size;
    return true;
  }

  void lean(const std::vector<double>& tilt) {
    scales.tilt.resize(tilt.size());
    for (int i = 0; i < size_of(tilt); ++i) scales.tilt[i] += (tilt[i] - scales.tilt[i]) / 2;
    model->centre = model->moved(scales, 0, nullptr);
  }

  void draw_variances(const std::vector<double>& steps) {
    for (int i = 0; i < size_of(steps); ++i) {
      const double size = sizes[i % size_of(sizes)], df = prior_.tail_df;
      const double squares = df * size * size + steps[i] * steps[i];
      scales.variances[i] =
          std::min(squares / 2 / draw_gamma((df + 1) / 2, random_), kMostVariance);
    }
  }

  void draw_dispersion(int series, const double* expected) {
    const ObservationModel& seen = model->observation(series);
    const DispersionPrior prior = model->dispersion_prior(series);
    const auto loss = [&](double k) {
      const double surprise = prior.density.family == Density::kNone
                                  ? std::log(k / prior.median) / prior.spread
                                  : std::sqrt(2.0) * prior.density.residual(k);
      return series_loss(seen, expected, k) + seen.widening(k) + surprise * surprise / 2;
    };
    double& k = scales.dispersions[series];
    // Where counts are nearly Poisson the posterior is wide, so some moves are long.
    const double move =
        random_.uniform() < 0.3 ? 1 : kDispersionMove / std::sqrt(size_of(seen.reports()));
    const double tried = k * std::exp(move * random_.normal());
    if (tried < prior.lower || tried > prior.upper) return;
    if (loss(k) - loss(tried) > std::log(random_.uniform())) k = tried;
  }

  WalkPrior prior_;
  Random random_;
};

WalkScales first_scales(const WalkModel& model, const WalkPrior& prior) {
  const int steps = size_of(model.centre.steps);
  WalkScales scales{std::vector<double>(steps),
                    std::vector<double>(steps, std::pow(kFirstStepFactor * prior.step, 2)),
                    {},
                    prior.persistence};
  for (int s = 0; s < model.series(); ++s) {
    const DispersionPrior own = model.dispersion_prior(s);
    scales.dispersions.push_back(std::clamp(own.median, own.lower, own.upper));
  }
  return scales;
}

/// Sums over the sweeps after the burn-in.
struct Tally {
  std::vector<double> steps, precisions, log_dispersions;
  int count = 0;

  void add(const WalkPath& centre, const WalkScales& scales) {
    steps.resize(centre.steps.size()), precisions.resize(steps.size());
    log_dispersions.resize(scales.dispersions.size());
    for (int i = 0; i < size_of(steps); ++i) {
      steps[i] += centre.steps[i], precisions[i] += 1 / scales.variances[i];
    }
    for (int s = 0; s < size_of(log_dispersions); ++s) {
      log_dispersions[s] += std::log(scales.dispersions[s]);
    }
    ++count;
  }
};

/// Scales that hold the steps near their means. The rest of the path then follows the reports,
/// which a plain average of paths need not do.
WalkScales mean_scales(const std::vector<Tally>& tallies, WalkScales scales) {
  const auto mean = [&](std::vector<double> Tally::* sums, int i) {
    double sum = 0;
    for (const Tally& tally : tallies) sum += (tally.*sums)[i] / tally.count;
    return sum / size_of(tallies);
  };
  for (int i = 0; i < size_of(scales.means); ++i) {
    scales.means[i] = mean(&Tally::steps, i);
    scales.variances[i] = 0.01 / mean(&Tally::precisions, i);
  }
  for (int s = 0; s < size_of(scales.dispersions); ++s) {
    scales.dispersions[s] = std::exp(mean(&Tally::log_dispersions, s));
  }
  return scales;
}

}  // namespace

std::vector<double> WalkModel::drawn(const WalkScales& scales, std::vector<double> normals) const {
  WalkPath path = moved(scales, 1, normals.data());
  for (int halving = 0; halving < kHalvings && loss_of(*this, path, scales) == HUGE_VAL;
       ++halving) {
    for (double& value : normals) value /= 2;
    path = moved(scales, 0, normals.data());
  }
  return vector_of(path, scales);
}

std::vector<double> rough_estimate(const WalkModel& model, const WalkPrior& prior) {
  const std::unique_ptr<WalkModel> own = model.copy(0);
  const WalkScales scales = first_scales(model, prior);
  descend(*own, scales, kFirstIterations);
  return own->vector_of(own->centre, scales);
}

void visit_scales(const WalkModel& model, const WalkPrior& prior, int sweeps,
                  const std::function<void(const WalkModel&, double weight)>& visit) {
  const WalkScales first = first_scales(model, prior);
  const double second = model.second_reading();
  for (int reading = 0; reading <= (second > 0); ++reading) {
    ScaleSampler sampler(model, first, prior, reading, reading * model.variants());
    descend(*sampler.model, first, kFirstIterations);
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      Heartbeat::check();
      // Few reports say little of the step size, and a short random walk would not cross its prior.
      // Most moves therefore try that prior's quantiles in turn.
      const double level = std::fmod(0.5 + sweep * kGoldenRatio, 1);
      const bool walks = sweep % 4 == 3;
      sampler.sweep(sweep, walks ? std::nullopt : std::optional(normal_quantile_of(level)));
      if (sweep >= sweeps / 4) visit(*sampler.model, reading ? second : 1 - second);
    }
  }
}

WalkPosterior::WalkPosterior(const WalkModel& model, const WalkPrior& prior, int threads,
                             int sweeps)
    : components_(kChains * kKeptAChain),
      second_reading_(model.second_reading()),
      step_sizes_(components_.size() * model.walks()) {
  require(prior.step > 0 && prior.spread > 0 && prior.tail_df > 0 && sweeps >= 2 * kKeptAChain,
          "A random walk needs a positive step, spread and tail, and enough sweeps.");
  const std::unique_ptr<WalkModel> start = model.copy(0);
  const WalkScales first = first_scales(model, prior);
  linearisations_ = descend(*start, first, kFirstIterations) + kChains * (sweeps + kKeptAChain);

  const int thin = 3 * sweeps / 4 / kKeptAChain, burn_in = sweeps - thin * kKeptAChain;
  std::vector<Tally> tallies(kChains);
  for_each_task(kChains, thread_count(threads), [&](int chain) {
    // A second reading of the reports takes the second chain, and so costs nothing more.
    const int central = second_reading_ > 0 ? chain * model.variants() : 0;
    ScaleSampler sampler(*start, first, prior, chain, central);
    if (central) descend(*sampler.model, first, kFirstIterations);
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      Heartbeat::check();
      sampler.sweep(sweep);
      if (sweep < burn_in) continue;
      tallies[chain].add(sampler.model->centre, sampler.scales);
      if ((sweep - burn_in + 1) % thin != 0) continue;
      const int place = (sweep - burn_in) / thin * kChains + chain;
      const int turn = second_reading_ > 0 ? place / kChains : place;
      const int variant = model.variants() > 1 ? 1 + turn % (model.variants() - 1) : 0;
      Component& kept =
          components_[place] = {sampler.model->copy(central + variant), sampler.scales};
      descend(*kept.model, kept.scales, variant ? kLaterIterations : 2);
      const WalkPath mode = kept.model->moved(kept.scales, 1, nullptr);
      kept.least_loss = loss_of(*kept.model, mode, kept.scales) - mode.tilted;
      kept.model->shrink();
      std::copy(sampler.sizes.begin(), sampler.sizes.end(), &step_sizes_[place * model.walks()]);
    }
  });

  // The estimate is that of the first reading.
  if (second_reading_ > 0) tallies.pop_back();
  const Component& last = components_[size_of(components_) - kChains + size_of(tallies) - 1];
  WalkScales typical = mean_scales(tallies, first);
  typical.tilt = last.scales.tilt;
  const std::unique_ptr<WalkModel> best = last.model->copy(0);
  linearisations_ += descend(*best, typical, kFirstIterations);
  const std::vector<double> zeros(best->freedom());
  estimate_ = best->vector_of(best->moved(typical, 0, zeros.data()), typical);
}

int WalkPosterior::component_at(int turn, double uniform) const {
  static_assert(kChains == 2, "Each reading has a chain.");
  if (second_reading_ == 0) return turn % size_of(components_);
  return turn % kKeptAChain * kChains + (uniform < second_reading_);
}

Batch WalkPosterior::draws(int count, std::uint64_t seed, int threads) const {
  Batch x(count, size_of(estimate_));
  for_each_share(count, kLanes, thread_count(threads), [&](int first, int last) {
    for (int i = first; i < last; ++i) {
      const double even = std::fmod((i + 1) * kGoldenRatio, 1);
      const auto& [model, scales, least_loss] = components_[component_at(i, even)];
      x.set(i, model->drawn(scales, Random(seed, i).normals(model->freedom())).data());
    }
  });
  return x;
}

Batch WalkPosterior::sample(int chains, int keep, int thin, std::uint64_t seed, int threads) const {
  require(chains >= 1 && keep >= 1 && thin >= 1, "MCMC needs chains, and states to keep.");
  struct State {
    int component;
    std::vector<double> z;
    WalkPath path;
    double excess;  // of the exact loss over the normal approximation's
  };
  const auto state_at = [&](int component, std::vector<double> z) {
    const auto& [model, scales, least_loss] = components_[component];
    WalkPath path = model->moved(scales, 1, z.data());
    const double normal = std::inner_product(z.begin(), z.end(), z.begin(), 0.0) / 2;
    const double excess = loss_of(*model, path, scales) - path.tilted - least_loss - normal;
    return State{component, std::move(z), std::move(path), excess};
  };
  Batch kept(chains * keep, size_of(estimate_));
  const int burn_in = keep * thin / 4, freedom = components_[0].model->freedom();
  for_each_task(chains, thread_count(threads), [&](int chain) {
    Random random(seed, chain);
    const auto any_component = [&] {
      const int turn = random.below(size_of(components_));
      return component_at(turn, second_reading_ > 0 ? random.uniform() : 0);
    };
    State state = state_at(any_component(), random.normals(freedom));
    double angle = 0.5;
    for (int step = -burn_in; step < keep * thin; ++step) {
      Heartbeat::check();
      const bool switches = random.uniform() < 0.3;
      std::vector<double> z = state.z;
      for (int i = 0; !switches && i < freedom; ++i) {
        z[i] = std::cos(angle) * z[i] + std::sin(angle) * random.normal();
      }
      State tried = state_at(switches ? any_component() : state.component, z);
      const bool accepted = !(tried.excess - state.excess > -std::log(random.uniform()));
      if (accepted) state = std::move(tried);
      if (step < 0 && !switches) {
        angle = std::min(angle * std::exp(0.1 * (accepted - kWantedAcceptance)), std::acos(0));
      }
      if (step < 0 || (step + 1) % thin != 0) continue;
      const Component& own = components_[state.component];
      kept.set(step / thin * chains + chain, own.model->vector_of(state.path, own.scales).data());
    }
  });
  return kept;
}

}  // namespace episwarm
