#include "model/formulas/rate_code.hpp"

#include <cmath>
#include <span>
#include <unordered_map>
#include <unordered_set>

#include "model/formulas/functions.hpp"
#include "numerics/linalg.hpp"
#include "numerics/row_operations.hpp"

namespace measopt {
namespace {

using Instruction = RateCode::Instruction;

/// `known_width` is the rows' width if that is small, so that their loops unroll; and otherwise −1.
template <int known_width>
[[gnu::always_inline]] inline void run_instructions(std::span<const Instruction> instructions,
                                                    std::span<const RateCode::Cell> results, double residue,
                                                    const double* modes, double* values, int given_width,
                                                    double* rates) {
  using enum Operation;
  using simd::at;
  const std::ptrdiff_t width = known_width >= 0 ? known_width : given_width;
  const int head = simd::padded(count_of(results));
  double* rows = values + head;
  for (const Instruction& step : instructions) {
    const double a = values[step.first.value];
    const double b = values[step.second.value];
    const double* row_a = rows + step.first.row * width;
    const double* row_b = rows + step.second.row * width;
    double& value = values[step.result.value];
    double* row = rows + step.result.row * width;
    Jet jet;
    switch (step.operation) {
      case add:
        value = step.clock == 0 ? a + b : a + b + step.clock * residue;
        for (int j = 0; j < width; j += simd::width) at(row + j) = at(row_a + j) + at(row_b + j);
        continue;
      case subtract:
        value = step.clock == 0 ? a - b : a - b + step.clock * residue;
        for (int j = 0; j < width; j += simd::width) at(row + j) = at(row_a + j) - at(row_b + j);
        continue;
      case multiply:
        value = a * b;
        for (int j = 0; j < width; j += simd::width) at(row + j) = b * at(row_a + j) + a * at(row_b + j);
        continue;
      case divide:
        jet = {a / b, 1 / b};
        value = jet.value;
        for (int j = 0; j < width; j += simd::width)
          at(row + j) = jet.by_first * (at(row_a + j) - jet.value * at(row_b + j));
        continue;
      case negate:
        value = -a;
        for (int j = 0; j < width; j += simd::width) at(row + j) = -at(row_a + j);
        continue;
      case select: {
        const double condition = values[step.extra];
        value = std::isnan(condition) ? condition : condition == 1 ? a : b;
        for (int j = 0; j < width; j += simd::width) at(row + j) = at((condition == 1 ? row_a : row_b) + j);
        continue;
      }
      case positive:
      case floor:
        value = std::isnan(a) ? a : modes[step.extra];
        continue;
      case power:
        jet = raised(a, b, step.derivative_by_both && width > 0);
        break;
      case gammainc:
        jet = incomplete_gamma(a, b, step.derivative_by_both && width > 0);
        break;
      default:
        jet = function_of(step.operation, a);
    }
    value = jet.value;
    if (std::isfinite(jet.by_first + jet.by_second)) {
      for (int j = 0; j < width; j += simd::width)
        at(row + j) = jet.by_first * at(row_a + j) + jet.by_second * at(row_b + j);
    } else {
      for (int j = 0; j < width; ++j)
        row[j] = strong_product(jet.by_first, row_a[j]) + strong_product(jet.by_second, row_b[j]);
    }
  }
  for (double* row = rates + head; const RateCode::Cell& result : results) {
    *rates++ = values[result.value];
    for (int j = 0; j < width; j += simd::width) at(row + j) = at(rows + result.row * width + j);
    row += width;
  }
}

MEASOPT_VECTORISED void run_code(std::span<const Instruction> instructions,
                                 std::span<const RateCode::Cell> results, double residue, const double* modes,
                                 double* values, int width, double* rates) {
  switch (width) {
    case 0:
      return run_instructions<0>(instructions, results, residue, modes, values, width, rates);
    case simd::width:
      return run_instructions<simd::width>(instructions, results, residue, modes, values, width, rates);
    case 2 * simd::width:
      return run_instructions<2 * simd::width>(instructions, results, residue, modes, values, width, rates);
    default:
      return run_instructions<-1>(instructions, results, residue, modes, values, width, rates);
  }
}

}  // namespace

RateCode::RateCode(const Tape& tape, const Program& rates, int first_state)
    : states_(count_of(rates.results())), cells_(states_) {
  std::unordered_map<int, Cell> cells;
  std::unordered_set<int> varying{Tape::time};
  for (int state = 0; state < states_; ++state) {
    cells[first_state + state] = {state, state};
    varying.insert(first_state + state);
  }
  const auto new_cell = [&](int node) {
    ++cells_;
    return cells[node] = {states_ - cells_, cells_ - 1};
  };
  time_ = new_cell(Tape::time);
  for (const int index : tape.slice(rates.results())) {
    const TapeNode& node = tape[index];
    uses_time_ |= index == Tape::time;
    if (varying.contains(index)) continue;
    const Cell cell = new_cell(index);
    if (node.operation == Operation::leaf) {
      fixed_.push_back({index, cell});
      continue;
    }
    const Cell first = cells.at(node.first);
    const Cell second = node.second < 0 ? first : cells.at(node.second);
    if (!varying.contains(node.first) && !varying.contains(node.second) &&
        !varying.contains(node.condition)) {
      fixed_.push_back({index, cell, first, second});
      continue;
    }
    varying.insert(index);
    const int other = node.operation == Operation::power ? node.second : node.first;
    instructions_.push_back({node.operation, tape[other].is(trait::has_sensitivity), clock_count(node),
                             node.condition >= 0 ? cells.at(node.condition).value : index, cell, first,
                             second});
  }
  for (const int node : rates.results()) results_.push_back(cells.at(node));
}

void RateCode::evaluate(double time, double time_residue, const double* modes, double* cells, int width,
                        double* rates) const {
  cells[time_.value] = time;
  run_code(instructions_, results_, time_residue, modes, cells, width, rates);
}

}  // namespace measopt
