#include <numeric>

#include "check.hpp"
#include "episwarm/detail/renewal_days.hpp"

using namespace episwarm;
using namespace episwarm::detail;

TEST(an_exponential_duration_is_taken_to_the_nearest_day) {
  const std::vector<double> found = gamma_probabilities("delay", 4, 4);
  CHECK(found.size() == 38);  // 4 log(10,000) is 36.8, which the edge of day 37 is the first past
  const double kept = 1 - std::exp(-37.5 / 4);
  CHECK_NEAR(found[0], (1 - std::exp(-0.5 / 4)) / kept, 1e-12);
  CHECK_NEAR(found[6], (std::exp(-5.5 / 4) - std::exp(-6.5 / 4)) / kept, 1e-12);
  CHECK(gamma_probabilities("delay", 2.25, 0) == std::vector<double>{0, 0, 0.75, 0.25});
  CHECK_THROWS(std::invalid_argument, "delay must lie within",
               gamma_probabilities("delay", 300, 99));
}

TEST(plausible_distributions_have_the_stated_standard_error) {
  const Distributions rows = plausible_distributions("delay", {6, 2, 0.5});
  double sum = 0, squares = 0;
  for (const std::vector<double>& row : rows) {
    double mean = 0;
    for (std::size_t day = 0; day < row.size(); ++day) mean += day * row[day];
    sum += mean / rows.size(), squares += mean * mean / rows.size();
  }
  CHECK_NEAR(sum, 6, 0.005);
  CHECK_NEAR(std::sqrt(squares - sum * sum), 0.5, 0.005);
}

TEST(trimming_drops_a_thousandth_at_most) {
  const Distributions rows = trimmed({{0.5, 0.4988, 0.0006, 0.0006}});
  CHECK(rows[0].size() == 3);
  CHECK_NEAR(rows[0][0], 0.5 / 0.9994, 1e-12);
  const RenewalVariant variant = renewal_variant({0.5, 0.125, 0.375}, {{{1, 1, 0}}, {}});
  CHECK(variant.same_day == 0.5 && variant.generation == std::vector<double>{0.25, 0.75});
}

TEST(a_renewal_model_starts_a_generation_and_a_delay_before_the_first_case) {
  std::vector<double> values(30);
  std::vector<int> since(30);
  std::iota(since.begin(), since.end(), 99);
  values[10] = 1;  // on day 110
  const RenewalDays laid = lay_out_days(values, since, 129, {{0, 0, 0, 1}}, {{0, 0, 1}});
  // Reports count from day 107, whose cases were infected on day 105: the first with an Rt.
  CHECK(laid.start == 106 && laid.lag == 2 && laid.zero + laid.first_day == 105);
  CHECK(laid.first_day == 4 && laid.zero + laid.days == 130);
}
