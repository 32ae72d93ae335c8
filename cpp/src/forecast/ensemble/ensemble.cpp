#include "episwarm/forecast/ensemble.hpp"

#include <algorithm>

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
  Shocks shocks{std::sqrt(tail_df / 2 / draw_gamma(tail_df / 2, all)),
                Series(3 + 2 * (passed + days))};
  const auto next = [&] {
    return own * region.normal() + (common > 0 ? common * all.normal() : 0);
  };
  const auto origin = shocks.normals.begin() + 3 + 2 * passed;
  std::generate_n(shocks.normals.begin(), 3, next);
  std::generate(origin, shocks.normals.end(), next);
  std::generate(shocks.normals.begin() + 3, origin, next);
  return shocks;
}

}  // namespace

struct Ensemble::State {
  Members members;
  std::vector<Region> regions;
  std::shared_ptr<const Ensemble> leader;
  double step_days;
  int days;

  std::vector<Outlook> outlooks(const EnsembleSettings& s) const {
    Common common{0, step_days};
    double total = 0;
    for (const Region& region : regions) {
      const double weight = 1 / region.own.belief.growth_variance / (1 + region.passed);
      common.growth += weight * start_of(region, s).growth, total += weight;
    }
    common.growth /= total;
    const std::vector<Outlook> led = leader ? leader->state_->outlooks(s) : std::vector<Outlook>();
    std::vector<Outlook> found;
    for (const Region& region : regions) {
      const Series* centre = region.follower ? &led[region.series.leader].centre : nullptr;
      found.push_back(blend(region, members, size_of(found), common, centre, s));
    }
    return found;
  }

  EnsembleFindings findings(const std::vector<Outlook>& outlooks) const {
    EnsembleFindings found = members.findings;
    for (int i = 0; i < size_of(regions); ++i) {
      found.season_weights.push_back(outlooks[i].season_weight);
      found.learner_weights.push_back(outlooks[i].learner_weight);
      found.delays.push_back(outlooks[i].delay);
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
  for (const RecentSeries& one : series) {
    const ObservationModel& seen = one.observation;
    require(!seen.reports().empty() && one.lag >= 0 && one.population >= 0 &&
                one.late_variance >= 0 &&
                seen.reports().back().day + seen.settings().timetable.backlog_days <= one.last_day,
            "A series needs reports, which end with its backlog by its last row.");
  }
  Series leap_factors = screen_regions(series, records.own, records.step_days);
  std::vector<Track> tracks = track_regions(series, s);
  auto state = std::make_unique<State>(
      State{Members(records, days, s, thread_count(threads)), {}, leader, records.step_days, days});
  state->members.findings.leap_factors = std::move(leap_factors);
  for (RecentSeries& one : series) {
    Heartbeat::check();
    Region& region =
        state->regions.emplace_back(std::move(one), std::move(tracks[state->regions.size()]), days);
    if (region.series.leader < 0) continue;
    require(leader && region.series.leader < leader->size(),
            "A series follows none that is given.");
    const Region& first = leader->state_->regions[region.series.leader];
    region.follower.emplace(region.series.observation, first.own, region.passed - first.passed,
                            region.ahead, s);
  }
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
                                  state_->members.regions[i].coherence, s.tail_df);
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
                          1 / std::sqrt(outlooks[i].dispersion * reports), seen.unit});
    }
  }
  return found;
}

EnsembleFindings Ensemble::findings(const EnsembleSettings& s) const {
  return state_->findings(state_->outlooks(s));
}

}  // namespace episwarm
