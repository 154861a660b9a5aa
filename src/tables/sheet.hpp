#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace measopt {

/// The cells of a file, before anything is known of their meaning. Empty rows are left out.
struct Sheet {
  /// A stretch of `text`.
  struct Cell {
    std::uint32_t start = 0;
    std::uint32_t size = 0;
  };

  struct Row {
    int line = 1;
    int first_cell = 0;
    int width = 0;            ///< Up to its last cell that is not empty.
    bool open_ended = false;  ///< Whether empty cells follow that.
    bool quoted = false;      ///< Whether its first cell is.
  };

  /// Cells of a workbook that are merged into one. Both ends are included, and columns count from 0.
  struct Merged {
    int first_line;
    int last_line;
    int first_column;
    int last_column;
  };

  /// What stands in the cell of a formula that was never calculated.
  static constexpr std::string_view uncalculated = "=";
  /// Rows that are looked at to see how a table is laid out.
  static constexpr std::size_t sampled_rows = 200;
  static constexpr char no_delimiter = 0;

  [[nodiscard]] std::string_view at(const Row& row, int column) const {
    if (column >= row.width) return {};
    const Cell& found = cells[row.first_cell + column];
    return {text.data() + found.start, found.size};
  }

  /// Makes room for this many cells in the row.
  void widen(Row& row, int width);
  /// Empties the row from this column on.
  void cut(Row& row, int column) const;

  /// Throws if the sheet would be too large with this many more cells.
  void check_room(std::size_t more, int line) const;

  std::string name;
  std::string text{};
  std::vector<Cell> cells{};
  std::vector<Row> rows{};
  char delimiter = no_delimiter;  ///< A space stands for any run of spaces and tabs.
  std::vector<Merged> merged{};
};

/// From decoded text, with whichever delimiter gives the most regular rows. `landmark` is as for `Table`.
Sheet split_text(std::string text, std::string name, std::string_view landmark);

/// The commonest width and how often it occurs; of equally common ones, the largest.
std::pair<int, int> commonest(const std::vector<int>& widths);

/// A cell for a CSV file, quoted as needed. Text that a spreadsheet would run as a formula gets a leading
/// apostrophe, which `split_text` takes off again.
std::string csv_text(std::string_view text);

}  // namespace measopt
