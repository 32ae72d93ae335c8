#include "episwarm/observe/samplers.hpp"

#include <algorithm>
#include <cmath>

#include "constants.hpp"
#include "episwarm/batch.hpp"
#include "observe/lane_fallbacks.hpp"
#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {
namespace {

/// Cited: transformed rejection holds from this mean up (Hörmann 1993).
constexpr double kLeastRejectionMean = 10;
/// Guard: past this mean the rejection test has lost its digits, and skewness is under 1e-5.
constexpr double kLeastNormalMean = 1e10;

/// std::lgamma writes a global, which threads may not share.
double log_factorial(double n) {
  double z = n + 1, product = 1;
  for (; z < 10; ++z) product *= z;
  const double r = 1 / z, s = r * r;
  return (z - 0.5) * std::log(z) - z + kHalfLogTwoPi - std::log(product) +
         r * (1.0 / 12 - s * (1.0 / 360 - s / 1260));
}

/// The count at which the running probability passes a uniform number. `ratio(k)` is that of the
/// probabilities of k + 1 and k.
template <class Ratio>
double invert(double of_zero, Ratio ratio, Random& random) {
  double count = 0, left = random.uniform();
  for (double mass = of_zero; left > mass && mass > 0; mass *= ratio(count++)) left -= mass;
  return count;
}

/// log n! less Stirling's n log n - n + log(2 pi n) / 2.
double stirling_error(double n) {
  if (n < 10) return log_factorial(n) - (n + 0.5) * std::log(n) + n - kHalfLogTwoPi;
  const double r = 1 / n, s = r * r;
  return r * (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s / 1680)));
}

/// In Loader's (2000) form, which keeps its digits for any number of trials.
double count_mass(double k, double mean, double p) {
  if (k == 0) return std::exp(p > 0 ? mean * std::log1p(-p) / p : -mean);
  const double excess = k - mean, own = stirling_error(k) + k * std::log1p(excess / mean);
  if (p == 0) return std::exp(excess - own) / std::sqrt(2 * kPi * k);
  const double n = std::round(mean / p), rest = n - k;
  if (rest <= 0) return std::pow(p, n);
  const double others = stirling_error(rest) + rest * std::log1p(-excess / (n - mean));
  return std::exp(stirling_error(n) - own - others) * std::sqrt(n / (2 * kPi * k * rest));
}

}  // namespace

double count_quantile(double mean, double p, double u, double guess) {
  const double q = 1 - p, most = p > 0 ? std::round(mean / p) : HUGE_VAL;
  const auto up = [&](double k) { return (mean - k * p) / ((k + 1) * q); };
  const auto down = [&](double k) { return k * q / (mean - (k - 1) * p); };
  double k = std::clamp(guess, 0.0, most), mass = count_mass(k, mean, p);
  // The cumulative probability less `u`, summed over the nearer tail.
  const bool from_below = k < mean;
  double over = from_below ? mass - u : 1 - u, term = mass;
  const double negligible = 1e-13 * mass;
  if (from_below) {
    for (double j = k; j > 0 && term > negligible; --j) over += term *= down(j);
  } else {
    for (double j = k; j < most && term > negligible; ++j) over -= term *= up(j);
  }
  for (; over < 0 && k < most && mass > 0; ++k) over += mass *= up(k);
  for (; over >= mass && k > 0; --k) over -= mass, mass *= down(k);
  return k;
}

std::vector<double> count_quantiles(std::vector<double> sizes, std::vector<double> probabilities,
                                    std::vector<double> uniforms) {
  const int count = size_of(sizes), padded = blocks_for(count) * kLanes;
  const bool binomial = !probabilities.empty();
  require(size_of(uniforms) == count && (!binomial || size_of(probabilities) == count),
          "Expected as many of each argument.");
  for (auto* values : {&sizes, &probabilities, &uniforms}) values->resize(padded, 0.5);
  for (int i = 0; i < padded; i += kLanes) {
    kernels().count_quantiles(&sizes[i], binomial ? &probabilities[i] : nullptr, &uniforms[i],
                              &sizes[i]);
  }
  sizes.resize(count);
  return sizes;
}

double keyed_gamma(double shape, std::uint64_t key) {
  Random random(key, 0);
  return draw_gamma(shape, random);
}

double draw_gamma(double shape, Random& random) {
  if (!(shape > 0 && std::isfinite(shape))) return std::nan("");
  const double boost = shape < 1 ? std::pow(random.uniform(), 1 / shape) : 1;
  const double d = shape + (shape < 1) - 1.0 / 3, c = 1 / std::sqrt(9 * d);
  while (true) {
    const double x = random.normal(), root = 1 + c * x, v = root * root * root;
    if (v <= 0) continue;
    const double u = random.uniform();
    if (u < 1 - 0.0331 * x * x * x * x || std::log(u) < x * x / 2 + d * (1 - v + std::log(v))) {
      return boost * d * v;
    }
  }
}

double draw_poisson(double mean, Random& random) {
  if (!(mean >= 0 && std::isfinite(mean))) return std::nan("");
  if (mean < kLeastRejectionMean) {
    return invert(std::exp(-mean), [&](double k) { return mean / (k + 1); }, random);
  }
  if (mean > kLeastNormalMean) return std::round(mean + std::sqrt(mean) * random.normal());
  const double b = 0.931 + 2.53 * std::sqrt(mean), a = -0.059 + 0.02483 * b;
  while (true) {
    const double u = random.uniform() - 0.5, v = random.uniform(), edge = 0.5 - std::abs(u);
    const double k = std::floor((2 * a / edge + b) * u + mean + 0.43);
    if (edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) return k;
    if (k < 0 || (edge < 0.013 && v > edge)) continue;
    const double hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
    if (std::log(v * hat) <= k * std::log(mean) - mean - log_factorial(k)) return k;
  }
}

double draw_binomial(double trials, double probability, Random& random) {
  const double n = std::round(trials), p = probability, q = 1 - p;
  if (!(n >= 0 && std::isfinite(n) && p >= 0 && p <= 1)) return std::nan("");
  if (p > 0.5) return n - draw_binomial(n, q, random);
  if (n * p < kLeastRejectionMean) {
    const auto ratio = [&](double k) { return (n - k) / (k + 1) * p / q; };
    return std::min(n, invert(std::exp(n * std::log1p(-p)), ratio, random));
  }
  if (n > kLeastNormalMean && n * p < 1e-6 * n) return draw_poisson(n * p, random);
  const double sd = std::sqrt(n * p * q);
  if (n > kLeastNormalMean) return std::round(n * p + sd * random.normal());
  const double b = 1.15 + 2.53 * sd, a = -0.0873 + 0.0248 * b + 0.01 * p;
  const double mode = std::floor((n + 1) * p);
  while (true) {
    const double u = random.uniform() - 0.5, v = random.uniform(), edge = 0.5 - std::abs(u);
    const double k = std::floor((2 * a / edge + b) * u + n * p + 0.5);
    if (k < 0 || k > n) continue;
    if (edge >= 0.07 && v <= 0.92 - 4.2 / b) return k;
    const double hat = (2.83 + 5.1 / b) * sd / (a / (edge * edge) + b);
    const double log_ratio = log_factorial(mode) + log_factorial(n - mode) - log_factorial(k) -
                             log_factorial(n - k) + (k - mode) * std::log(p / q);
    if (std::log(v * hat) <= log_ratio) return k;
  }
}

}  // namespace episwarm
