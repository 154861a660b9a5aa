#include "model/integration/system.hpp"

#include <algorithm>
#include <numeric>

#include "numerics/simd.hpp"
#include "study/field_error.hpp"

namespace measopt {

System::System(const CompiledModel& compiled, bool with_sensitivities,
               const std::vector<NamedValue>& constants)
    : compiled(compiled),
      size(compiled.size()),
      states(compiled.state_count()),
      width(with_sensitivities ? simd::padded(compiled.integrated_parameters) : 0),
      equations(compiled.tape, compiled.equations),
      point(compiled.tape),
      held_sensitivities(RowMatrix::Zero(compiled.first_unknown - compiled.first_held(), width)),
      derivatives_(derivatives_of(equations, width)),
      matrix_(derivatives_.jacobian_pattern(compiled.first_unknown)),
      lu_(matrix_, states),
      solver_rows_(2 * size, width),
      solver_column_(2 * size),
      slopes_(compiled.tape.size()) {
  for (int k = 0; k < count_of(constants); ++k) point[compiled.first_constant() + k] = constants[k].value;
  std::vector<int> everything(compiled.tape.size());
  std::iota(everything.begin(), everything.end(), 0);
  std::vector<double> sizes(compiled.tape.size());
  Program(compiled.tape, everything).evaluate_as_meant(point, sizes);
}

void System::place(Instant time, const double* values) {
  point[Tape::time] = clock_stopped ? 0 : time.rounded;
  point.time_residue = clock_stopped ? 0 : time.residue;
  for (int i = 0; i < size; ++i) point[compiled.first_unknown + i] = values[i];
}

bool System::evaluate(Instant time, const double* values) {
  place(time, values);
  return equations.evaluate_nearby(point);
}

bool System::factor(double gamma, const Vector& sizes) {
  derivatives_.jacobian(matrix_);
  for (int row = 0; row < size; ++row) {
    const double weight = row < states ? -gamma : -1;
    for (int i = matrix_.starts[row]; i < matrix_.starts[row + 1]; ++i)
      matrix_.values[i] = weight * matrix_.values[i] + (row < states && matrix_.columns[i] == row ? 1 : 0);
  }
  return lu_.factor(matrix_, sizes);
}

double System::fastest_rate() {
  derivatives_.jacobian(matrix_);
  double fastest = 0;
  for (int row = 0; row < states; ++row) {
    for (int i = matrix_.starts[row]; i < matrix_.starts[row + 1]; ++i) {
      if (matrix_.columns[i] == row) fastest = std::max(fastest, std::abs(matrix_.values[i]));
    }
  }
  return fastest;
}

RowMatrix System::gross_product(const RowMatrix& rows) {
  derivatives_.jacobian(matrix_);
  RowMatrix product = RowMatrix::Zero(size, rows.cols());
  for (int row = 0; row < size; ++row) {
    for (int i = matrix_.starts[row]; i < matrix_.starts[row + 1]; ++i)
      product.row(row) += (matrix_.values[i] * rows.row(matrix_.columns[i])).cwiseAbs();
  }
  return product;
}

void System::solve(Vector& column) {
  solver_column_.head(size) = column;
  lu_.solve(solver_column_.data(), 1);
  column = solver_column_.tail(size);
}

Derivatives System::derivatives_of(const Program& program, int columns) const {
  Derivatives derivatives(compiled.tape, program, compiled.variable_count(), columns);
  for (int p = 0; p < compiled.parameter_count(); ++p) {
    if (compiled.columns[p] >= columns) continue;
    derivatives.variable_rows()(CompiledModel::first_parameter + p, compiled.columns[p]) =
        parameter_scale(compiled.model.parameters[p]);
  }
  return derivatives;
}

void System::propagate(Derivatives& derivatives, const double* sensitivities) const {
  RowMatrix& rows = derivatives.variable_rows();
  rows.block(compiled.first_held(), 0, held_sensitivities.rows(), width) = held_sensitivities;
  rows.block(compiled.first_unknown, 0, size, width) = RowMatrix::Map(sensitivities, size, width);
  derivatives.propagate();
}

Vector System::rates_of_change(const Program& program, const Vector& slopes) {
  slopes_[Tape::time] = clock_stopped ? 0 : 1;
  std::ranges::copy(slopes, slopes_.begin() + compiled.first_unknown);
  program.differentiate(point, slopes_);
  Vector rates(count_of(program.results()));
  for (int k = 0; k < rates.size(); ++k) rates(k) = slopes_[program.results()[k]];
  return rates;
}

std::string System::describe(const Vector& values) const {
  constexpr int shown = 12;
  std::string text;
  for (int i = 0; i < std::min(size, shown); ++i)
    text += fmt::format("{}{} = {:.6g}", i > 0 ? ", " : "", compiled.unknown_name(i), values(i));
  return size > shown ? text + ", ..." : text;
}

}  // namespace measopt
