#pragma once

#include <vector>

namespace measopt {

/// A function of one or two numbers at a point, with its partial derivatives.
struct Jet {
  double value = 0;
  double by_first = 0;
  double by_second = 0;
};

using Operation = Jet (*)(double, double);

/// Formulas as a list of operations, each on earlier results. It gives values and exact directional
/// derivatives, and can do nothing but arithmetic.
class Tape {
 public:
  /// Each returns the new node.
  int add_leaf(double value);
  int add(Operation operation, int first, int second);

  /// The operations that `results` need, in order.
  [[nodiscard]] std::vector<int> slice(const std::vector<int>& results) const;
  /// Whether the result depends on a leaf in [first, last).
  [[nodiscard]] bool depends_on(int result, int first, int last) const;

  void evaluate(const std::vector<int>& slice);
  /// Carries the leaves' slopes through the slice, at the values of its last evaluation.
  void differentiate(const std::vector<int>& slice);

  double& value(int node) { return jets_[node].value; }
  double& slope(int node) { return slopes_[node]; }

 private:
  struct Step {
    Operation operation;
    int first;
    int second;
  };

  [[nodiscard]] std::vector<bool> needed_by(const std::vector<int>& results) const;

  std::vector<Step> steps_;
  std::vector<Jet> jets_;
  std::vector<double> slopes_;
};

}  // namespace measopt
