#pragma once

#include <string>
#include <vector>

#include "tables/sheet.hpp"

namespace measopt {

struct Header {
  std::vector<std::string> headings;  ///< One for each column, and empty for one that has none.
  int line = 0;
  bool looks_like_data = false;  ///< As the first row of a file without a header does.
  /// Whether it was one cell short, and nothing else shows that the first column holds the rows' names.
  bool is_shifted_in_doubt = false;
  std::vector<std::string> units{};  ///< From a row under it, if there is one.
  std::vector<std::string> skipped{};
};

bool heads_remarks(std::string_view heading);

/// Finds the header, and leaves in the sheet only the rows of data. `landmark` is as for `Table`.
Header take_header(Sheet& sheet, std::string_view landmark);

}  // namespace measopt
