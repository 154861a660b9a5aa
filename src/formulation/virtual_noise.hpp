#pragma once

#include <vector>

#include "formulation/layout.hpp"
#include "formulation/linear_information.hpp"

namespace measopt {

/// A block's information at fractional weights w, as if each reading had the extra variance d_i·(1/w_i − 1):
///
///     M(w) = Qᵀ (Σ + D·diag(1/w − 1))⁻¹ Q,    0 ≺ D = diag(d) ⪯ Σ.
///
/// It is exact where w is binary and concave between (Liu et al. 2016; Pázman, Hainy and Müller 2022), so
/// each of its tangents lies above the information of every plan.
class VirtualNoise {
 public:
  VirtualNoise(const Layout& layout, const Block& block, Noise::SharedFloors& floors);

  /// Adds M(w) to `sum`. `point` has a value for every column.
  void add_value(const Vector& point, const LinearInformation& information, Vector& sum) const;

  /// Adds the tangent of M at `point` to `information`.
  void add_tangent(const Vector& point, LinearInformation& information) const;

  [[nodiscard]] int readings() const { return count_of(columns_); }

 private:
  /// (Σ + D·diag(1/w − 1))⁻¹ Q.
  [[nodiscard]] RowMatrix weighted_rows(const Vector& point) const;

  const Block* block_;
  RowMatrix rows_;
  std::vector<int> columns_;  ///< The visit column of each reading.
  Vector floor_;              ///< d. The larger it is, the tighter the bound.
  int switch_;                ///< Under variation, the switch that a tangent's constant belongs to; or −1.
};

}  // namespace measopt
