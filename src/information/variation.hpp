#pragma once

#include <vector>

#include "study/catalog.hpp"

namespace measopt {

/// Parameters that vary from run to run, with the covariance Ω = LLᵀ. To first order, a run's readings have
/// the covariance V = QΩQᵀ + Σ (Mentré, Mallet and Baccar 1997). That *dilutes* their information F about the
/// typical values to QᵀV⁻¹Q = F(I + ΩF)⁻¹, which is concave in F and never above Ω⁻¹.
class RunVariation {
 public:
  /// Throws `FieldError` if a variance can't be brought to the scale of the sensitivities.
  explicit RunVariation(const Catalog& catalog);

  [[nodiscard]] bool empty() const { return roots_.empty(); }
  /// L, with a column for each parameter that varies.
  [[nodiscard]] const Matrix& root(int scenario) const { return roots_[scenario]; }

  /// From the rows of all `runs` together, with each scenario's side by side, those of their diluted
  /// information.
  [[nodiscard]] RowMatrix diluted(const RowMatrix& rows, int runs) const;

  /// tr ΩF in the scenario where it is largest: about how much the dilution can magnify rounding.
  [[nodiscard]] double strength(const Eigen::Ref<const RowMatrix>& rows) const;

 private:
  std::vector<Matrix> roots_;
};

}  // namespace measopt
