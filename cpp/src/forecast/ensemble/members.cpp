#include "forecast/ensemble/members.hpp"

#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Assumed: the fine panel's floor is one count, plus this share of the region's high value.
constexpr double kFineFloor = 0.002;

std::vector<Panel> panels_of(const Records& records, const EnsembleSettings& s) {
  std::vector<Panel> panels{Panel(records.own, s)};
  const int steps = panels[0].steps;
  for (const Record& record : records.related) {
    require(panels.emplace_back(record, s).steps == steps, "Records must have the same steps.");
  }
  require(steps >= 1 && records.step_days >= 1, "A record needs a step, of a day or more.");
  return panels;
}

Series effective_units(const Panel& panel, Series units) {
  for (int i = 0; i < size_of(units); ++i) {
    units[i] = std::max(units[i], panel.regions[i].scale * panel.regions[i].noise_factor);
  }
  return units;
}

Series fine_scales(const Record& record, const Series& units, const EnsembleSettings& s) {
  Series scales;
  for (int i = 0; i < size_of(record); ++i) {
    scales.push_back((units[i] + kFineFloor * high_value(record[i])) / s.record_floor);
  }
  return scales;
}

}  // namespace

Members::Members(const Records& records, const Series& counted, const Leads& leads,
                 const EnsembleSettings& s, int threads)
    : panels(panels_of(records, s)),
      units(effective_units(panels[0], counted)),
      fine(records.own, s, fine_scales(records.own, units, s)),
      season(panels, leads[leads.size() - 1], records.step_days, s),
      lessons(learn(panels, season, records.step_days, s, threads)),
      endemic(fine, leads,
              season.length > 0 ? season.length : std::max(kYearDays / records.step_days, 1.0),
              records.step_days, s, threads),
      persistence_(s.record_persistence) {}

MemberValues Members::forecast(int i, int from, int lead) const {
  const Panel& panel = panels[0];
  const PanelRegion& region = panel.regions[i];
  const Season::Region& usual = season.regions[i];
  const double level = region.level[from];
  double growth = mix(region.growth[from], panel.growth[from], region.coherence);
  // The filter's growth is about that of the last two steps, faded by one.
  double unusual = growth - persistence_ * (0.6 * or_zero(at(usual.growth, from - 1)) +
                                            0.4 * or_zero(at(usual.growth, from - 2)));
  double by_growth = level, by_season = level, by_learner = level;
  for (int h = 0, t = from; h < lead; ++h, ++t) {
    const double change = unusual + usual.growth[t] + usual.pull[t] * (usual.level[t] - by_season);
    by_growth += growth, by_season += change, by_learner += change;
    if (h < kLearntSteps && !lessons.changes.empty()) {
      by_learner = level + lessons.changes[i][from][h];
    }
    growth *= persistence_, unusual *= persistence_;
  }

  const auto refined = [&](double value) { return fine.value_of(i, panel.rate(i, value)); };
  const double shift = fine.regions[i].level[from] - refined(level);
  MemberValues values{refined(by_growth) + shift, {}};
  values.corrections[kSeason] = refined(by_season) + shift - values.growth;
  values.corrections[kLearner] = refined(by_learner) + shift - values.growth;
  const double by_endemic = lead > 0 ? endemic.forecast(i, from, lead) : kUnknown;
  values.corrections[kEndemic] =
      known(by_endemic) ? by_endemic - values.growth : values.corrections[kSeason];
  return values;
}

}  // namespace episwarm::ensemble
