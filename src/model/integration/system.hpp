#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/equations/compiled_model.hpp"
#include "model/formulas/derivatives.hpp"
#include "model/integration/instant.hpp"

namespace measopt {

/// The unknowns y at a time, and their sensitivities S: a row each, with columns as in `CompiledModel`.
struct Snapshot {
  [[nodiscard]] double time() const { return instant.rounded; }

  Instant instant;
  Vector values;
  RowMatrix sensitivities;
};

/// A model during one integration. Its equations F(t, y) are the states' rates f, then the algebraic
/// residuals g, on the branches and under the inputs that hold now. Its Newton matrix has the rows I −
/// γ·∂f/∂y and −∂g/∂y.
class System {
  struct Newton {
    SparseRows matrix;
    SparseLu lu;
    AlignedRows rows;  ///< Right sides, and then solutions;
    Vector column;     ///< likewise.
  };

  Newton& newton() { return newton_ ? *newton_ : make_newton(); }
  Newton& make_newton();

 public:
  /// Without sensitivities, rows have no columns. The values must outlive this.
  System(const CompiledModel& compiled, const ModelValues& values, bool with_sensitivities);

  /// Puts the variables in place for any program on `point`.
  void place(Instant time, const double* values);
  void place(const Snapshot& now) { place(now.instant, now.values.data()); }

  /// Whether F is finite. All below is about the last place.
  bool evaluate(Instant time, const double* values);
  bool evaluate(const Snapshot& now) { return evaluate(now.instant, now.values.data()); }
  [[nodiscard]] double equation(int row) const { return point[compiled.equations[row]]; }

  /// Takes F's derivatives, for the two below.
  void linearise() { derivatives_.linearise(point); }
  /// ∂F/∂y·S + ∂F/∂θ; `tangent` then gives its rows.
  void propagate(const double* sensitivities) { propagate(derivatives_, sensitivities); }
  [[nodiscard]] auto tangent(int row) const { return derivatives_.result_row(row); }
  /// False if the Newton matrix is singular. `sizes` are those of the unknowns.
  bool factor(double gamma, const Vector& sizes);

  /// The largest |∂f_i/∂y_i|.
  double fastest_rate();
  /// ∂F/∂y·rows, as it would be if nothing cancelled.
  RowMatrix gross_product(const RowMatrix& rows);

  /// Replaces a right side by the solution.
  void solve(Vector& column);
  /// The same for all columns: fill in `right_sides`, and read the result.
  auto right_sides() { return RowMatrix::Map(newton().rows.data(), size, width); }
  auto solve_right_sides() {
    newton().lu.solve(newton().rows.data(), width);
    return RowMatrix::Map(newton().rows.data() + size * width, size, width);
  }
  [[nodiscard]] const SparseLu& lu() { return newton().lu; }
  [[nodiscard]] int tangent_work() const { return derivatives_.term_count(); }

  /// Derivatives of another of the model's programs, with at least this system's columns.
  [[nodiscard]] Derivatives derivatives_of(const Program& program, int columns) const;
  void propagate(Derivatives& derivatives, const double* sensitivities) const;
  /// How fast the results of a program, as last evaluated, change if the unknowns do so at `slopes`.
  Vector rates_of_change(const Program& program, const Vector& slopes);

  /// The unknowns, for a message.
  [[nodiscard]] std::string describe(const Vector& values) const;

  const CompiledModel& compiled;
  const std::vector<NamedValue>& parameters;
  const int size;
  const int states;
  const int width;
  const Program& equations;
  Point point;
  RowMatrix held_sensitivities;  ///< Of the variables that the schedule holds.
  bool clock_stopped = false;    ///< The formulas see t = 0, as on the way to a steady start.

 private:
  Derivatives derivatives_;
  std::optional<Newton> newton_;  ///< An explicit method never needs it.
  std::vector<double> slopes_;
};

}  // namespace measopt
