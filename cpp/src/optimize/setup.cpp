#include <cmath>
#include <utility>

#include "episwarm/optimizer.hpp"
#include "episwarm/random.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: limits on a swarm's memory.
constexpr int kMostParticles = 100'000;
constexpr double kMostCoordinates = 2e7;

}  // namespace

Setup::Setup(int dimension_, ResidualShape residuals_, std::uint64_t seed_, Options options,
             std::vector<std::vector<double>> starts_)
    : dimension(dimension_),
      residuals(residuals_),
      seed(seed_),
      starts(std::move(starts_)),
      options_(std::move(options)) {}

double Setup::real(const std::string& name, double fallback, double least, double most) {
  read_.insert(name);
  const auto given = options_.find(name);
  if (given == options_.end()) return fallback;
  require(given->second >= least && given->second <= most, name, " must be from ", least, " to ",
          most, "; got ", given->second, ".");
  return given->second;
}

int Setup::whole(const std::string& name, int fallback, int least, int most) {
  const double value = real(name, fallback, least, most);
  require(value == std::floor(value), name, " must be a whole number; got ", value, ".");
  return static_cast<int>(value);
}

int Setup::particles(int fallback, int least) {
  const int count = whole("particles", fallback, least, kMostParticles);
  require(static_cast<double>(count) * dimension <= kMostCoordinates, count, " particles of ",
          dimension, " variables exceed the limit of ", kMostCoordinates, " coordinates.");
  return count;
}

void Setup::reject_unread_options() const {
  for (const auto& option : options_) {
    require(read_.count(option.first), "Unknown setting '", option.first,
            "'. Valid: ", listing(read_), ".");
  }
}

std::vector<double> Setup::first_point(int index) const {
  if (index < size_of(starts)) return starts[index];
  Random random(subkey(seed, ~std::uint64_t{0}), index);
  std::vector<double> point(dimension);
  for (double& value : point) value = random.uniform();
  return point;
}

}  // namespace episwarm
