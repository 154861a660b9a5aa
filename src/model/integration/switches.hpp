#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "model/integration/samples.hpp"
#include "model/integration/system.hpp"

namespace measopt {

/// The switches in a system's equations and in its events' conditions: comparisons, min, max, abs, floor and
/// mod. Each holds its mode during a step, so the integrator sees smooth formulas, and flips where its
/// operand is found to have crossed. Crossing takes more than the operand's own rounding.
class Switches {
 public:
  /// Puts the time and the unknowns at a place within the last step on the system's point.
  using Path = std::function<void(double place)>;

  explicit Switches(System& system);

  [[nodiscard]] int count() const { return count_of(nodes_); }
  [[nodiscard]] bool watches_any() const { return !watched_.empty(); }
  [[nodiscard]] int node(int index) const { return nodes_[index]; }

  /// Takes the literal branches.
  void adopt(const Snapshot& now);
  /// `active` is as from `active_nodes`.
  void watch(const std::vector<bool>& active);

  /// The first place in (from, to] at which a watched switch has crossed, also if it crosses back before
  /// `to`. `strictly` makes no allowance for rounding, here and in the jump that follows.
  std::optional<double> first_crossing(double from, double to, const Path& path, bool strictly);
  /// The watched switches that have crossed at the system's point.
  std::vector<int> crossed();
  void flip(int index);

  /// The sensitivities of the time at which a switch crosses: −(dg/dθ)/(dg/dt) for its operand g.
  Eigen::RowVectorXd delay(int index, const Snapshot& now, const Vector& slopes);

  /// Before a jump: notes each operand, so that `refresh` can tell which of them the jump moves.
  void remember(const Snapshot& now);
  /// Flips the switches that a jump has carried over, but for those that are `waiting` to cross by
  /// themselves. Whether any flipped.
  bool refresh(const Snapshot& now, const std::vector<int>& waiting);

 private:
  struct Track {
    Samples samples{};
    double remembered = 0;
    /// Its change over the last step that ended in a crossing.
    double stride = 0;
    /// An algebraic operand can fall back a little when it is solved exactly at its crossing. This much of
    /// that is no crossing.
    double leeway = 0;
  };

  void evaluate();
  [[nodiscard]] double operand(int index) const { return system_.point[operands_.results()[index]]; }
  [[nodiscard]] double margin(int index) const;
  [[nodiscard]] bool is_beyond(int index, double operand, double margin) const;
  std::optional<double> search(double from, double to, int depth, const Path& path);

  System& system_;
  std::vector<int> nodes_;
  const Program& operands_;
  Derivatives derivatives_;
  std::vector<Track> tracks_;
  std::vector<int> watched_;
  std::vector<double> gross_;
  bool strictly_ = false;
  double step_ = 0;
  int searches_left_ = 0;
};

}  // namespace measopt
