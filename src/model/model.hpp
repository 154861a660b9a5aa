#pragma once

#include <string>
#include <vector>

#include "measopt/study.hpp"

namespace measopt {

struct NamedValue {
  std::string name;
  double value = 0;
};

struct Formula {
  std::string name;
  std::string text;
  std::string field;  ///< For a `FieldError`.
};

/// Each value holds from its time on.
struct Input {
  std::string name;
  std::vector<double> times;
  std::vector<double> values;
  std::string field;
};

/// A differential state with its initial value and rate, or an algebraic one with its guess and residual.
struct Unknown {
  std::string name;
  Formula start;
  Formula equation;
};

/// Explicit formulas, ODEs or index-1 DAEs, from time 0 on.
struct Model {
  std::vector<double> times;
  bool relative = true;  ///< Rows are θ·∂y/∂θ.
  double tolerance = 1e-10;
  std::vector<NamedValue> parameters;
  std::vector<NamedValue> constants;
  std::vector<Input> inputs;
  std::vector<Formula> definitions;
  std::vector<Unknown> states;
  std::vector<Unknown> algebraic;
  std::vector<Formula> outputs;
};

/// Refuses an empty or overlong list, and a 0 under relative scaling.
void check_parameters(const std::vector<NamedValue>& parameters, bool relative, const std::string& field);

/// Each output's values and sensitivities at the model's times. Throws `FieldError`.
std::vector<Output> simulate(const Model& model);

}  // namespace measopt
