#include "episwarm/forecast/ensemble.hpp"

#include <algorithm>
#include <map>

#include "episwarm/observe/samplers.hpp"
#include "episwarm/parallel.hpp"
#include "episwarm/simulation.hpp"
#include "forecast/ensemble/blend.hpp"
#include "forecast/ensemble/unscreened.hpp"
#include "require.hpp"

namespace episwarm {

using namespace ensemble;

namespace {

/// Assumed: even in wholly coherent regions, only half of the shocks' variance is common to them.
constexpr double kCommonShocks = 0.5;

/// Shocks are drawn back from the forecast's end, so that series which end together share them.
Shocks shocks_of(std::uint64_t seed, std::uint64_t key, int pair, int passed, int days,
                 double coherence, double tail_df) {
  const double common = std::sqrt(kCommonShocks * coherence), own = std::sqrt(1 - common * common);
  Random all(subkey(seed, std::uint64_t{0}), pair), region(subkey(seed, scramble(key) | 1), pair);
  const int count = 2 + passed + days;
  Shocks shocks{std::sqrt(tail_df / 2 / draw_gamma(tail_df / 2, all)), region.normals(count)};
  Series& normals = shocks.normals;
  const Series shared = common > 0 ? all.normals(count) : Series(count);
  for (int i = 0; i < count; ++i) normals[i] = own * normals[i] + common * shared[i];
  // The days that have passed are drawn last, so that regions share the shocks of each day ahead.
  std::rotate(normals.begin() + 2, normals.end() - passed, normals.end());
  return shocks;
}

}  // namespace

struct Ensemble::State {
  Hindsight hindsight;
  int days;
  std::vector<Region> regions{};
  std::vector<Follower> followers{};

  std::vector<Outlook> outlooks(const EnsembleSettings& s) const {
    const Common common(regions, hindsight, s);
    std::map<const Ensemble*, std::vector<Outlook>> of_drivers;
    std::vector<Outlook> found;
    for (int i = 0; i < size_of(regions); ++i) {
      std::vector<const Series*> centres;
      for (const Driver& driver : regions[i].series.drivers) {
        std::vector<Outlook>& theirs = of_drivers[driver.ensemble.get()];
        if (theirs.empty()) theirs = driver.ensemble->state_->outlooks(s);
        centres.push_back(&theirs[driver.region].centre);
      }
      std::optional<Follower::Led> led;
      if (!centres.empty()) led = followers[i].led(centres, s);
      found.push_back(blend(regions[i], i, common, led ? &*led : nullptr, s));
    }
    return found;
  }

  EnsembleFindings findings(const std::vector<Outlook>& outlooks) const {
    EnsembleFindings found = hindsight.findings;
    for (int i = 0; i < size_of(regions); ++i) {
      const auto& own = outlooks[i].findings;
      found.season_weights.push_back(own.season_weight);
      found.learner_weights.push_back(own.learner_weight);
      found.endemic_weights.push_back(own.endemic_weight);
      found.error_weights.push_back(own.error_weight);
      found.driver_weights.push_back(own.driver_weights);
      found.delays.push_back(own.delay), found.elasticities.push_back(own.elasticity);
      found.starts_from_rt.push_back(regions[i].series.rt.has_value());
    }
    return found;
  }
};

Ensemble::Ensemble(std::vector<RecentSeries> series, Records records, int days,
                   const EnsembleSettings& s, std::shared_ptr<const Ensemble> leader, int threads) {
  require(!series.empty() && series.size() == records.own.size(),
          "An ensemble needs one or more series, and a row of the record for each.");
  require(days >= 1 && days <= kMostDays, "days must be from 1 to ", kMostDays, ".");
  require(!leader || leader->state_->days == days, "A leader must be forecast for the same days.");
  std::vector<std::vector<Source>> sources;
  Series units;
  bool is_driven = false;
  for (RecentSeries& one : series) {
    const ObservationModel::Settings& seen = one.observation.settings();
    const std::vector<Report>& reports = one.observation.reports();
    require(!reports.empty() && one.lag >= 0 && one.population >= 0 && one.late_variance >= 0 &&
                reports.back().day + seen.timetable.backlog_days <= one.last_day,
            "A series needs reports, which end with its backlog by its last row.");
    units.push_back(seen.unit * count_rate(seen, records.step_days));
    if (one.leader >= 0) one.drivers.push_back({leader, one.leader, true});
    sources.emplace_back();
    for (const auto& [ensemble, region, is_cause] : one.drivers) {
      require(ensemble && region >= 0 && region < ensemble->size(),
              "A series follows none that is given.");
      require(ensemble->state_->days == days, "A driver must be forecast for the same days.");
      sources.back().push_back({&ensemble->state_->regions[region], is_cause});
      is_driven = true;
    }
  }
  Series leap_factors = screen_regions(series, records.own, records.step_days);
  threads = thread_count(threads);
  std::vector<Track> tracks(series.size());
  for_each_task(size_of(series), threads, [&](int i) { tracks[i] = track(series[i], s); });
  auto state =
      std::make_unique<State>(State{Hindsight(records, units, days, is_driven, s, threads), days});
  state->hindsight.findings.leap_factors = std::move(leap_factors);
  for (int i = 0; i < size_of(series); ++i) {
    state->regions.emplace_back(std::move(series[i]), std::move(tracks[i]), days);
  }
  state->followers = Follower::of(state->regions, sources, state->hindsight, s, threads);
  state_ = std::move(state);
}

Ensemble::~Ensemble() = default;

int Ensemble::size() const { return size_of(state_->regions); }

int Ensemble::days(int region) const {
  return state_->regions.at(region).series.lag + state_->days;
}

EnsembleFindings Ensemble::draw(const EnsembleSettings& s, int draws, std::uint64_t seed,
                                const std::vector<double*>& out, int threads) const {
  require(draws >= 1 && size_of(out) == size(), "Draws need a place for each region.");
  const std::vector<Outlook> outlooks = state_->outlooks(s);
  for (int i = 0; i < size(); ++i) {
    const Region& region = state_->regions[i];
    const ObservationModel& seen = region.series.observation;
    const int length = days(i);
    const int first = region.ahead - length - seen.settings().timetable.backlog_days;
    const std::uint64_t noise = subkey(subkey(~seed, region.series.key), region.series.noise_key);
    for_each_share((draws + 1) / 2, 64, thread_count(threads), [&](int begin, int end) {
      Series rates;
      for (int pair = begin; pair < end; ++pair) {
        Shocks shocks = shocks_of(seed, region.series.key, pair, region.passed, state_->days,
                                  state_->hindsight.regions[i].coherence, s.tail_df);
        // Mirrored pairs steady the median. They lie apart, so that the first draws are unrelated.
        for (int draw = pair; draw < draws; draw += (draws + 1) / 2) {
          trace(outlooks[i], shocks, s, rates);
          for (double& rate : rates) rate *= seen.settings().unit;
          seen.draw_reports(&rates[first], region.series.last_day + 1, length,
                            outlooks[i].dispersion, subkey(noise, static_cast<std::uint64_t>(draw)),
                            out[i] + std::ptrdiff_t{draw} * length);
          shocks.scale = -shocks.scale;
        }
      }
    });
  }
  return state_->findings(outlooks);
}

std::vector<std::vector<WindowSummary>> Ensemble::summaries(
    const EnsembleSettings& s, const std::vector<std::pair<int, int>>& windows) const {
  const std::vector<Outlook> outlooks = state_->outlooks(s);
  std::vector<std::vector<WindowSummary>> found(size());
  for (int i = 0; i < size(); ++i) {
    const Region& region = state_->regions[i];
    const ObservationModel::Settings& seen = region.series.observation.settings();
    std::vector<std::pair<int, int>> own;
    for (const auto& [since, until] : windows) {
      require(since >= 0 && since < until && until <= state_->days, "A window is out of range.");
      const int backlog = since + region.series.lag == 0 ? seen.timetable.backlog_days : 0;
      own.emplace_back(region.passed + (seen.incidence ? since - backlog : until - 1),
                       region.passed + until);
    }
    const Series sds = window_sds(outlooks[i], own, s);
    for (int w = 0; w < size_of(own); ++w) {
      const auto [first, last] = own[w];
      double sum = 0;
      for (int day = first; day < last; ++day) sum += std::exp(outlooks[i].centre[day]);
      const double reports = std::max(1.0 * (last - first) / seen.period, 1.0);
      found[i].push_back({seen.timetable.chance_ended > 0.5 ? 0 : sum * seen.unit, sds[w],
                          1 / std::sqrt(outlooks[i].dispersion * reports), seen.unit,
                          outlooks[i].floor * (last - first) * seen.unit});
    }
  }
  return found;
}

EnsembleFindings Ensemble::findings(const EnsembleSettings& s) const {
  return state_->findings(state_->outlooks(s));
}

}  // namespace episwarm
