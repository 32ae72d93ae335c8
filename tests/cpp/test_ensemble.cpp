#include <algorithm>

#include "check.hpp"
#include "episwarm/forecast/ensemble.hpp"

using namespace episwarm;

namespace {

constexpr int kWeeks = 170, kRecentWeeks = 20, kRegions = 6;

double seasonal(int week) { return 700 * std::exp(1.5 * std::sin(week / 52.1775 * 2 * M_PI)); }

Ensemble seasons(int days, int threads) {
  std::vector<RecentSeries> regions;
  Records records;
  ObservationModel::Settings weekly;
  weekly.period = 7;
  for (int i = 0; i < kRegions; ++i) {
    std::vector<Report> reports;
    std::vector<double>& row = records.own.emplace_back();
    for (int week = 0; week < kWeeks; ++week) {
      const double count = std::round((i + 1) * seasonal(week));
      const int since = 7 * (week - kWeeks + kRecentWeeks);
      row.push_back(count / 7);
      if (since >= 0) reports.push_back({count, since + 7, since});
    }
    regions.push_back({{reports, weekly}, 7 * kRecentWeeks, 0, 0, {}, 0, -1, i + 1u, 0});
  }
  return {regions, records, days, {}, nullptr, threads};
}

}  // namespace

TEST(the_ensemble_foresees_the_turn_of_a_season) {
  const Ensemble ensemble = seasons(84, 1);
  CHECK_NEAR(ensemble.findings({}).season_days, 365.2425, 1e-6);
  const std::vector<WindowSummary> weeks = ensemble.summaries({}, {{0, 7}, {77, 84}})[0];
  CHECK_NEAR(weeks[0].median / seasonal(kWeeks), 1, 0.15);
  CHECK_NEAR(weeks[1].median / seasonal(kWeeks + 11), 1, 0.35);
  CHECK(weeks[1].spread > weeks[0].spread);
}

TEST(the_ensemble_draws_the_same_on_any_threads) {
  std::vector<std::vector<double>> found;
  for (int threads : {1, 3}) {
    std::vector<double>& values = found.emplace_back(kRegions * 301 * 7, -1);
    std::vector<double*> out;
    for (int i = 0; i < kRegions; ++i) out.push_back(&values[i * 301 * 7]);
    seasons(7, threads).draw({}, 301, 5, out, threads);
  }
  CHECK(found[0] == found[1]);
  CHECK(*std::min_element(found[0].begin(), found[0].end()) >= 0);
}

TEST(the_ensemble_refuses_what_it_cannot_forecast) {
  CHECK_THROWS(std::invalid_argument, "one or more series", Ensemble({}, {}, 7, {}));
  CHECK_THROWS(std::invalid_argument, "days must be", seasons(0, 1));
  CHECK_THROWS(std::invalid_argument, "out of range", seasons(7, 1).summaries({}, {{7, 14}}));
}

TEST(the_ensemble_says_where_a_lone_leap_has_cost_it_rt) {
  std::vector<RecentSeries> regions;
  Records records;
  ObservationModel::Settings weekly;
  weekly.period = 7;
  // The last reports: one that doubles, and others in line with the weeks before.
  for (double last : {20000, 10000, 10000, 10000, 10000, 10000, 10000}) {
    std::vector<Report> reports;
    std::vector<double>& row = records.own.emplace_back();
    for (int week = 0; week < 12; ++week) {
      reports.push_back({week == 11 ? last : 10000, 7 * week + 7, 7 * week});
      row.push_back(reports.back().value / 7);
    }
    regions.push_back({{reports, weekly}, 84, 0, 0, RtStart{0, 0.01}, 0, -1, regions.size(), 0});
  }
  regions[1].rt.reset();
  const EnsembleFindings found = Ensemble(regions, records, 7, {}).findings({});
  CHECK(found.starts_from_rt == std::vector<bool>{false, false, true, true, true, true, true});
  CHECK(found.leap_factors[0] > 0.5 && found.leap_factors[0] < 0.7);
}

TEST(a_leader_and_a_driver_foretell_what_follows_them) {
  const auto wave = [](int day) { return 500 * std::exp(std::sin(day / 12.0)); };
  constexpr int kDays = 140, kDelay = 14;
  const auto ensemble = [&](int delay, int leader, std::vector<Driver> drivers,
                            std::shared_ptr<const Ensemble> first) {
    std::vector<Report> reports;
    Records records{{std::vector<double>(kDays / 7)}, {}, 7};
    for (int day = 1; day <= kDays; ++day) {
      reports.push_back({std::round(wave(day - delay)), day, day - 1});
      records.own[0][(day - 1) / 7] += reports.back().value / 7;
    }
    const RecentSeries series{{reports, {}}, kDays, 0, 0, {}, 0, leader, 0, 0, true, {}, drivers};
    return std::make_shared<const Ensemble>(std::vector{series}, records, 14, EnsembleSettings{},
                                            first);
  };
  const auto miss = [&](const std::shared_ptr<const Ensemble>& one) {
    return std::abs(std::log(one->summaries({}, {{13, 14}})[0][0].median / wave(kDays)));
  };
  const auto cases = ensemble(0, -1, {}, nullptr), led = ensemble(kDelay, 0, {}, cases);
  CHECK(miss(led) == miss(ensemble(kDelay, -1, {{cases, 0, true}}, nullptr)));
  const auto driven = ensemble(kDelay, -1, {{cases, 0, false}}, nullptr);
  CHECK(miss(driven) < miss(ensemble(kDelay, -1, {}, nullptr)) / 2);
  CHECK_NEAR(driven->findings({}).delays[0], kDelay, 3);
  CHECK_THROWS(std::invalid_argument, "follows none", ensemble(kDelay, 0, {}, nullptr));
}
