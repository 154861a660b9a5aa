#pragma once

#include <vector>

#include "search/gains/closed_form.hpp"

// For every candidate row a, its *leverage* aᵀM⁻¹a and its *gain*, the criterion's derivative along a·aᵀ:
//
//     D:        aᵀM⁻¹a
//     A, V, c:  |KᵀM⁻¹a|²
//     Ds:       aᵀM⁻¹a − aᵀN·a,   where N inverts M on the nuisance parameters alone.
//
// Woodbury's identity keeps them up under a change of rank two, in one pass over the rows. The exchange bound
// and the plan search both run on this.
namespace measopt {

struct GainTable {
  /// Computes everything afresh for M + ridge·I, from M's lower triangle. The ridge grows until that is
  /// definite.
  void refresh(const ClosedForm& form, Matrix information, double ridge, const VectorBatch& rows);

  [[nodiscard]] const double* gains() const {
    return own_gains.empty() ? leverages.data() : own_gains.data();
  }

  VectorBatch inverse;
  VectorBatch nuisance;  ///< N.
  std::vector<double> leverages;
  std::vector<double> own_gains;  ///< Empty for D.
  double score = 0;
  double total = 0;  ///< The gain of M itself: P, the variance, or the number of parameters of interest.
  double trace = 0;
  double fresh_error = 0;  ///< Of one factorisation or update: ε times an estimate of M's condition number.
  /// What rounding has left in M⁻¹ since the last refresh. It stays as large when M grows and M⁻¹ shrinks.
  double residue = 0;
  double error = 0;  ///< An estimate of the relative rounding error, on the safe side.
};

/// One row, and its products with all others.
struct RowProducts {
  /// `with_all` fills `first` and `second`; without it they stay as they were.
  void aim(const ClosedForm& form, const GainTable& table, const VectorBatch& rows, int row,
           bool with_all = true);
  /// The zero vector.
  void clear(const ClosedForm& form, const GainTable& table);

  std::vector<double> vector;         ///< a.
  std::vector<double> pulled;         ///< M⁻¹a.
  std::vector<double> second_pulled;  ///< M⁻¹KKᵀM⁻¹a for a variance, and N·a for Ds.
  std::vector<double> first;          ///< Each row times `pulled`.
  std::vector<double> second;         ///< Each row times `second_pulled`.
  std::vector<double> scratch;
  double squared_norm = 0;

  /// Another row's entries in `first` and `second`.
  [[nodiscard]] double first_with(const RowProducts& other) const;
  [[nodiscard]] double second_with(const RowProducts& other) const;
};

/// Brings the table to M + added·a·aᵀ − removed·b·bᵀ. Returns false, and leaves it spoilt, if that is not
/// definite.
bool update_gains(const ClosedForm& form, GainTable& table, RowProducts& a, double added, RowProducts& b,
                  double removed);

}  // namespace measopt
