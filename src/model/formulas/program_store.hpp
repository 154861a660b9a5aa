#pragma once

#include <map>
#include <vector>

#include "model/formulas/derivatives.hpp"

namespace measopt {

/// The programs of one tape, each made once. For a small model, making them takes longer than integrating.
class ProgramStore {
 public:
  /// The tape must outlive this.
  explicit ProgramStore(const Tape& tape) : tape_(tape) {}

  const Program& program(const std::vector<int>& results) {
    return programs_.try_emplace(results, tape_, results).first->second;
  }

  /// Of one of these programs, to be copied. `variables` must be the same in each call.
  const Derivatives& derivatives(const Program& program, int variables) {
    return derivatives_.try_emplace(&program, tape_, program, variables).first->second;
  }

 private:
  const Tape& tape_;
  std::map<std::vector<int>, Program> programs_;
  std::map<const Program*, Derivatives> derivatives_;
};

}  // namespace measopt
