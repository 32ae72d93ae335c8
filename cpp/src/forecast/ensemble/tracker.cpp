#include "forecast/ensemble/tracker.hpp"

#include <algorithm>
#include <cmath>

#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Assumed: grids that span slow diseases to an outbreak in a school, exact counts to erratic ones,
/// and data that miss most infections to data that miss few.
constexpr double kVolatilities[] = {0.2, 0.4, 0.8, 1.6, 3.2, 8};
constexpr double kNoises[] = {0.04, 0.09, 0.2, 0.45, 1};
constexpr double kDepletions[] = {1, 0.15};
/// Assumed: heavy tails, so that one odd report decides nothing.
constexpr double kTailDf = 4;
/// Assumed: a report of more days says too little of its last ones to be placed at its middle.
constexpr int kLongestReport = 45;
/// Assumed: the sd of the change in growth that comes with a large turn in a day's report.
constexpr double kTurnGrowth = 0.15;

/// What sets one kind of series apart: multiples of the usual volatility and noise.
struct Form {
  double volatility = 1, noise = 1, population = 0;
};
/// Assumed: a count of those who are ill, day after day, is smoother than one of new cases.
constexpr Form kCurrent{0.7, 0.25, 0};

bool is_current(const ObservationModel::Settings& seen) {
  return !seen.incidence && seen.period < 7;
}

struct Piece {
  int middle;
  double count, exposure, size;
  bool turns;
};

std::vector<Piece> pieces_of(const ObservationModel& seen, const std::vector<double>& driver,
                             const std::vector<int>& turns) {
  std::vector<Piece> pieces;
  for (const Report& report : seen.reports()) {
    const int since = report.since < 0 ? report.day - 1 : report.since, span = report.day - since;
    const int parts = span > kLongestReport ? span / 7 : 1;
    for (int part = 0; part < parts; ++part) {
      const int first = since + span * part / parts, last = since + span * (part + 1) / parts;
      // The unit is that of the last report's trials.
      const double trials = report.trials > 0 ? report.trials / seen.reports().back().trials : 1;
      const double count = trials * std::max(report.value, 0.0) / seen.settings().unit;
      Piece piece{last - (last - first) / 2, count * (last - first) / span, 0, 0,
                  part == 0 && std::binary_search(turns.begin(), turns.end(), report.day)};
      for (int day = first + 1; day <= last; ++day) {
        const double weekday = seen.settings().weekdays[day % 7];
        piece.size += weekday;
        piece.exposure += trials * weekday * (driver.empty() ? 1 : driver[day]);
      }
      pieces.push_back(piece);
    }
  }
  return pieces;
}

struct Filter {
  double volatility, noise, depletion, log_prior;
  Belief belief{};
  double score = 0;
  std::vector<double> levels{}, growths{};

  void observe(const Piece& piece, double outlier) {
    const double expected = piece.exposure * std::exp(belief.level), count = piece.count;
    const double miss = std::log((count + 0.5) / (expected + 0.5));
    if (piece.turns) {
      belief.level_variance += miss * miss;
      belief.growth_variance +=
          std::pow(std::min(std::abs(miss), 1.0) * kTurnGrowth / piece.size, 2);
    }
    double variance = belief.level_variance + noise * noise / piece.size;
    const double total_variance = variance + 1 / (expected + 0.5);
    const double surprise = miss * miss / total_variance;
    score -= (std::log(total_variance) + (kTailDf + 1) * std::log1p(surprise / kTailDf)) / 2;
    variance += total_variance * std::max(surprise / (outlier * outlier) - 1, 0.0);
    belief.update(std::log((1 + variance * count) / (1 + variance * expected)) / variance,
                  (count + expected) / (2 + variance * (count + expected)));
  }
};

std::vector<Filter> bank_of(const Form& form, const EnsembleSettings& s) {
  std::vector<Filter> bank;
  for (double volatility : kVolatilities) {
    // A heavy tail, so that a few reports can show that an outbreak is very fast.
    const double odd = std::log(volatility) / s.filter_volatility_spread;
    const double log_prior = -(kTailDf + 1) / 2 * std::log1p(odd * odd / kTailDf);
    for (double noise : kNoises) {
      for (double depletion : kDepletions) {
        bank.push_back({form.volatility * volatility, form.noise * noise,
                        form.population > 0 ? s.filter_depletion * depletion / form.population : 0,
                        log_prior});
        if (form.population <= 0) break;
      }
    }
  }
  return bank;
}

Track averaged(const std::vector<Filter>& bank, double temper) {
  std::vector<double> weights;
  for (const Filter& one : bank) {
    weights.push_back(temper * one.score + one.log_prior);
  }
  const double best = *std::max_element(weights.begin(), weights.end());
  double total = 0;
  for (double& weight : weights) total += weight = std::exp(weight - best);

  const std::vector<double> zeros(bank[0].levels.size());
  Track track{{}, 0, 0, 0, zeros, zeros, {}};
  Belief& all = track.belief;
  for (int i = 0; i < size_of(bank); ++i) {
    const double weight = weights[i] /= total;
    all.level += weight * bank[i].belief.level, all.growth += weight * bank[i].belief.growth;
    track.volatility += weight * std::log(bank[i].volatility);
    track.noise += weight * std::log(bank[i].noise);
    track.depletion += weight * bank[i].depletion;
    for (int day = 0; day < size_of(track.levels); ++day) {
      track.levels[day] += weight * bank[i].levels[day];
      track.growths[day] += weight * bank[i].growths[day];
    }
  }
  for (int i = 0; i < size_of(bank); ++i) {
    const Belief& own = bank[i].belief;
    const double level = own.level - all.level, growth = own.growth - all.growth;
    all.level_variance += weights[i] * (own.level_variance + level * level);
    all.covariance += weights[i] * (own.covariance + level * growth);
    all.growth_variance += weights[i] * (own.growth_variance + growth * growth);
  }
  track.volatility = std::exp(track.volatility), track.noise = std::exp(track.noise);
  return track;
}

std::vector<Filter> run_bank(const ObservationModel& seen, const Form& form,
                             const EnsembleSettings& s, const std::vector<double>& driver,
                             const std::vector<int>& turns = {}) {
  const std::vector<Piece> pieces = pieces_of(seen, driver, turns);
  const int period = seen.settings().period, days = seen.reports().back().day + 1;
  const double fading = std::exp(-1 / (s.filter_memory * period));
  std::vector<Filter> bank = bank_of(form, s);
  for (Filter& filter : bank) {
    Belief& belief = filter.belief;
    belief.level = std::log((pieces[0].count + 0.5) / pieces[0].exposure);
    belief.level_variance = 1;
    const double growth_step = std::pow(s.filter_growth_step * filter.volatility, 2);
    belief.growth_variance = growth_step / (1 - s.filter_persistence * s.filter_persistence);
    std::vector<double>& own = filter.levels;
    own.resize(days), filter.growths.resize(days);
    auto piece = pieces.begin();
    for (int day = piece->middle; day < days; ++day) {
      if (day > pieces[0].middle) {
        belief.advance(s.filter_persistence, growth_step);
        if (filter.depletion > 0) {
          belief.growth -= std::min(filter.depletion * std::exp(belief.level), kMostBraking);
        }
        filter.score *= fading;
      }
      if (piece != pieces.end() && piece->middle == day) filter.observe(*piece++, s.filter_outlier);
      own[day] = belief.level, filter.growths[day] = belief.growth;
    }
    std::fill_n(own.begin(), pieces[0].middle, own[pieces[0].middle]);
  }
  return bank;
}

/// Between two reports a filter knows only the first, so its levels would be a saw's teeth.
std::vector<double> joined_rates(const ObservationModel& seen, std::vector<double> levels) {
  const std::vector<Piece> pieces = pieces_of(seen, {}, {});
  for (std::size_t k = 1; k < pieces.size(); ++k) {
    const int from = pieces[k - 1].middle, to = pieces[k].middle;
    for (int day = from + 1; day < to; ++day) {
      levels[day] = levels[from] + (levels[to] - levels[from]) * (day - from) / (to - from);
    }
  }
  for (double& level : levels) level = std::exp(level);
  return levels;
}

}  // namespace

void Belief::advance(double persistence, double growth_step) {
  level = std::clamp(level + growth, -kMostLogRate, kMostLogRate);
  growth *= persistence;
  level_variance += 2 * covariance + growth_variance;
  covariance = persistence * (covariance + growth_variance);
  growth_variance = persistence * persistence * growth_variance + growth_step;
}

void Belief::update(double shift, double precision) {
  level += level_variance * shift, growth += covariance * shift;
  growth_variance -= precision * covariance * covariance;
  const double kept = 1 - precision * level_variance;
  covariance *= kept, level_variance *= kept;
}

Track track(const RecentSeries& region, const EnsembleSettings& s) {
  const ObservationModel::Settings& seen = region.observation.settings();
  const Form form = is_current(seen) ? kCurrent : Form{1, 1, region.population / seen.unit};
  Track found = averaged(run_bank(region.observation, form, s, {}, region.turns), s.filter_temper);
  found.rates = joined_rates(region.observation, found.levels);
  return found;
}

Track track_ratio(const ObservationModel& seen, const std::vector<double>& driver,
                  const EnsembleSettings& s) {
  const Form form{s.filter_ratio_volatility, is_current(seen.settings()) ? kCurrent.noise : 1, 0};
  return averaged(run_bank(seen, form, s, driver), s.filter_temper);
}

}  // namespace episwarm::ensemble
