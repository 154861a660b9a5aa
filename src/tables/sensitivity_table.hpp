#pragma once

#include <string>
#include <vector>

#include "measopt/study.hpp"
#include "tables/table.hpp"

namespace measopt {

struct SensitivityTable {
  std::vector<std::string> parameters;
  std::vector<Output> outputs;
  std::vector<std::string> warnings{};
};

/// The header `output,time,<parameter>,...`, with optional columns `std` and `value`.
SensitivityTable read_tidy(const Table& table);

/// An index column and the parameters: all times of the first output, then of the second, and so on.
SensitivityTable read_stacked(const Table& table, const std::vector<std::string>& outputs,
                              const std::vector<double>& times);

}  // namespace measopt
