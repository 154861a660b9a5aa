#include "search/lp/linear_program.hpp"

#include <ClpDualRowSteepest.hpp>
#include <ClpFactorization.hpp>
#include <ClpSimplex.hpp>
#include <algorithm>

#include "search/tolerances.hpp"

namespace measopt {
namespace {

double finite(double bound) { return std::clamp(bound, -COIN_DBL_MAX, COIN_DBL_MAX); }

Vector negated_duals(const ClpSimplex& clp) {
  return Vector::Map(clp.dualRowSolution(), clp.numberRows()).unaryExpr([](double dual) {
    return std::isfinite(dual) ? -dual : 0;
  });
}

/// The dual method aborts on a variable that is neither basic nor at a bound, unless it factorises afresh.
bool is_at_vertex(const ClpSimplex& clp) {
  for (int variable = 0; variable < clp.numberColumns() + clp.numberRows(); ++variable) {
    const ClpSimplex::Status status = clp.getStatus(variable);
    if (status == ClpSimplex::isFree || status == ClpSimplex::superBasic) return false;
  }
  return true;
}

}  // namespace

void Lines::add_entry(int index, double value) {
  if (std::abs(value) < tolerance::smallest_lp_entry) return;
  indices.push_back(index);
  values.push_back(std::clamp(value, -tolerance::largest_lp_entry, tolerance::largest_lp_entry));
}

void Lines::finish(double least, double most) {
  lower.push_back(finite(least));
  upper.push_back(finite(most));
  starts.push_back(static_cast<int>(indices.size()));
}

LinearProgram::LinearProgram() : clp_(std::make_unique<ClpSimplex>()) {
  clp_->setLogLevel(0);
  clp_->scaling(0);  // The rows are near unit size as they are built.
  clp_->setPrimalTolerance(tolerance::lp_feasibility);
  // Many short solves: keep the factorisation's memory, and skip Clp's checks of the matrix (128) and of its
  // own answer (1024, 2048, 4096).
  clp_->factorization()->setPersistenceFlag(1);
  clp_->setSpecialOptions(clp_->specialOptions() | 128 | 1024 | 2048 | 4096);
  constexpr int scan_all_rows = 1;
  ClpDualRowSteepest pricing(scan_all_rows);
  clp_->setDualRowPivotAlgorithm(pricing);
}

LinearProgram::~LinearProgram() = default;

void LinearProgram::forget_factorisation() {
  clp_->setWhatsChanged(0);
  is_factorised_ = false;
}

void LinearProgram::add_rows(const Lines& rows) {
  forget_factorisation();
  clp_->addRows(rows.count(), rows.lower.data(), rows.upper.data(), rows.starts.data(), rows.indices.data(),
                rows.values.data());
}

void LinearProgram::add_columns(const Lines& columns) {
  forget_factorisation();
  clp_->addColumns(columns.count(), columns.lower.data(), columns.upper.data(), nullptr,
                   columns.starts.data(), columns.indices.data(), columns.values.data());
}

void LinearProgram::remove(const std::vector<int>& rows, const std::vector<int>& columns) {
  if (!rows.empty() || !columns.empty()) forget_factorisation();
  if (!rows.empty()) clp_->deleteRows(static_cast<int>(rows.size()), rows.data());
  if (!columns.empty()) clp_->deleteColumns(static_cast<int>(columns.size()), columns.data());
}

// A reused factorisation keeps each status, so a line that is freed must stop counting as fixed.
void LinearProgram::set_row_bounds(int row, double lower, double upper) {
  clp_->setRowBounds(row, finite(lower), finite(upper));
  if (is_factorised_ && lower < upper && clp_->getRowStatus(row) == ClpSimplex::isFixed)
    clp_->setRowStatus(row, ClpSimplex::atLowerBound);
}

void LinearProgram::set_column_bounds(int column, double lower, double upper) {
  clp_->setColumnBounds(column, lower, upper);
  if (is_factorised_ && lower < upper && clp_->getColumnStatus(column) == ClpSimplex::isFixed)
    clp_->setColumnStatus(column, ClpSimplex::atLowerBound);
}

void LinearProgram::set_gain(int column, double gain) { clp_->setObjectiveCoefficient(column, -gain); }

// `initialSolve` is avoided: it installs a SIGINT handler and keeps the model in a static pointer.
bool LinearProgram::solve() {
  clp_->setMaximumIterations(1000 + 50 * (clp_->numberRows() + clp_->numberColumns()));
  constexpr int keep_factorisation = 1;
  constexpr int reuse_factorisation = 2;
  clp_->dual(0, keep_factorisation | (is_factorised_ ? reuse_factorisation : 0));
  is_factorised_ = true;
  if (!clp_->isProvenOptimal() || !is_at_vertex(*clp_)) forget_factorisation();
  if (!clp_->isProvenOptimal() && !clp_->isProvenPrimalInfeasible()) {
    clp_->allSlackBasis(true);
    clp_->primal();
  }
  return clp_->isProvenOptimal();
}

std::span<const double> LinearProgram::solution() const {
  return {clp_->primalColumnSolution(), static_cast<std::size_t>(clp_->numberColumns())};
}

Vector LinearProgram::prices() const { return negated_duals(*clp_); }

Vector LinearProgram::violation_prices() const {
  ClpSimplex elastic;
  elastic.setLogLevel(0);
  elastic.scaling(0);
  elastic.setPrimalTolerance(clp_->primalTolerance());
  elastic.loadProblem(*clp_->matrix(), clp_->columnLower(), clp_->columnUpper(), nullptr, clp_->rowLower(),
                      clp_->rowUpper());
  Lines violations;
  for (int row = 0; row < clp_->numberRows(); ++row) {
    for (const double sign : {1.0, -1.0}) {
      if ((sign > 0 ? -clp_->rowLower()[row] : clp_->rowUpper()[row]) >= COIN_DBL_MAX) continue;
      violations.add_entry(row, sign);
      violations.finish(0, COIN_DBL_MAX);
    }
  }
  const std::vector<double> costs(violations.count(), 1.0);
  elastic.addColumns(violations.count(), violations.lower.data(), violations.upper.data(), costs.data(),
                     violations.starts.data(), violations.indices.data(), violations.values.data());
  elastic.dual();
  return negated_duals(elastic);
}

bool LinearProgram::is_row_slack(int row) const { return clp_->getRowStatus(row) == ClpSimplex::basic; }

bool LinearProgram::is_column_basic(int column) const {
  return clp_->getColumnStatus(column) == ClpSimplex::basic;
}

}  // namespace measopt
