#include "model/integration/system.hpp"

#include <algorithm>

#include "numerics/simd.hpp"
#include "study/field_error.hpp"

namespace measopt {

System::System(const CompiledModel& compiled, const ModelValues& values, bool with_sensitivities)
    : compiled(compiled),
      parameters(values.parameters),
      size(compiled.size()),
      states(compiled.state_count()),
      width(with_sensitivities ? simd::padded(compiled.integrated_parameters) : 0),
      equations(compiled.program(compiled.equations)),
      point(compiled.tape),
      held_sensitivities(RowMatrix::Zero(compiled.first_unknown - compiled.first_held(), width)),
      derivatives_(derivatives_of(equations, width)),
      slopes_(compiled.tape.size()) {
  for (int node = CompiledModel::first_parameter;
       const auto* list : {&values.parameters, &values.constants}) {
    for (const NamedValue& given : *list) point[node++] = given.value;
  }
  std::vector<double> sizes(compiled.tape.size());
  compiled.program(compiled.all_nodes).evaluate_as_meant(point, sizes);
}

System::Newton& System::make_newton() {
  SparseRows pattern = derivatives_.jacobian_pattern(compiled.first_unknown);
  SparseLu lu(pattern, states);
  return newton_.emplace(
      Newton{std::move(pattern), std::move(lu), AlignedRows(2 * size, width), Vector(2 * size)});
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
  SparseRows& matrix = newton().matrix;
  derivatives_.jacobian(matrix);
  for (int row = 0; row < size; ++row) {
    const double weight = row < states ? -gamma : -1;
    for (int i = matrix.starts[row]; i < matrix.starts[row + 1]; ++i)
      matrix.values[i] = weight * matrix.values[i] + (row < states && matrix.columns[i] == row ? 1 : 0);
  }
  return newton().lu.factor(matrix, sizes);
}

double System::fastest_rate() {
  SparseRows& matrix = newton().matrix;
  derivatives_.jacobian(matrix);
  double fastest = 0;
  for (int row = 0; row < states; ++row) {
    for (int i = matrix.starts[row]; i < matrix.starts[row + 1]; ++i) {
      if (matrix.columns[i] == row) fastest = std::max(fastest, std::abs(matrix.values[i]));
    }
  }
  return fastest;
}

RowMatrix System::gross_product(const RowMatrix& rows) {
  SparseRows& matrix = newton().matrix;
  derivatives_.jacobian(matrix);
  RowMatrix product = RowMatrix::Zero(size, rows.cols());
  for (int row = 0; row < size; ++row) {
    for (int i = matrix.starts[row]; i < matrix.starts[row + 1]; ++i)
      product.row(row) += (matrix.values[i] * rows.row(matrix.columns[i])).cwiseAbs();
  }
  return product;
}

void System::solve(Vector& column) {
  newton().column.head(size) = column;
  newton().lu.solve(newton().column.data(), 1);
  column = newton().column.tail(size);
}

Derivatives System::derivatives_of(const Program& program, int columns) const {
  Derivatives derivatives = compiled.programs.derivatives(program, compiled.variable_count());
  derivatives.set_width(columns);
  for (int p = 0; p < compiled.parameter_count(); ++p) {
    if (compiled.columns[p] >= columns) continue;
    derivatives.variable_rows()(CompiledModel::first_parameter + p, compiled.columns[p]) =
        parameter_scale(parameters[p]);
  }
  return derivatives;
}

void System::propagate(Derivatives& derivatives, const double* sensitivities) const {
  auto rows = derivatives.variable_rows();
  if (rows.cols() == width) {
    std::copy_n(held_sensitivities.data(), held_sensitivities.size(),
                rows.data() + compiled.first_held() * width);
    std::copy_n(sensitivities, size * width, rows.data() + compiled.first_unknown * width);
  } else {
    rows.block(compiled.first_held(), 0, held_sensitivities.rows(), width) = held_sensitivities;
    rows.block(compiled.first_unknown, 0, size, width) = RowMatrix::Map(sensitivities, size, width);
  }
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
