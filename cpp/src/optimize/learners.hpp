#pragma once

#include "optimize/population.hpp"
#include "simd/kernels.hpp"

namespace episwarm {

/// A population in which worse particles learn from better ones. Any particle may be any other's
/// teacher, so each is stored as a row and moved in SIMD along its coordinates.
class Learners : public Population {
 protected:
  struct Lesson {
    int learner;
    const double *first, *second;
  };

  Learners(Setup& setup, int size, double phi)
      : Population(setup, size, 1000),
        padded_(blocks_for(dimension_) * kLanes),
        phi_(setup.real("phi", phi, 0, 1)),
        rows_(size * padded_),
        moved_(rows_.size()),
        velocities_(rows_.size()),
        in_moved_(size) {}

  void begin() override {
    for (int i = 0; i < size_; ++i) positions_.copy_to(i, &rows_[i * padded_]);
  }

  void rescore(const Scorer& scorer) override {
    positions_.resize(size_, dimension_);
    for (int i = 0; i < size_; ++i) positions_.set(i, row(i));
    Population::rescore(scorer);
  }

  const double* row(int particle) const {
    return &(in_moved_[particle] ? moved_ : rows_)[particle * padded_];
  }

  /// Moves and scores the learners. All learn from where their teachers stood before.
  void teach(Scorer& scorer, const std::vector<Lesson>& lessons) {
    const std::uint64_t moves = key(1);
    positions_.resize(static_cast<int>(lessons.size()), dimension_);
    scorer.score(positions_, lesson_losses_, [&](int block) {
      for_each_in_block(positions_, block, [&](int slot) {
        const Lesson& lesson = lessons[slot];
        const int i = lesson.learner;
        double* target = &(in_moved_[i] ? rows_ : moved_)[i * padded_];
        kernels().learn(static_cast<int>(padded_), subkey<std::uint64_t>(moves, i), row(i),
                        lesson.first, lesson.second, phi_, &velocities_[i * padded_], target);
        positions_.set(slot, target);
      });
    });
    for (std::size_t slot = 0; slot < lessons.size(); ++slot) {
      losses_[lessons[slot].learner] = lesson_losses_[slot];
      in_moved_[lessons[slot].learner].flip();
    }
  }

  const std::size_t padded_;
  const double phi_;

 private:
  /// A particle alternates between these two, so that its old place outlives its move.
  AlignedVector rows_, moved_;
  AlignedVector velocities_, lesson_losses_;
  std::vector<bool> in_moved_;
};

}  // namespace episwarm
