#pragma once

#include <string>
#include <vector>

#include "measopt/study.hpp"

namespace measopt {

/// Checks each field of the study on its own: signs, sizes, and names that must be unique.
void check_values(const Study& study);

/// Refuses a number that is not finite, or is past the limit of their size.
void check_size(double value, std::string_view field);

void check_budgets(const std::vector<double>& budgets, const std::string& field);

enum class Definiteness { positive, semidefinite };

/// Checks that a matrix is square, finite, symmetric and definite. `labels` name its rows in the message.
void check_matrix(const Eigen::MatrixXd& matrix, const std::vector<std::string>& labels,
                  Definiteness definiteness, const std::string& field);

void check_unit_diagonal(const LabelledMatrix& correlation, const std::string& field);

void check_threads(int threads);

/// Refuses a study that would hold too many sensitivities, with this many for each experiment and scenario.
void check_volume(const Study& study, double numbers_per_table, const std::string& field);
/// The same for this many in all.
void check_volume(double numbers, const std::string& field);

}  // namespace measopt
