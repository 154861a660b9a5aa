#include "model/formulas/derivatives.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_map>

namespace measopt {

Derivatives::Derivatives(const Tape& tape, const Program& program, int variables) {
  const auto matters = [&](int node) { return node >= 0 && tape[node].is(trait::has_sensitivity); };
  // By node, but only for the program's own, since a tape may hold thousands of small programs.
  std::unordered_map<int, int> uses;
  for (const int result : program.results()) uses[result] = 2;
  for (auto node = program.operations().rbegin(); node != program.operations().rend(); ++node) {
    for (const int operand : {tape[*node].first, tape[*node].second}) {
      if (uses[*node] > 0 && matters(*node) && matters(operand)) ++uses[operand];
    }
  }
  const int zero_row = variables;
  int row_count = zero_row + 1;
  std::unordered_map<int, int> statement_rows;
  const auto row_of = [&](int node) {
    const auto found = statement_rows.find(node);
    return node < variables ? node : found != statement_rows.end() ? found->second : zero_row;
  };
  // Terms keep the formula's order, so that what cancels exactly there does so here.
  std::vector<Edge> open;
  const auto open_operands = [&](int node, int slot) {
    for (const bool second : {true, false}) {
      if (matters(second ? tape[node].second : tape[node].first)) open.push_back({node, second, 0, slot});
    }
  };
  for (const int statement : program.operations()) {
    if (uses[statement] < 2 || !matters(statement)) continue;
    for (open_operands(statement, 0); !open.empty();) {
      Edge edge = open.back();
      open.pop_back();
      const int operand = edge.second ? tape[edge.node].second : tape[edge.node].first;
      if (row_of(operand) != zero_row) {
        edge.slot = term_count();
        term_edges_.push_back(edge);
        forms_.add_term(row_of(operand));
      } else {
        edge.slot = count_of(adjoints_);
        inner_edges_.push_back(edge);
        adjoints_.push_back(0);
        open_operands(operand, edge.slot);
      }
    }
    forms_.assign_to(statement_rows[statement] = row_count++);
  }
  rows_ = AlignedRows(row_count, 0);
  for (const int result : program.results()) result_rows_.push_back(row_of(result));
}

void Derivatives::linearise(const Point& point) {
  const auto along = [&](const Edge& edge) {
    const Jet& jet = point.jets[edge.node];
    const double product = adjoints_[edge.from] * (edge.second ? jet.by_second : jet.by_first);
    if (!std::isnan(product)) return product;
    return strong_product(adjoints_[edge.from], edge.second ? jet.by_second : jet.by_first);
  };
  for (const Edge& edge : inner_edges_) adjoints_[edge.slot] = along(edge);
  for (const Edge& edge : term_edges_) forms_.factors[edge.slot] = along(edge);
}

SparseRows Derivatives::jacobian_pattern(int first) {
  const int size = count_of(result_rows_);
  // For each row of `rows_`, where its derivative by each variable is in `entries_`.
  std::vector<std::map<int, int>> places(rows_.rows());
  for (int variable = 0; variable < size; ++variable) places[first + variable][variable] = one_entry;
  for (int k = 0; k < count_of(forms_.targets); ++k) {
    std::map<int, std::vector<Product>> sums;
    for (int term = forms_.starts[k]; term < forms_.starts[k + 1]; ++term) {
      for (const auto& [variable, place] : places[forms_.sources[term]])
        sums[variable].push_back({0, term, place});
    }
    for (const auto& [variable, products] : sums) {
      const int place = places[forms_.targets[k]][variable] = count_of(entries_);
      entries_.push_back(0);
      for (const Product& product : products) products_.push_back({place, product.term, product.source});
    }
  }
  SparseRows pattern;
  for (int result = 0; result < size; ++result) {
    std::map<int, int> row = places[result_rows_[result]];
    row.try_emplace(result, zero_entry);
    for (const auto& [variable, place] : row) {
      pattern.columns.push_back(variable);
      jacobian_places_.push_back(place);
    }
    pattern.starts.push_back(count_of(pattern.columns));
  }
  pattern.values.resize(pattern.columns.size());
  return pattern;
}

void Derivatives::jacobian(SparseRows& matrix) {
  double* entries = entries_.data();
  const double* factors = forms_.factors.data();
  std::fill(entries_.begin() + one_entry + 1, entries_.end(), 0);
  for (const auto [target, term, source] : products_) {
    const double product = factors[term] * entries[source];
    entries[target] += std::isfinite(product) ? product : 0;
  }
  for (std::size_t i = 0; i < jacobian_places_.size(); ++i) matrix.values[i] = entries[jacobian_places_[i]];
}

}  // namespace measopt
