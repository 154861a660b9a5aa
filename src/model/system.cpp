#include "model/system.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "model/expression.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// block⁻¹·right, if the block is regular once its rows and columns are brought to one size.
std::optional<Matrix> solve_equilibrated(const Matrix& block, const Matrix& right) {
  const Vector rows = block.rowwise().lpNorm<Eigen::Infinity>().cwiseInverse();
  const Vector columns = (rows.asDiagonal() * block).colwise().lpNorm<Eigen::Infinity>().cwiseInverse();
  if (!rows.allFinite() || !columns.allFinite()) return std::nullopt;
  const Eigen::FullPivLU<Matrix> factor(rows.asDiagonal() * block * columns.asDiagonal());
  if (!factor.isInvertible()) return std::nullopt;
  return columns.asDiagonal() * factor.solve(rows.asDiagonal() * right);
}

}  // namespace

System::System(const Model& model) : model(model) {
  if (count_of(model.states) + count_of(model.algebraic) > capacity::states) {
    reject("model.states",
           "the model has more than {} states; use a coarser discretisation, or give sensitivities from a "
           "simulator",
           capacity::states);
  }
  Compiler compiler(tape_);
  int leaves = 0;
  const auto declare = [&](const std::string& name, double value, const std::string& field) {
    leaves = compiler.add_variable(name, value, field) + 1;
  };
  declare("t", 0, "model");
  for (const NamedValue& parameter : model.parameters)
    declare(parameter.name, parameter.value, "model.parameters." + parameter.name);
  for (const NamedValue& constant : model.constants)
    declare(constant.name, constant.value, "model.constants." + constant.name);
  first_input_ = leaves;
  for (const Input& input : model.inputs) declare(input.name, 0, input.field);
  first_unknown_ = leaves;
  for (const auto* unknowns : {&model.states, &model.algebraic}) {
    for (const Unknown& unknown : *unknowns) declare(unknown.name, 0, unknown.equation.field);
  }
  for (const Formula& definition : model.definitions) compiler.add_definition(definition);
  for (const Formula& definition : model.definitions) compiler.compile_definition(definition.name);
  for (const auto* unknowns : {&model.states, &model.algebraic}) {
    for (const Unknown& unknown : *unknowns) {
      starts_.nodes.push_back(compiler.compile(unknown.start));
      if (tape_.depends_on(starts_.nodes.back(), first_unknown_, leaves)) {
        reject(unknown.start.field,
               "the start of {} depends on a state; use only parameters, constants and inputs there",
               unknown.name);
      }
      equations_.nodes.push_back(compiler.compile(unknown.equation));
    }
  }
  for (const Formula& output : model.outputs) outputs_.nodes.push_back(compiler.compile(output));
  for (Results* results : {&starts_, &equations_, &outputs_}) results->slice = tape_.slice(results->nodes);
}

double System::parameter_scale(int parameter) const {
  const double value = model.parameters[parameter].value;
  return value == 0 ? 1 : std::abs(value);
}

void System::set_inputs(double time) {
  for (int leaf = first_input_; const Input& input : model.inputs) {
    const auto held = std::ranges::upper_bound(input.times, time) - input.times.begin();
    if (held == 0)
      reject(input.field, "input {} has no value before time {}; give it one from time {}", input.name,
             input.times[0], time);
    tape_.value(leaf++) = input.values[held - 1];
  }
}

bool System::evaluate(const Results& results, double time, const double* values, double* out) {
  tape_.value(0) = time;
  for (int i = 0; i < size(); ++i) tape_.value(first_unknown_ + i) = values[i];
  tape_.evaluate(results.slice);
  bool finite = true;
  for (const int node : results.nodes) finite &= std::isfinite(*out++ = tape_.value(node));
  return finite;
}

bool System::derivative(const Results& results, const double* direction, int parameter, double* out) {
  for (int p = 0; p < parameter_count(); ++p) tape_.slope(1 + p) = p == parameter ? parameter_scale(p) : 0;
  for (int i = 0; i < size(); ++i) tape_.slope(first_unknown_ + i) = direction[i];
  tape_.differentiate(results.slice);
  bool finite = true;
  for (const int node : results.nodes) finite &= std::isfinite(*out++ = tape_.slope(node));
  return finite;
}

bool System::evaluate(double time, const double* values, double* result) {
  return evaluate(equations_, time, values, result);
}

bool System::derivative(const double* direction, int parameter, double* result) {
  return derivative(equations_, direction, parameter, result);
}

Matrix System::jacobian() {
  Matrix result(size(), size());
  Vector direction = Vector::Zero(size());
  for (int j = 0; j < size(); ++j) {
    direction(j) = 1;
    derivative(direction.data(), -1, result.col(j).data());
    direction(j) = 0;
  }
  // An infinite slope, as of sqrt(y) at 0, would only derail Newton's method.
  return result.unaryExpr([](double entry) { return std::isfinite(entry) ? entry : 0; });
}

Matrix System::with_sensitivities(const Results& results, const Snapshot& snapshot) {
  Matrix table(count_of(results.nodes), 1 + parameter_count());
  if (table.rows() == 0) return table;
  evaluate(results, snapshot.time, snapshot.values.data(), table.col(0).data());
  for (int p = 0; p < parameter_count(); ++p) {
    derivative(results, size() > 0 ? snapshot.sensitivities.col(p).data() : nullptr, p,
               table.col(1 + p).data());
  }
  return table;
}

Snapshot System::initial() {
  const Matrix table =
      with_sensitivities(starts_, {0, Vector::Zero(size()), Matrix::Zero(size(), parameter_count())});
  for (int i = 0; i < size(); ++i) {
    const Formula& start = (i < state_count() ? model.states[i] : model.algebraic[i - state_count()]).start;
    if (!table.row(i).allFinite())
      reject(start.field, "the start of {}, or its derivative, is not finite; check the formula", start.name);
  }
  return {0, table.col(0), table.rightCols(parameter_count())};
}

// Damped Newton steps, judged by the size of the next step, which is blind to the equations' units.
void System::solve_algebraic(Snapshot& snapshot) {
  const Index count = size() - state_count();
  const auto fail = [&](const char* reason) {
    reject("model.algebraic", "the algebraic equations can't be solved at time {:.6g}, where {}: {}",
           snapshot.time, describe(snapshot.values), reason);
  };
  Vector residuals(size());
  for (int iteration = 0; iteration < 200; ++iteration) {
    if (!evaluate(snapshot.time, snapshot.values.data(), residuals.data()) &&
        !residuals.tail(count).allFinite())
      fail("a residual is not finite; give a better guess");
    const Matrix full = jacobian();
    const Matrix block = full.bottomRightCorner(count, count);
    const Vector noise = 16 * epsilon * (full.bottomRows(count).cwiseAbs() * snapshot.values.cwiseAbs());
    const auto step = solve_equilibrated(block, residuals.tail(count));
    if (!step)
      fail("they don't determine their unknowns there; give a better guess, or reduce the system to index 1");
    const bool settled = (step->array().abs() <= 1e-12 * snapshot.values.tail(count).array().abs()).all() ||
                         (residuals.tail(count).array().abs() <= noise.array()).all();
    Vector trial = snapshot.values;
    for (int halvings = 0; halvings < 30; ++halvings) {
      trial.tail(count) = snapshot.values.tail(count) - std::ldexp(1.0, -halvings) * *step;
      if (settled) break;
      evaluate(snapshot.time, trial.data(), residuals.data());
      if (solve_equilibrated(block, residuals.tail(count)).value().norm() < step->norm()) break;
    }
    snapshot.values = trial;
    // Rounding in a residual's other terms can keep the steps from shrinking any further.
    if (settled || (iteration > 50 && step->norm() <= 1e-9 * snapshot.values.norm())) return;
  }
  fail("Newton's method does not converge; give a better guess");
}

void System::make_consistent(Snapshot& snapshot) {
  const Index count = size() - state_count();
  if (count == 0) return;
  solve_algebraic(snapshot);
  snapshot.sensitivities.bottomRows(count).setZero();
  const Matrix pushes = with_sensitivities(equations_, snapshot).bottomRightCorner(count, parameter_count());
  const auto response = solve_equilibrated(jacobian().bottomRightCorner(count, count), pushes);
  if (!response)
    reject("model.algebraic",
           "the algebraic equations are singular at time {:.6g}, where {}; reduce the system to index 1",
           snapshot.time, describe(snapshot.values));
  snapshot.sensitivities.bottomRows(count) = -*response;
}

Matrix System::outputs(const Snapshot& snapshot) { return with_sensitivities(outputs_, snapshot); }

std::string System::describe(const Vector& values) const {
  constexpr int shown = 12;
  std::string text;
  for (int i = 0; i < std::min(size(), shown); ++i) {
    text += fmt::format("{}{} = {:.6g}", i > 0 ? ", " : "",
                        (i < state_count() ? model.states[i] : model.algebraic[i - state_count()]).name,
                        values(i));
  }
  return size() > shown ? text + ", ..." : text;
}

}  // namespace measopt
