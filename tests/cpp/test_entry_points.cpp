#include "check.hpp"
#include "episwarm/fit.hpp"
#include "episwarm/forecast.hpp"

using namespace episwarm;

namespace {

using Values = std::vector<double>;

/// SIR among 100,000 by the midpoint rule, with beta falling from 0.5 to 0.2 after day 20.
struct TwoStages {
  Values ill{10}, infections{0};

  TwoStages() {
    double s = 99'990, i = 10;
    for (int day = 1; day <= 42; ++day) {
      const double beta = (day <= 20 ? 0.5 : 0.2) / 1e5, gamma = 0.25, h = 1e-3, before = s;
      for (int step = 0; step < 1000; ++step) {
        const double half_s = s - h / 2 * beta * s * i, half_i = i + h / 2 * (beta * s - gamma) * i;
        s -= h * beta * half_s * half_i;
        i += h * (beta * half_s - gamma) * half_i;
      }
      ill.push_back(i);
      infections.push_back(before - s);
    }
  }
};

FitBuilder staged_sir() {
  return FitBuilder("sir")
      .population(1e5)
      .estimate("beta", {0.05, 2})
      .stages({21}, {"beta"})
      .fix("gamma", 0.25)
      .initial("I", 10);
}

FitBuilder school() {
  return FitBuilder("sir")
      .population(763)
      .estimate("beta", {0, 5})
      .estimate("gamma", {0, 2})
      .fix("rho", 1)
      .initial("I", 3)
      .observe("I", {3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4});
}

}  // namespace

TEST(a_named_fit_recovers_stages_from_levels_and_weekly_counts) {
  TwoStages truth;
  Values weekly(6);
  for (int day = 1; day <= 42; ++day) weekly[(day - 1) / 7] += 0.4 * truth.infections[day];
  Values ill = truth.ill;
  ill[5] = weekly[2] = std::nan("");
  const Fit fit = staged_sir()
                      .estimate("rho", {0.01, 1})
                      .observe("I", ill)
                      .observe_new("new_confirmed", weekly, {{}, {}, 7})
                      .loss(Loss::kL2)
                      .fit(1, 1);
  CHECK(fit.estimates.size() == 3);
  CHECK_NEAR(fit["beta[0]"], 0.5, 1e-5);
  CHECK_NEAR(fit["beta[1]"], 0.2, 1e-5);
  CHECK_NEAR(fit["rho"], 0.4, 1e-5);
  CHECK_NEAR(fit.state("I")[42], truth.ill[42], 0.01);
}

TEST(a_named_fit_allows_for_a_delay) {
  const TwoStages truth;
  Values late(3, std::nan(""));
  late.insert(late.end(), truth.infections.begin() + 1, truth.infections.end());
  const Fit fit =
      staged_sir().fix("rho", 1).observe_new("new_confirmed", late, {{}, {3, 0}}).fit(1, 1);
  CHECK_NEAR(fit["beta[0]"], 0.5, 1e-3);
  CHECK_NEAR(fit["beta[1]"], 0.2, 1e-3);
  CHECK(fit["dispersion[new_confirmed]"] > 1000);
}

TEST(a_named_fit_names_what_is_valid) {
  using Bad = std::invalid_argument;
  CHECK_THROWS(Bad, "Valid: sir", FitBuilder("sri"));
  CHECK_THROWS(Bad, "'bta'. Valid: beta, gamma, rho.", school().fix("bta", 1));
  CHECK_THROWS(Bad, "'E'. Valid: S, I, R, new_confirmed.", school().initial("E", 1));
  CHECK_THROWS(Bad, "'ill'. Valid: S, I", school().observe("ill", {1}));
  CHECK_THROWS(Bad, "'R0'. Valid: beta", school().stages({5}, {"R0"}));
  CHECK_THROWS(Bad, "Missing: rho.", staged_sir().observe("I", {1}).fit());
  CHECK_THROWS(Bad, "Observe at least one of S, I", staged_sir().fit());
  const Fit fit = school().loss(Loss::kL2).fit(0, 1);
  CHECK_NEAR(fit.loss, 3874.4, 0.05);
  CHECK_THROWS(Bad, "'rho'. Valid: beta, gamma.", fit["rho"]);
  CHECK_THROWS(Bad, "Unknown state 'E'", fit.state("E"));
}

TEST(a_named_fit_ignores_nothing) {
  using Bad = std::invalid_argument;
  CHECK_THROWS(Bad, "beta is given twice", school().fix("beta", 1));
  CHECK_THROWS(Bad, "I is observed twice", school().observe("I", {1}));
  CHECK_THROWS(Bad, "S takes the rest", school().initial("S", 700));
  CHECK_THROWS(Bad, "more than the population", school().initial("R", 761).fit());
  CHECK_THROWS(Bad, "rho is fixed", school().stages({5}, {"rho"}).fit());
  CHECK_THROWS(Bad, "Stages must begin", school().stages({14}, {"beta"}).fit());
  CHECK_THROWS(Bad, "Priors need",
               school().estimate_initial("R", {0, 9}, LogNormal{1, 1}).loss(Loss::kL2).fit());
  CHECK_THROWS(Bad, "noise of R needs",
               school().observe("R", {0}, {Noise::kPoisson}).loss(Loss::kL2).fit());
  CHECK_THROWS(Bad, "nowhere", school().optimizer("nowhere").fit());
  CHECK_THROWS(Bad, "S falls", school().observe_new("S", {1}).loss(Loss::kL2).fit(0, 1));
}

TEST(steady_growth_has_the_rt_of_euler_and_lotka_and_goes_on_if_held) {
  Values counts;
  for (int day = 0; day < 30; ++day) counts.push_back(std::round(1000 * std::exp(0.05 * day)));
  counts[12] = std::nan("");
  RtSettings settings;
  settings.generation_interval = {4, 0};
  settings.draws = 200;
  const RtFit fit(counts, settings);
  const Band rt = fit.rt()[20];
  CHECK_NEAR(rt.median, std::exp(0.05 * 4), 0.005);
  CHECK(rt.lower < fit.rt(0.5)[20].lower && fit.rt(0.5)[20].upper < rt.upper);
  const double held = Forecast(fit, 14, Drift{}).quantile(0.5)[13];
  CHECK_NEAR(held / (1000 * std::exp(0.05 * 43)), 1, 0.03);
  CHECK(Forecast(fit, 14).quantile(0.5)[13] < 0.9 * held);
  CHECK_THROWS(std::invalid_argument, "from 0 to 1", Forecast(fit, 1).quantile(95));
}

TEST(rt_refuses_counts_that_have_none) {
  using Bad = std::invalid_argument;
  CHECK_THROWS(Bad, "No count is above zero", RtFit(Values(9)));
  CHECK_THROWS(Bad, "No count is above zero", RtFit(Values{}));
  CHECK_THROWS(Bad, "at least 3 reports", RtFit(Values{4, 5}));
  CHECK_THROWS(Bad, "Day 1 has the count -5", RtFit(Values{4, -5, 6, 7}));
}
