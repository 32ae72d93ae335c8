#pragma once

// The members forecast from every step of the data's own past. That shows, for each lead, how to
// weigh them and how large the errors are.

#include "forecast/ensemble/errors.hpp"
#include "forecast/ensemble/members.hpp"

namespace episwarm::ensemble {

/// Guard: drivers are judged on the leads up to so many steps, from so many of the last steps.
constexpr int kDrivenLead = 8, kDrivenSteps = 104;

/// A past forecast and its outcome, as daily rates.
struct Hindcast {
  double growth = kUnknown, combined = kUnknown, outcome = kUnknown;
};

struct RegionHindsight {
  /// From the origin, at its step and each after; empty if the region is too stale.
  std::vector<MemberValues> ahead;
  double unit = 0;   ///< the daily rate whose Poisson noise is like that of the record
  double floor = 0;  ///< the daily rate that is added before logarithms are taken
  double zero = 0;   ///< the value of a rate of zero
  double coherence = 0;
  double familiarity = 1;  ///< 0 where today is unlike all the record, whose lessons then fail
  double past_share = 1;   ///< the highest rate until three weeks ago, over the latest
  /// As [lead][steps before the origin], where drivers are to be judged.
  std::vector<std::vector<Hindcast>> hindcasts;

  /// The daily rate that a value stands for, kept off zero.
  double rate(double value) const { return above_floor(floor * std::exp(value - zero), floor); }
};

struct Hindsight {
  Hindsight(const Records& records, const Series& units, int days, bool keeps_hindcasts,
            const EnsembleSettings& settings, int threads);

  /// From 0 to 1: how far the records suffice for the learner, and for the endemic member.
  double learner_maturity() const;
  double endemic_maturity(const EnsembleSettings& settings) const;
  /// The same for the far leads, at which an evident season is enough.
  double far_maturity(const EnsembleSettings& settings) const;
  /// At one of the `leads`: the usual ones, moved toward those that would have done best.
  Terms<kMembers> weights(int index, const EnsembleSettings& settings) const;

  Leads leads;
  double step_days;
  std::vector<RegionHindsight> regions;
  std::vector<PastErrors> errors;  ///< at each of the leads
  EnsembleFindings findings;

 private:
  Terms<kMembers> usual_weights(int lead, const EnsembleSettings& settings) const;
  void look_back(const Members& members, int index, const EnsembleSettings& settings);

  double learner_years_ = 0, endemic_years_ = 0;
  std::vector<Regression<kMembers>> regressions_;
};

}  // namespace episwarm::ensemble
