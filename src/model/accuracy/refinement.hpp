#pragma once

#include <array>
#include <vector>

#include "measopt/study.hpp"
#include "model/integration/pass.hpp"

namespace measopt {

enum class Effort {
  usual,   ///< Readings far below their output's largest may stay inaccurate at their own size.
  strict,  ///< For errors that are relative to such readings: all of them, and with a margin.
  utmost,  ///< As far as the arithmetic goes.
};

inline constexpr std::array rising_efforts{Effort::usual, Effort::strict, Effort::utmost};

using PassHeartbeat = std::function<void(int pass, double time)>;

struct Computed {
  std::vector<Output> outputs;
  bool improvable = false;  ///< Whether tighter passes are left to try.
  long steps = 0;           ///< Of the last pass.
};

/// Each output's values and rows, with estimates of their errors. Throws `FieldError` if the model can't be
/// integrated, or an output is not finite; whether the errors are small enough is for the caller to judge.
///
/// A first pass finds the sizes of the unknowns, and meets any stall at little cost. Two more, whose
/// tolerances differ a hundredfold, give the result and, by their difference, its error: that is the looser
/// one's, so it errs on the safe side. While any entry is short of the model's accuracy at its own size,
/// further passes tighten the tolerance and follow small numbers further down.
///
/// The explicit method is tried first. If the model is stiff, or anything else goes wrong, the implicit one
/// starts afresh.
Computed certified_outputs(const CompiledModel& compiled, const ModelValues& values, Effort effort,
                           const PassHeartbeat& heartbeat);

/// The same from one loose pass, several times quicker. Its errors are only guessed, so it may guide a search
/// but never value a plan. It fails rather than take more than `most_steps`.
Computed rough_outputs(const CompiledModel& compiled, const ModelValues& values, long most_steps,
                       const Heartbeat& heartbeat);

/// Each output's values alone, from one pass, and NaN where it has none.
std::vector<Output> output_values(const CompiledModel& compiled, const ModelValues& values,
                                  const Heartbeat& heartbeat);

}  // namespace measopt
