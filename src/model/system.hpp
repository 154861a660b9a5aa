#pragma once

#include <string>
#include <vector>

#include "model/model.hpp"
#include "model/tape.hpp"
#include "numerics/linalg.hpp"

namespace measopt {

/// The unknowns y (the states, then the algebraic ones) at a time, and their sensitivities.
struct Snapshot {
  double time = 0;
  Vector values;
  /// A column per parameter: ∂y/∂θ times |θ|, or times 1 if θ is 0, so that it has the size of y.
  Matrix sensitivities;
};

/// A compiled model. Its equations F(t, y) are the states' rates, then the algebraic residuals.
class System {
 public:
  explicit System(const Model& model);

  [[nodiscard]] int size() const { return count_of(equations_.nodes); }
  [[nodiscard]] int state_count() const { return count_of(model.states); }
  [[nodiscard]] int parameter_count() const { return count_of(model.parameters); }
  [[nodiscard]] double parameter_scale(int parameter) const;

  /// Takes the inputs that hold from `time` on.
  void set_inputs(double time);

  /// At time 0, with the algebraic unknowns still at their guesses.
  Snapshot initial();

  /// Solves the algebraic equations, and their sensitivities, for the snapshot's states.
  void make_consistent(Snapshot& snapshot);

  /// F(t, y); whether it is finite. The derivatives below are taken at the last call's point.
  bool evaluate(double time, const double* values, double* result);
  /// ∂F/∂y·direction + ∂F/∂θ_p·scale, where `parameter` is p, or −1 for none; whether it is finite.
  bool derivative(const double* direction, int parameter, double* result);
  Matrix jacobian();

  /// A row per output: its value, then its sensitivities, scaled as the snapshot's are.
  Matrix outputs(const Snapshot& snapshot);

  /// The unknowns, for a message.
  [[nodiscard]] std::string describe(const Vector& values) const;

  const Model& model;

 private:
  struct Results {
    std::vector<int> nodes;
    std::vector<int> slice;
  };

  bool evaluate(const Results& results, double time, const double* values, double* out);
  bool derivative(const Results& results, const double* direction, int parameter, double* out);
  Matrix with_sensitivities(const Results& results, const Snapshot& snapshot);
  void solve_algebraic(Snapshot& snapshot);

  Tape tape_;  ///< Leaf 0 is the time, and leaf 1 + p is parameter p.
  int first_input_ = 0;
  int first_unknown_ = 0;
  Results starts_;
  Results equations_;
  Results outputs_;
};

}  // namespace measopt
