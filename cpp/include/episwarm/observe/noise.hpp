#pragma once

namespace episwarm {

/// How a report scatters about its expected value m, given the dispersion k.
enum class Noise : int {
  kNegbin,     ///< a count with variance m + m^2 / k
  kPoisson,    ///< a count with variance m
  kBinomial,   ///< the share of the report's trials that succeed, each with probability m
  kLogNormal,  ///< a median of m, and a variance of 1 / k on the log scale
  kNormal,     ///< a variance of the reports' mean square over k
};

constexpr bool has_dispersion(Noise noise) {
  return noise != Noise::kPoisson && noise != Noise::kBinomial;
}

/// What the kernels need to know of one series. Its observations stop before number `end`.
struct SeriesPlan {
  Noise noise = Noise::kNegbin;
  int dispersion_slot = -1;  ///< negative if the noise has none
  double per_unit = 1, scale = 1, offset = 0;
  bool incidence = true;
  int delay_start = 0, delay_size = 0;
  int row = 0, end = 0;
  bool daily_levels = false;  ///< whether they are levels, on one day after another
  int denominator_row = -1;   ///< of a ratio
};

}  // namespace episwarm
