#pragma once

#include "measopt/study.hpp"
#include "tables/table.hpp"

namespace measopt {

enum class MatrixKind { covariance, correlation, information };

constexpr TableKind matrix_table{.has_labels = true};

/// A symmetric matrix with labels in its header and its first column, each in any order. One triangle will
/// do, and a correlation needs no diagonal.
LabelledMatrix read_matrix(const Table& table, MatrixKind kind);

/// Gives each label the spelling of the one known name that differs from it only in case, or by a unit.
void respell(std::vector<std::string>& labels, const std::vector<std::string>& known);

}  // namespace measopt
