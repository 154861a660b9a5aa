#pragma once

#include <cstdint>
#include <map>
#include <tuple>
#include <vector>

namespace measopt {

/// Everything that isn't smooth is written with the last three, so that a switch is always a node of its own.
enum class Operation : std::uint8_t {
  leaf,
  add,
  subtract,
  multiply,
  divide,
  negate,
  power,
  exp,
  log,
  log10,
  sqrt,
  sin,
  cos,
  tan,
  atan,
  sinh,
  cosh,
  tanh,
  erf,
  erfc,
  expm1,
  log1p,
  asin,
  acos,
  asinh,
  acosh,
  atanh,
  gamma,
  lgamma,
  lambertw,
  gammainc,  ///< The regularised lower incomplete gamma function, of the shape and then of x.
  select,    ///< `first` if the condition is 1, and `second` if it is 0.
  positive,  ///< A switch: 1 if its operand is above 0, and otherwise 0.
  floor,     ///< A switch.
};

/// What a node depends on, as bits.
namespace trait {
inline constexpr int moves = 1;            ///< On the time, an input or an unknown, in any way.
inline constexpr int flows = 2;            ///< Continuously on the time or an unknown.
inline constexpr int has_sensitivity = 4;  ///< Continuously on a parameter, directly or not.
inline constexpr int of_unknowns = 8;
inline constexpr int of_algebraic = 16;
inline constexpr int condition = 32;  ///< Its value is 0 or 1.
inline constexpr int curved = 64;     ///< It flows, and not just in proportion to the time.
}  // namespace trait

struct TapeNode {
  Operation operation = Operation::leaf;
  int first = -1;
  int second = -1;
  int condition = -1;
  int traits = 0;
  int formula = 0;  ///< The one that first needed it, for messages.

  [[nodiscard]] bool is(int wanted) const { return (traits & wanted) != 0; }
  [[nodiscard]] bool is_switch() const { return operation > Operation::select; }
  /// Whether it is a straight line in the time between switches, as t − lag and t/period are.
  [[nodiscard]] bool is_clock() const { return is(trait::flows) && !is(trait::curved); }
};

/// A node's value, and its partial derivatives by its operands.
struct Jet {
  double value = 0;
  double by_first = 0;
  double by_second = 0;
};

/// Formulas as a list of operations, each on earlier results. It can do nothing but arithmetic. Equal
/// subexpressions are one node, so a switch that is written twice flips once.
class Tape {
 public:
  static constexpr int time = 0;  ///< The first variable.

  /// Each returns the node.
  int add_variable(double value, int traits);
  int add_number(double value);
  int add(Operation operation, int first, int second = -1);
  int add_select(int condition, int if_true, int if_false);
  int add_abs(int operand);
  int add_not(int condition);

  /// Nodes from now on belong to this formula.
  void begin_formula(int formula) { formula_ = formula; }

  [[nodiscard]] int size() const { return static_cast<int>(nodes_.size()); }
  const TapeNode& operator[](int node) const { return nodes_[node]; }
  [[nodiscard]] double leaf_value(int node) const { return leaf_values_[node]; }

  [[nodiscard]] bool is_number(int node, double value) const;
  /// The nodes that `results` need, leaves included, in order.
  [[nodiscard]] std::vector<int> slice(const std::vector<int>& results) const;

 private:
  int append(TapeNode node, double value = 0);
  int find_or_append(TapeNode node);
  [[nodiscard]] bool bends(const TapeNode& node) const;
  [[nodiscard]] bool is_whole_number(int node) const;
  /// An equal node in a form that shows its kinks and its steepness, or −1.
  int rewritten(Operation operation, int first, int second);

  std::vector<TapeNode> nodes_;
  std::vector<double> leaf_values_;
  std::map<double, int> numbers_;
  std::map<std::tuple<Operation, int, int, int>, int> operations_;
  int formula_ = 0;
};

}  // namespace measopt
