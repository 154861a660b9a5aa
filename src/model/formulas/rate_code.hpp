#pragma once

#include <vector>

#include "model/formulas/program.hpp"
#include "numerics/simd.hpp"

namespace measopt {

/// The rates of an ODE and their sensitivities, for a stretch in which inputs and switches are held. An
/// explicit method asks for nothing else, a dozen times a step. So each operation here gives its value and
/// its row of derivatives at once, and what depends on neither the time nor a state is left out.
///
/// It works on *cells*, each a value and a row. The states' cells lie as in the integrator's vector: their
/// values, padded, and then their rows. The other values come before those, and the other rows after.
class RateCode {
 public:
  struct Cell {
    int value = 0;  ///< From the first state's value.
    int row = 0;
  };

  /// A node that doesn't change during a stretch.
  struct Fixed {
    int node;
    Cell cell;
    Cell first{};  ///< Those of its operands, if it has any and a sensitivity.
    Cell second{};
  };

  /// `rates` has a result for each state, and the states are the tape's nodes from `first_state` on.
  RateCode(const Tape& tape, const Program& rates, int first_state);

  [[nodiscard]] int values_before() const { return simd::padded(cells_ - states_); }
  [[nodiscard]] int row_count() const { return cells_; }
  [[nodiscard]] bool uses_time() const { return uses_time_; }
  /// In the order of the tape. The caller fills in their cells.
  [[nodiscard]] const std::vector<Fixed>& fixed() const { return fixed_; }

  /// As in a `Point`.
  struct Moment {
    double residue;
    const double* modes;
  };

  /// `cells` points to the first state's value, and `rates` is laid out like the states. Where a formula or
  /// its derivative has no value, the rates aren't finite.
  void evaluate(double time, Moment now, double* cells, int width, double* rates) const;

  struct Instruction {
    Cell result;
    Cell first;
    Cell second;
    /// The value of a selection's condition; a switch's node; a sum's `clock_count`; or whether `raised` or
    /// `incomplete_gamma` must give both derivatives.
    int extra;
  };

  /// Instructions of one operation, which then need no branch of their own.
  struct Batch {
    Operation operation;
    int count;
  };

  struct Code {
    std::vector<Batch> batches;
    std::vector<Instruction> instructions;
    std::vector<Cell> results;
  };

 private:
  int states_;
  int cells_;
  bool uses_time_ = false;
  Cell time_;
  std::vector<Fixed> fixed_;
  Code code_;
};

}  // namespace measopt
