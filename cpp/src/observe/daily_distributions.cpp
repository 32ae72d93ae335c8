#include "episwarm/detail/daily_distributions.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <random>

#include "constants.hpp"
#include "observe/normal_quantile.hpp"
#include "require.hpp"

namespace episwarm::detail {
namespace {

/// Guard: the probability that is cut off a distribution's end when it is made, and by `trimmed`.
constexpr double kNegligibleTail = 1e-4, kTrimmedTail = 1e-3;

std::uint32_t crc32_of(const std::string& text) {
  std::uint32_t crc = 0xffffffff;
  for (unsigned char byte : text) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) crc = crc & 1 ? (crc >> 1) ^ 0xedb88320 : crc >> 1;
  }
  return ~crc;
}

/// As NumPy's RandomState shuffles, on which released results rest. std::shuffle is not portable.
void shuffle_by_name(std::vector<double>& values, const std::string& name) {
  std::mt19937 random(crc32_of(name));
  for (std::size_t last = values.size() - 1; last > 0; --last) {
    std::size_t mask = 1, other;
    while (mask < last) mask = 2 * mask + 1;
    do {
      other = random() & mask;
    } while (other > last);
    std::swap(values[last], values[other]);
  }
}

std::vector<double> even_log_normals(const std::string& name, double mean, double sd) {
  const double log_sd = sd > 0 ? std::sqrt(std::log1p((sd / mean) * (sd / mean))) : 0;
  std::vector<double> values = even_normals(name);
  for (double& value : values) value = mean * std::exp(log_sd * value - log_sd * log_sd / 2);
  return values;
}

/// Where a gamma's density has no bound at 0, rounding to day 0 shortens its mean. This moves as
/// much to day 1 as restores the mean of the first two days.
void keep_mean(std::vector<double>& cdf, double mean, double sd) {
  // A gamma's partial mean is a multiple of the distribution function of the next shape up.
  const double scale = sd * sd / mean, next = mean + scale;
  cdf[1] = cdf[2] - mean * gamma_cdf(next, std::sqrt(next * scale), {1.5})[0];
}

}  // namespace

std::vector<double> day_edges() {
  std::vector<double> edges(kMostDurationDays + 2);
  std::iota(edges.begin(), edges.end(), -0.5);
  return edges;
}

std::vector<double> probabilities_from_cdf(const std::string& name,
                                           const std::vector<double>& cdf) {
  require(size_of(cdf) == kMostDurationDays + 2 && cdf.back() > 0.99 && cdf.front() < 0.01, name,
          " must lie within 0 to ", kMostDurationDays, " days, 99 times in 100.");
  const auto last = std::lower_bound(cdf.begin() + 1, cdf.end() - 1, 1 - kNegligibleTail);
  std::vector<double> probabilities(last - cdf.begin());
  std::adjacent_difference(cdf.begin() + 1, last + 1, probabilities.begin());
  for (double& probability : probabilities) probability /= *last;
  return probabilities;
}

std::vector<double> gamma_probabilities(const std::string& name, double mean, double sd) {
  require(mean >= 0 && mean <= kMostDurationDays && sd >= 0 && sd <= kMostDurationDays,
          "The mean and standard deviation of ", name, " must be from 0 to ", kMostDurationDays,
          "; got ", mean, " and ", sd, ".");
  if (mean > 0 && sd > 0) {
    std::vector<double> cdf = gamma_cdf(mean, sd, day_edges());
    if (sd > mean) keep_mean(cdf, mean, sd);
    return probabilities_from_cdf(name, cdf);
  }
  std::vector<double> probabilities;
  for (int day = 0; day <= std::ceil(mean); ++day) {
    probabilities.push_back(std::max(1 - std::abs(day - mean), 0.0));
  }
  return probabilities;
}

std::vector<double> even_normals(const std::string& name) {
  std::vector<double> values;
  for (int i = 0; i < kVariants; ++i) values.push_back(normal_quantile_of((i + 0.5) / kVariants));
  const double squares = std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
  for (double& value : values) value /= std::sqrt(squares / kVariants);
  shuffle_by_name(values, name);
  return values;
}

Distributions plausible_distributions(const std::string& name, const Duration& duration) {
  const auto [mean, sd, mean_se, sd_se] = duration;
  if (mean_se == 0 && sd_se == 0) return {gamma_probabilities(name, mean, sd)};
  require(mean_se >= 0 && mean_se <= mean && sd_se >= 0 && sd_se <= sd, "The standard errors of ",
          name, " must be from 0 to its mean and sd.");
  const std::vector<double> means = even_log_normals(name + " mean", mean, mean_se);
  const std::vector<double> sds = even_log_normals(name + " sd", sd, sd_se);
  Distributions rows;
  std::size_t longest = 0;
  for (int i = 0; i < kVariants; ++i) {
    rows.push_back(gamma_probabilities(name, means[i], sds[i]));
    longest = std::max(longest, rows.back().size());
  }
  for (std::vector<double>& row : rows) row.resize(longest);
  return rows;
}

std::vector<double> mean_distribution(const Distributions& rows) {
  require(!rows.empty(), "Expected at least one distribution.");
  std::vector<double> means(rows[0].size());
  for (const std::vector<double>& row : rows) {
    require(row.size() == means.size(), "Plausible distributions must be equally long.");
    for (int day = 0; day < size_of(row); ++day) means[day] += row[day];
  }
  for (double& mean : means) mean /= size_of(rows);
  return means;
}

Distributions trimmed(Distributions rows) {
  const std::vector<double> means = mean_distribution(rows);
  int kept = size_of(means);
  for (double tail = 0; kept > 0 && tail + means[kept - 1] <= kTrimmedTail;) tail += means[--kept];
  for (std::vector<double>& row : rows) {
    row.resize(kept);
    const double total = std::accumulate(row.begin(), row.end(), 0.0);
    for (double& probability : row) probability /= total;
  }
  return rows;
}

}  // namespace episwarm::detail
