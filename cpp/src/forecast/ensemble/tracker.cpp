#include "forecast/ensemble/tracker.hpp"

#include <algorithm>
#include <cmath>

#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Grids that span slow diseases to an outbreak in a school, exact counts to erratic ones, and data
/// that miss most infections to data that miss few.
constexpr double kVolatilities[] = {0.4, 0.8, 1.6, 3.2, 8};
constexpr double kNoises[] = {0.04, 0.09, 0.2, 0.45, 1};
constexpr double kDepletions[] = {1, 0.15};
constexpr double kTailDf = 4;
/// A report of more days says too little of its last ones to be placed at its middle.
constexpr int kLongestReport = 45;

struct Piece {
  int middle;
  double count, exposure, size;
};

std::vector<Piece> pieces_of(const ObservationModel& seen, const std::vector<double>& driver) {
  std::vector<Piece> pieces;
  for (const Report& report : seen.reports()) {
    const int since = report.since < 0 ? report.day - 1 : report.since, span = report.day - since;
    const int parts = span > kLongestReport ? span / 7 : 1;
    for (int part = 0; part < parts; ++part) {
      const int first = since + span * part / parts, last = since + span * (part + 1) / parts;
      const double count = std::max(report.value, 0.0) / seen.settings().unit;
      Piece piece{last - (last - first) / 2, count * (last - first) / span, 0, 0};
      for (int day = first + 1; day <= last; ++day) {
        const double weekday = seen.settings().weekdays[day % 7];
        piece.size += weekday;
        piece.exposure += weekday * (driver.empty() ? 1 : driver[day]);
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

  void observe(const Piece& piece, double outlier) {
    const double expected = piece.exposure * std::exp(belief.level), count = piece.count;
    double variance = belief.level_variance + noise * noise / piece.size;
    const double spread = variance + 1 / (expected + 0.5);
    const double miss = std::log((count + 0.5) / (expected + 0.5)), surprise = miss * miss / spread;
    score -= (std::log(spread) + (kTailDf + 1) * std::log1p(surprise / kTailDf)) / 2;
    variance += spread * std::max(surprise / (outlier * outlier) - 1, 0.0);
    belief.update(std::log((1 + variance * count) / (1 + variance * expected)) / variance,
                  (count + expected) / (2 + variance * (count + expected)));
  }
};

std::vector<Filter> bank_of(const Form& form, int period, const EnsembleSettings& s) {
  std::vector<Filter> bank;
  for (double volatility : kVolatilities) {
    // A heavy tail, so that a few reports can show that an outbreak is very fast.
    const double odd = std::log(volatility) / s.filter_volatility_spread;
    const double log_prior = -(kTailDf + 1) / 2 * std::log1p(odd * odd / kTailDf);
    for (double noise : kNoises) {
      for (double depletion : kDepletions) {
        bank.push_back({form.volatility * volatility,
                        form.noise * noise * std::pow(period, s.filter_period_noise),
                        form.population > 0 ? s.filter_depletion * depletion / form.population : 0,
                        log_prior});
        if (form.population <= 0) break;
      }
    }
  }
  return bank;
}

Track pooled(const std::vector<Filter>& bank, const std::vector<std::vector<double>>& levels,
             double temper) {
  std::vector<double> weights;
  for (const Filter& one : bank) weights.push_back(temper * one.score + one.log_prior);
  const double best = *std::max_element(weights.begin(), weights.end());
  double total = 0;
  for (double& weight : weights) total += weight = std::exp(weight - best);

  Track track{{}, 0, 0, 0, best + std::log(total), std::vector<double>(levels[0].size())};
  Belief& all = track.belief;
  for (int i = 0; i < size_of(bank); ++i) {
    const double weight = weights[i] /= total;
    all.level += weight * bank[i].belief.level, all.growth += weight * bank[i].belief.growth;
    track.volatility += weight * std::log(bank[i].volatility);
    track.noise += weight * std::log(bank[i].noise);
    track.depletion += weight * bank[i].depletion;
    for (int day = 0; day < size_of(track.levels); ++day) {
      track.levels[day] += weight * levels[i][day];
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

}  // namespace

void Belief::advance(double persistence, double level_step, double growth_step) {
  level = std::clamp(level + growth, -kMostLogRate, kMostLogRate);
  growth *= persistence;
  level_variance += 2 * covariance + growth_variance + level_step;
  covariance = persistence * (covariance + growth_variance);
  growth_variance = persistence * persistence * growth_variance + growth_step;
}

void Belief::update(double shift, double precision) {
  level += level_variance * shift, growth += covariance * shift;
  growth_variance -= precision * covariance * covariance;
  const double kept = 1 - precision * level_variance;
  covariance *= kept, level_variance *= kept;
}

Track track(const ObservationModel& seen, const Form& form, const EnsembleSettings& s,
            const std::vector<double>& driver) {
  const std::vector<Piece> pieces = pieces_of(seen, driver);
  const int period = seen.settings().period, days = seen.reports().back().day + 1;
  const double fading = std::exp(-1 / (s.filter_memory * period));
  std::vector<Filter> bank = bank_of(form, period, s);
  std::vector<std::vector<double>> levels;
  for (Filter& filter : bank) {
    Belief& belief = filter.belief;
    belief.level = std::log((pieces[0].count + 0.5) / pieces[0].exposure);
    belief.level_variance = 1;
    belief.growth_variance = std::pow(s.filter_first_growth * filter.volatility, 2);
    const double level_step = std::pow(s.filter_level_step * filter.volatility, 2);
    const double growth_step = std::pow(s.filter_growth_step * filter.volatility, 2);
    std::vector<double>& own = levels.emplace_back(days);
    auto piece = pieces.begin();
    for (int day = piece->middle; day < days; ++day) {
      if (day > pieces[0].middle) {
        belief.advance(s.filter_persistence, level_step, growth_step);
        if (filter.depletion > 0) {
          belief.growth -= std::min(filter.depletion * std::exp(belief.level), kMostBraking);
        }
        filter.score *= fading;
      }
      if (piece != pieces.end() && piece->middle == day) filter.observe(*piece++, s.filter_outlier);
      own[day] = belief.level;
    }
    std::fill_n(own.begin(), pieces[0].middle, own[pieces[0].middle]);
  }
  return pooled(bank, levels, s.filter_temper);
}

}  // namespace episwarm::ensemble
