#pragma once

// What each member foresees from any step of the records, knowing only what had been reported.

#include "forecast/ensemble/endemic.hpp"
#include "forecast/ensemble/learner.hpp"

namespace episwarm::ensemble {

/// The members that correct the record's own growth.
enum Member { kSeason, kLearner, kEndemic, kMembers };

/// On the scale of the fine panel.
struct MemberValues {
  double growth;
  Terms<kMembers> corrections;  ///< each member, less that
};

class Members {
 public:
  /// One count stands for `counted` in each region's record, which is a daily rate.
  Members(const Records& records, const Series& counted, const Leads& leads,
          const EnsembleSettings& settings, int threads);
  Members(const Members&) = delete;

  /// The region must have a level at `from`.
  MemberValues forecast(int region, int from, int lead) const;

  /// The data's own record and the related ones, with a floor that hides how their troughs differ.
  const std::vector<Panel> panels;
  /// Each region's `counted` unit, or more where its record is noisier than Poisson counts of
  /// those.
  const Series units;
  /// The data's own, with a floor so low that a trough's errors show.
  const Panel fine;
  const Season season;
  const Lessons lessons;
  const Endemic endemic;

 private:
  double persistence_;
};

}  // namespace episwarm::ensemble
