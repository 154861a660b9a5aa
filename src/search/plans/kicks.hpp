#pragma once

#include <random>

#include "search/plans/moves.hpp"

namespace measopt {

/// Random changes that take a plan out of a local optimum. Each ends with the money spent again.
class Kicks {
 public:
  Kicks(const Layout& layout, Moves& moves)
      : layout_(layout), catalog_(layout.problem.catalog), moves_(moves) {}

  void seed(int seed) { random_.seed(seed + 1); }

  /// These return whether the plan keeps every limit.
  bool kick(const Deadline& deadline);
  /// From a few random picks.
  bool restart(const Deadline& deadline);

 private:
  [[nodiscard]] int below(std::size_t count) { return static_cast<int>(random_() % count); }
  /// Mostly one of the first few.
  [[nodiscard]] int early_rank(std::size_t count);
  [[nodiscard]] int random_pick();
  [[nodiscard]] double opening_share();

  void add_at_random(int count);
  Selection drop(const std::function<bool(const Series&)>& leaves);
  bool replace_picks(const Deadline& deadline);
  /// Moves a pick to a site near it, in spite of the others that are too close to that.
  bool shove(const Deadline& deadline);
  /// A measurement, or a campaign.
  bool close_switch(const Deadline& deadline);
  bool open_switch(const Deadline& deadline);
  /// Gives a campaign's schedule to a sibling.
  bool change_runs(const Deadline& deadline);
  /// Gives a campaign's schedule to another.
  bool move_schedule(const Deadline& deadline);

  const Layout& layout_;
  const Catalog& catalog_;
  Moves& moves_;
  std::mt19937 random_{1};  // NOLINT(cert-msc32-c, cert-msc51-cpp): the same input gives the same plan.
};

}  // namespace measopt
