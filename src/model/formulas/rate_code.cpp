#include "model/formulas/rate_code.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "model/formulas/functions.hpp"
#include "numerics/linalg.hpp"
#include "numerics/row_operations.hpp"

namespace measopt {
namespace {

/// One instruction's numbers.
struct CellOperands {
  double a;
  double b;
  int extra;
  const double* row_a;
  const double* row_b;
  double* row;
};

/// Carries out an instruction, and returns its value.
template <Operation operation>
[[gnu::always_inline]] inline double apply(Operation function, const CellOperands& in, const double* values,
                                           const RateCode::Moment& now, int width) {
  using enum Operation;
  using simd::at;
  const auto& [a, b, extra, row_a, row_b, row] = in;
  if constexpr (operation == add) {
    for (int j = 0; j < width; j += simd::width) at(row + j) = at(row_a + j) + at(row_b + j);
    return extra == 0 ? a + b : a + b + extra * now.residue;
  } else if constexpr (operation == subtract) {
    for (int j = 0; j < width; j += simd::width) at(row + j) = at(row_a + j) - at(row_b + j);
    return extra == 0 ? a - b : a - b + extra * now.residue;
  } else if constexpr (operation == multiply) {
    for (int j = 0; j < width; j += simd::width) at(row + j) = b * at(row_a + j) + a * at(row_b + j);
    return a * b;
  } else if constexpr (operation == divide) {
    for (int j = 0; j < width; j += simd::width)
      at(row + j) = (at(row_a + j) - a / b * at(row_b + j)) * (1 / b);
    return a / b;
  } else if constexpr (operation == negate) {
    for (int j = 0; j < width; j += simd::width) at(row + j) = -at(row_a + j);
    return -a;
  } else if constexpr (operation == select) {
    const double condition = values[extra];
    for (int j = 0; j < width; j += simd::width) at(row + j) = at((condition == 1 ? row_a : row_b) + j);
    return std::isnan(condition) ? condition : condition == 1 ? a : b;
  } else if constexpr (operation == positive) {
    return std::isnan(a) ? a : now.modes[extra];
  } else {
    const bool by_both = extra != 0 && width > 0;
    const Jet jet = function == power      ? raised(a, b, by_both)
                    : function == gammainc ? incomplete_gamma(a, b, by_both)
                                           : function_of(function, a);
    if (std::isfinite(jet.by_first + jet.by_second)) {
      for (int j = 0; j < width; j += simd::width)
        at(row + j) = jet.by_first * at(row_a + j) + jet.by_second * at(row_b + j);
    } else {
      for (int j = 0; j < width; ++j)
        row[j] = strong_product(jet.by_first, row_a[j]) + strong_product(jet.by_second, row_b[j]);
    }
    return jet.value;
  }
}

template <Operation operation>
[[gnu::always_inline]] inline void run_batch(RateCode::Batch batch, const RateCode::Instruction* step,
                                             const RateCode::Moment& now, double* values, double* rows,
                                             std::ptrdiff_t width) {
  for (const RateCode::Instruction* end = step + batch.count; step != end; ++step) {
    const CellOperands operands{
        values[step->first.value],      values[step->second.value],      step->extra,
        rows + step->first.row * width, rows + step->second.row * width, rows + step->result.row * width};
    values[step->result.value] = apply<operation>(batch.operation, operands, values, now, width);
  }
}

[[gnu::always_inline]] inline void run_batches(const RateCode::Code& code, const RateCode::Moment& now,
                                               double* values, int width, double* rates) {
  using enum Operation;
  const int head = simd::padded(count_of(code.results));
  double* rows = values + head;
  for (const RateCode::Instruction* step = code.instructions.data();
       const RateCode::Batch batch : code.batches) {
    switch (batch.operation) {
      case add:
        run_batch<add>(batch, step, now, values, rows, width);
        break;
      case subtract:
        run_batch<subtract>(batch, step, now, values, rows, width);
        break;
      case multiply:
        run_batch<multiply>(batch, step, now, values, rows, width);
        break;
      case divide:
        run_batch<divide>(batch, step, now, values, rows, width);
        break;
      case negate:
        run_batch<negate>(batch, step, now, values, rows, width);
        break;
      case select:
        run_batch<select>(batch, step, now, values, rows, width);
        break;
      case positive:
      case floor:
        run_batch<positive>(batch, step, now, values, rows, width);
        break;
      default:
        run_batch<power>(batch, step, now, values, rows, width);
    }
    step += batch.count;
  }
  for (double* row = rates + head; const RateCode::Cell result : code.results) {
    *rates++ = values[result.value];
    for (int j = 0; j < width; j += simd::width) simd::at(row + j) = simd::at(rows + result.row * width + j);
    row += width;
  }
}

/// The usual small widths get code of their own, in which the loops over a row unroll.
MEASOPT_VECTORISED void run_code(const RateCode::Code& code, RateCode::Moment now, double* values, int width,
                                 double* rates) {
  switch (width) {
    case 0:
      return run_batches(code, now, values, 0, rates);
    case simd::width:
      return run_batches(code, now, values, simd::width, rates);
    case 2 * simd::width:
      return run_batches(code, now, values, 2 * simd::width, rates);
    default:
      return run_batches(code, now, values, width, rates);
  }
}

}  // namespace

RateCode::RateCode(const Tape& tape, const Program& rates, int first_state)
    : states_(count_of(rates.results())), cells_(states_) {
  std::unordered_map<int, Cell> cells;
  // Of the nodes that vary: one more than the highest of its operands'.
  std::unordered_map<int, int> levels{{Tape::time, 1}};
  const auto level_of = [&](int node) { return levels.contains(node) ? levels.at(node) : 0; };
  std::vector<std::pair<std::pair<int, Operation>, Instruction>> ordered;
  for (int state = 0; state < states_; ++state) {
    cells[first_state + state] = {state, state};
    levels[first_state + state] = 1;
  }
  const auto new_cell = [&](int node) {
    ++cells_;
    return cells[node] = {states_ - cells_, cells_ - 1};
  };
  time_ = new_cell(Tape::time);
  for (const int index : tape.slice(rates.results())) {
    const TapeNode& node = tape[index];
    uses_time_ |= index == Tape::time;
    if (levels.contains(index)) continue;
    const Cell cell = new_cell(index);
    if (node.operation == Operation::leaf) {
      fixed_.push_back({index, cell});
      continue;
    }
    const Cell first = cells.at(node.first);
    const Cell second = node.second < 0 ? first : cells.at(node.second);
    const int level = std::max({level_of(node.first), level_of(node.second), level_of(node.condition)});
    if (level == 0) {
      fixed_.push_back({index, cell, first, second});
      continue;
    }
    levels[index] = level + 1;
    int extra = node.is_switch() ? index : 0;
    if (node.operation == Operation::select) extra = cells.at(node.condition).value;
    if (node.operation == Operation::add || node.operation == Operation::subtract)
      extra = static_cast<int>(clock_count(node));
    if (node.operation == Operation::power) extra = int{tape[node.second].is(trait::has_sensitivity)};
    if (node.operation == Operation::gammainc) extra = int{tape[node.first].is(trait::has_sensitivity)};
    ordered.push_back({{level, node.operation}, {cell, first, second, extra}});
  }
  std::ranges::stable_sort(ordered, {}, [](const auto& entry) { return entry.first; });
  for (const auto& [key, instruction] : ordered) {
    if (code_.batches.empty() || code_.batches.back().operation != key.second)
      code_.batches.push_back({key.second, 0});
    ++code_.batches.back().count;
    code_.instructions.push_back(instruction);
  }
  for (const int node : rates.results()) code_.results.push_back(cells.at(node));
}

void RateCode::evaluate(double time, Moment now, double* cells, int width, double* rates) const {
  cells[time_.value] = time;
  run_code(code_, now, cells, width, rates);
}

}  // namespace measopt
