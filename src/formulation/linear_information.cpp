#include "formulation/linear_information.hpp"

#include <utility>

#include "numerics/packing.hpp"

namespace measopt {
namespace {

/// From this many rows and parameters on, a matrix product is quicker than a sum of outer products.
constexpr Index worth_a_product = 16;

}  // namespace

Vector packed_product(const FisherInformation::Rows& a, const FisherInformation::Rows& b,
                      Index parameter_count) {
  const Index packed = packed_size(parameter_count);
  Vector result = Vector::Zero(a.cols() / parameter_count * packed);
  for (Index first = 0; first < a.cols(); first += parameter_count) {
    double* const start = result.data() + first / parameter_count * packed;
    if (std::min(a.rows(), parameter_count) >= worth_a_product) {
      const Matrix whole =
          a.middleCols(first, parameter_count).transpose() * b.middleCols(first, parameter_count);
      pack((whole + whole.transpose()) / 2, start);
      continue;
    }
    for (Index row = 0, end = first + parameter_count; row < a.rows(); ++row) {
      double* entry = start;
      for (Index j = first; j < end; ++j) {
        for (Index i = j; i < end; ++i) *entry++ += (a(row, i) * b(row, j) + a(row, j) * b(row, i)) / 2;
      }
    }
  }
  return result;
}

LinearInformation::LinearInformation(const Problem& problem)
    : parameter_count(problem.catalog.parameter_count),
      base(square(problem.in_basis(problem.fisher.prior()))),
      rows_(problem.catalog.parameter_count * problem.catalog.scenario_count),
      packed_(static_cast<int>(base.size())) {}

void LinearInformation::widen(int columns) {
  if (columns > count_of(entries_)) entries_.resize(columns);
}

void LinearInformation::add(int column, const Vector& information) {
  widen(column + 1);
  int& slot = entries_[column].packed;
  if (slot < 0) {
    slot = packed_.count();
    packed_.resize(slot + 1);
    packed_owners_.push_back(column);
  }
  for (int k = 0; k < packed_.length(); ++k) packed_(slot, k) += information(k);
}

void LinearInformation::add_rows(int column, const FisherInformation::Rows& rows, double sign) {
  widen(column + 1);
  // A packed matrix is quicker than several rows, and is used unless it takes over twice the room.
  if (rows.rows() > 1 && 4 * rows.rows() > parameter_count) return add(column, sign * square(rows));
  for (const auto& row : rows.rowwise()) {
    const int slot = rows_.count();
    rows_.resize(slot + 1);
    for (int k = 0; k < rows_.length(); ++k) rows_(slot, k) = row(k);
    row_owners_.push_back({column, std::exchange(entries_[column].last_row, slot), sign});
  }
}

Vector LinearInformation::added_by(const SparsePoint& point, Vector result) const {
  Vector row(rows_.length());
  for (const auto& [column, value] : point) {
    const Entry& entry = entries_[column];
    for (int k = 0; entry.packed >= 0 && k < packed_.length(); ++k)
      result(k) += value * packed_(entry.packed, k);
    for (int slot = entry.last_row; slot >= 0; slot = row_owners_[slot].previous_row) {
      for (int k = 0; k < rows_.length(); ++k) row(k) = rows_(slot, k);
      double* sum = result.data();
      for (Index end = parameter_count; end <= row.size(); end += parameter_count) {
        for (Index j = end - parameter_count; j < end; ++j) {
          const double weighted = value * row_owners_[slot].sign * row(j);
          for (Index i = j; i < end; ++i) *sum++ += weighted * row(i);
        }
      }
    }
  }
  return result;
}

double LinearInformation::gain(int column, const Vector& gradient) const {
  const Entry& entry = entries_[column];
  double sum = 0;
  for (int k = 0; entry.packed >= 0 && k < packed_.length(); ++k)
    sum += gradient(k) * packed_(entry.packed, k);
  const int size = static_cast<int>(parameter_count);
  for (int slot = entry.last_row; slot >= 0; slot = row_owners_[slot].previous_row) {
    const double* weight = gradient.data();
    for (int end = size; end <= rows_.length(); end += size) {
      for (int j = end - size; j < end; ++j) {
        double part = 0;
        for (int i = j; i < end; ++i) part += *weight++ * rows_(slot, i);
        sum += row_owners_[slot].sign * rows_(slot, j) * part;
      }
    }
  }
  return sum;
}

void LinearInformation::gains(const Vector& gradient, Vector& result, const Vector& upper) const {
  constexpr int chunk = 128;
  result.setZero(count_of(entries_));
  Vector products(simd::padded(std::max(chunk, packed_.count())));
  for (int first = 0; first < rows_.count(); first += chunk) {
    const auto owners = std::span(row_owners_).subspan(first, std::min(chunk, rows_.count() - first));
    if (upper.size() > 0 &&
        std::ranges::none_of(owners, [&](const RowOwner& owner) { return upper(owner.column) > 0; }))
      continue;
    rows_.quadratic_all(gradient.data(), static_cast<int>(parameter_count), products.data(), first, chunk);
    for (Index slot = 0; const RowOwner& owner : owners)
      result(owner.column) += owner.sign * products(slot++);
  }
  packed_.dot_all(gradient.data(), products.data());
  for (Index slot = 0; const int column : packed_owners_) result(column) += products(slot++);
}

}  // namespace measopt
