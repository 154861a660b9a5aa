#pragma once

#include "measopt/study.hpp"
#include "study/value_checks.hpp"
#include "tables/table.hpp"

namespace measopt {

/// A symmetric matrix with labels in its header and its first column, each in any order.
LabelledMatrix read_matrix(const Table& table, Definiteness definiteness);

/// Gives each label the spelling of the one known name that differs from it only in the case of letters.
void respell(std::vector<std::string>& labels, const std::vector<std::string>& known);

}  // namespace measopt
