#pragma once

#include <string>
#include <vector>

#include "tables/sheet.hpp"

namespace measopt {

/// A table's name, such as "book.xlsx#Q", in its two parts. Only a workbook's name has a second.
struct TableName {
  explicit TableName(const std::string& name);

  std::string file;
  std::string sheet;
};

inline bool is_workbook(std::string_view bytes) { return bytes.starts_with("PK\3\4"); }

/// The sheet of an .xlsx workbook (ECMA-376) that `name` asks for, or the only visible one that holds
/// anything. A formula gives the value that was saved with it.
Sheet read_sheet(std::string bytes, const std::string& name, std::vector<std::string>& warnings);

}  // namespace measopt
