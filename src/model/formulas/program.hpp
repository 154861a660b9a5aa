#pragma once

#include <span>
#include <vector>

#include "model/formulas/tape.hpp"

namespace measopt {

/// Which side of its switches a formula is evaluated on.
enum class Branches {
  held,     ///< As the modes say. The formula is then smooth, even a little beyond a switch.
  literal,  ///< As the operands say.
  adopted,  ///< As the operands say, and the modes follow.
};

/// The numbers of a tape at one place.
struct Point {
  /// With the leaves at the tape's values. Nothing else is evaluated yet.
  explicit Point(const Tape& tape);

  double& operator[](int node) { return jets[node].value; }
  double operator[](int node) const { return jets[node].value; }

  std::vector<Jet> jets;
  std::vector<double> modes;  ///< By node: the value that a switch holds.
  double time_residue = 0;    ///< What the time's own value leaves out; see `Instant`.
  /// Whether functions give their results an error in the last bit, as if they had rounded another way.
  bool jittered = false;
};

/// How often a sum or difference counts the time itself, and so its residue.
float clock_count(const TapeNode& node);

/// A switch's value for an operand.
double literal_mode(Operation operation, double operand);

/// The part of a tape that some results need.
class Program {
 public:
  Program(const Tape& tape, std::vector<int> results);

  [[nodiscard]] const std::vector<int>& results() const { return results_; }
  /// The nodes that aren't leaves, in order.
  [[nodiscard]] const std::vector<int>& operations() const { return operations_; }

  /// Evaluates what moves; the rest must be in place from `evaluate_all`. Whether the results are finite.
  bool evaluate(Point& point, Branches branches) const;
  bool evaluate_all(Point& point, Branches branches) const;
  /// Evaluates all and adopts the branches, at a time that a person typed. What only rounding keeps from a
  /// switch is on it: 0.6 / 0.2 has the floor 3, and 0.3 − 3 · 0.1 is 0. `sizes` is room, by node.
  void evaluate_as_meant(Point& point, std::vector<double>& sizes) const;
  /// On the held branches; or on the literal ones if those have no value, as sqrt(max(x, 0)) beyond x = 0.
  bool evaluate_nearby(Point& point) const {
    return evaluate(point, Branches::held) || evaluate(point, Branches::literal);
  }

  /// Carries the leaves' `slopes`, which are by node, through the operations as last evaluated.
  void differentiate(const Point& point, std::vector<double>& slopes) const;

  /// What each moving node would come to if nothing in it cancelled, so that ε times this bounds its
  /// rounding. What only changes at jumps counts as exact.
  void gross_sizes(const Point& point, std::vector<double>& sizes) const;

  /// The operation at which the first result that isn't finite stopped being so, or −1.
  [[nodiscard]] int first_undefined(const Point& point) const;

 private:
  struct Step {
    Operation operation;
    int node;
    int first;
    int second;
    float clock;
  };

  void run(std::span<const Step> steps, Point& point, Branches branches) const;
  [[nodiscard]] bool has_values(const Point& point) const;

  const Tape& tape_;
  std::vector<int> results_;
  std::vector<int> operations_;
  std::vector<int> flowing_leaves_;
  std::vector<Step> all_steps_;
  std::vector<Step> moving_steps_;
  std::vector<int> clock_steps_;  ///< Among all: the clocks, and the floors of clocks and of fixed numbers.
};

}  // namespace measopt
