#include "episwarm/detail/report_checks.hpp"

#include <algorithm>

#include "episwarm/observe/samplers.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// `value(draw, element)` for each of so many elements.
template <class Value>
Batch for_each_report(const ExpectedReports& expected, int elements, Value value) {
  const Batch &means = expected.means, &variances = expected.variances;
  require(means.length() == elements && means.count() == size_of(expected.dispersions) &&
              (variances.count() == 0 ||
               (variances.count() == means.count() && variances.length() == means.length())),
          "Each draw needs a dispersion, and an expected value for each report.");
  Batch values(means.count(), means.length());
  for (int i = 0; i < means.count(); ++i) {
    for (int r = 0; r < means.length(); ++r) values(i, r) = value(i, r);
  }
  return values;
}

}  // namespace

Batch ExpectedReports::log_likelihoods() const {
  return for_each_report(*this, size_of(observation.reports()), [&](int i, int r) {
    const Report& report = observation.reports()[r];
    if (variances.count())
      return observation.log_normal_density(report, means(i, r), variances(i, r));
    return -observation.misfit(report, means(i, r), dispersions[i]) -
           observation.widening(report, dispersions[i]);
  });
}

Batch ExpectedReports::replicated(std::uint64_t seed, const std::vector<int>& like) const {
  for (int r : like) require(r >= 0 && r < size_of(observation.reports()), "No such report.");
  return for_each_report(*this, size_of(like), [&](int i, int r) {
    Random random(subkey(seed, static_cast<std::uint64_t>(i)), r);
    if (variances.count()) return observation.draw_normal(means(i, r), variances(i, r), random);
    const Report& report = observation.reports()[like[r]];
    if (observation.settings().noise == Noise::kBinomial) {
      return draw_binomial(report.trials, std::clamp(means(i, r), 0.0, 1.0), random) /
             report.trials;
    }
    return observation.draw(means(i, r), widened(dispersions[i], report), random);
  });
}

}  // namespace episwarm
