#pragma once

#include <string>
#include <vector>

#include "measopt/study.hpp"
#include "tables/table.hpp"

namespace measopt {

/// A spreadsheet's totals would pass for the best readings of all. This refuses an output of one row that is
/// named like a summary, unless the study has `confirmed` it, and warns of a last one that only adds up like
/// one. `rows` has the first row of each output.
void doubt_summary_rows(const Table& table, const std::vector<Output>& outputs, const std::vector<int>& rows,
                        const std::vector<std::string>& confirmed);

/// Likewise for the last of the parameters' columns: it is refused if its name and its numbers are both those
/// of a summary of the others, unless its heading or the study says that it is a parameter.
void refuse_summary_column(const Table& table, const std::vector<int>& columns,
                           const std::vector<std::string>& confirmed);

}  // namespace measopt
