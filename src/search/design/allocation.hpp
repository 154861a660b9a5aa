#pragma once

#include <memory>
#include <vector>

#include "search/design/candidates.hpp"
#include "search/design/kernels.hpp"

namespace measopt {

/// Money spread over the candidates, with M⁻¹ and each candidate's gain a_iᵀM⁻¹a_i kept up to date.
struct Allocation {
  /// Nothing spent, between the study's own bounds. Call `refresh` before anything that needs M.
  Allocation(const Design& design, double money);

  /// Computes M⁻¹ and the gains afresh.
  void refresh();

  /// Moves the candidates whose bounds have met into the settled part, if enough have.
  void compact();

  [[nodiscard]] kernels::Spending spending() const {
    return {count_of(gain), gain.data(), spend.data(), lower.data(), upper.data()};
  }

  /// The picks, each rounded down.
  [[nodiscard]] Selection selection() const;

  std::shared_ptr<const Candidates> candidates;
  std::vector<double> spend;
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<double> gain;
  Panel inverse;
  double log_det = 0;
  double trace = 0;
  double error = 0;  ///< An estimate of the relative rounding error in the gains, on the safe side.
};

/// Moves money between two candidates by a rank-two update. It holds the scratch space for that.
class Mover {
 public:
  /// Each returns a_iᵀM⁻¹a for all i, where a is the chosen candidate's vector.
  const double* choose_taker(const Allocation& allocation, int index) {
    return taker_.choose(allocation, index);
  }
  const double* choose_donor(const Allocation& allocation, int index) {
    return donor_.choose(allocation, index);
  }

  /// The difference between the two amounts comes from, or goes to, the unspent money.
  void move(Allocation& allocation, double added, double removed);

  long work = 0;  ///< Candidates visited, as a clock that is the same on every run.

 private:
  struct Side {
    const double* choose(const Allocation& allocation, int chosen);

    int index = 0;
    std::vector<double> vector;
    std::vector<double> pulled;  ///< M⁻¹a.
    std::vector<double> cross;
  };

  Side taker_;
  Side donor_;
  std::vector<double> along_taker_;
  std::vector<double> along_donor_;
};

}  // namespace measopt
