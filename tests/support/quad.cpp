#include "support/quad.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace measopt::test {
namespace {

constexpr double rounding_of_doubles = 1e-14;
constexpr double firm = 1e-4;

Quad magnitude(Quad value) { return value < 0 ? -value : value; }

/// Only ever a factor of a whole row, whose error of 1e-19 moves nothing by more than that.
Quad square_root(Quad value) { return std::sqrt(static_cast<long double>(value)); }

void subtract(QuadRow& from, Quad factor, const QuadRow& row) {
  for (std::size_t j = 0; j < from.size(); ++j) from[j] -= factor * row[j];
}

/// Visits the subsets of `pool` with `size` members, until the visitor says that it is done.
bool any_subset(const std::vector<int>& pool, std::size_t size,
                const std::function<bool(const std::vector<int>&)>& done) {
  std::vector<char> chosen(pool.size());
  std::fill_n(chosen.begin(), size, 1);
  std::vector<int> subset;
  do {
    subset.clear();
    for (std::size_t k = 0; k < pool.size(); ++k) {
      if (chosen[k] != 0) subset.push_back(pool[k]);
    }
    if (done(subset)) return true;
  } while (std::prev_permutation(chosen.begin(), chosen.end()));
  return false;
}

/// |det| over Σ |entry × cofactor|, by Leibniz's formula.
double firmness_of(const QuadRows& matrix, const std::vector<int>& rows, const std::vector<int>& columns) {
  const std::size_t size = rows.size();
  std::vector<std::size_t> order(size);
  std::iota(order.begin(), order.end(), 0);
  QuadRow parts(size * size);
  Quad determinant = 0;
  Quad total = 0;
  do {
    Quad term = 1;
    for (std::size_t i = 0; i < size && term != 0; ++i) {
      term *= matrix[rows[i]][columns[order[i]]];
      for (std::size_t j = 0; j < i; ++j) term = order[j] > order[i] ? -term : term;
    }
    if (term == 0) continue;
    determinant += term;
    total += 1e-18 * magnitude(term);  // Or the rounding of cofactors that are 0 could pass for their size.
    for (std::size_t i = 0; i < size; ++i) parts[i * size + order[i]] += term;
  } while (std::next_permutation(order.begin(), order.end()));
  for (const Quad part : parts) total += magnitude(part);
  return total == 0 ? 0 : static_cast<double>(magnitude(determinant) / total);
}

}  // namespace

QuadRows whitened(QuadRows covariance, QuadRows rows) {
  for (std::size_t k = 0; k < rows.size(); ++k) {
    for (std::size_t i = k + 1; i < rows.size(); ++i) {
      if (covariance[i][k] == 0) continue;
      const Quad factor = covariance[i][k] / covariance[k][k];
      for (std::size_t j = k + 1; j <= i; ++j) covariance[i][j] -= factor * covariance[j][k];
      subtract(rows[i], factor, rows[k]);
    }
    const Quad shrink = 1 / square_root(covariance[k][k]);
    for (Quad& entry : rows[k]) entry *= shrink;
  }
  return rows;
}

QuadRows root_of(const QuadRows& matrix) { return whitened(matrix, matrix); }

Orthogonalised::Orthogonalised(QuadRows rows) {
  const std::size_t size = rows.empty() ? 0 : rows[0].size();
  for (std::size_t k = 0; k < size; ++k) {
    QuadRow& products = upper.emplace_back(size);
    for (const QuadRow& row : rows) {
      for (std::size_t j = k; j < size; ++j) products[j] += row[k] * row[j];
    }
    squares.push_back(products[k]);
    for (std::size_t j = k; j < size; ++j) products[j] /= squares[k];
    for (QuadRow& row : rows) {
      for (std::size_t j = k + 1; j < size; ++j) row[j] -= row[k] * products[j];
    }
  }
}

QuadRow Orthogonalised::whiten(QuadRow k) const {
  for (std::size_t i = 0; i < k.size(); ++i) {
    for (std::size_t j = i + 1; j < k.size(); ++j) k[j] -= k[i] * upper[i][j];
    k[i] /= square_root(squares[i]);
  }
  return k;
}

long double Orthogonalised::log_det() const {
  long double sum = 0;
  for (const Quad square : squares) sum += std::log(static_cast<long double>(square));
  return sum;
}

Rank::Rank(const QuadRows& rows) {
  std::vector<int> used_rows;
  std::vector<int> used_columns;
  for (int i = 0; i < std::ssize(rows); ++i) {
    const bool blank = std::ranges::count(rows[i], 0) == std::ssize(rows[i]);
    if (!blank && std::find(rows.begin(), rows.begin() + i, rows[i]) == rows.begin() + i)
      used_rows.push_back(i);
  }
  for (int j = 0; !rows.empty() && j < std::ssize(rows[0]); ++j) {
    if (std::ranges::any_of(rows, [j](const QuadRow& row) { return row[j] != 0; })) used_columns.push_back(j);
  }
  for (std::size_t size = std::min(used_rows.size(), used_columns.size()); size > 0 && columns.empty();
       --size) {
    double best = rounding_of_doubles;
    any_subset(used_rows, size, [&](const std::vector<int>& some_rows) {
      return any_subset(used_columns, size, [&](const std::vector<int>& some_columns) {
        const double found = firmness_of(rows, some_rows, some_columns);
        if (found <= best) return false;
        firmness = best = found;
        columns = some_columns;
        return found > firm;
      });
    });
  }
}

}  // namespace measopt::test
