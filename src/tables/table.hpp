#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "measopt/study.hpp"
#include "tables/header.hpp"
#include "tables/number.hpp"

namespace measopt {

/// What a reader expects of its table.
struct TableKind {
  /// A heading that marks the header, if the table has it.
  std::string_view landmark{};
  /// Whether a row or a column may hold words alone, as a sensor's row in a plan does. In other tables, such
  /// words below or beside the numbers are notes.
  bool has_bare_rows = false;
  /// Whether the headings are only names, so that none states a role.
  bool has_labels = false;
};

/// A table as people save it, as text or in a workbook. Every table that the program reads goes through here.
/// Rows count from 0 below the header; empty rows and columns, comments, titles and units are left out.
/// `Columns` says what the columns mean.
class Table {
 public:
  static constexpr int header = -1;

  /// Follows a message about a row that `may_be_note`.
  static constexpr const char* note_hint = ". If this line is a note or a total below the table, remove it";

  /// `origin`, if given, gains the warnings and the account of how the table was read.
  Table(std::string bytes, const std::string& name, const TableKind& kind = {}, Origin* origin = nullptr);

  [[nodiscard]] int rows() const { return static_cast<int>(sheet_.rows.size()); }
  [[nodiscard]] int columns() const { return static_cast<int>(kept_columns_.size()); }
  [[nodiscard]] const std::string& name() const { return sheet_.name; }
  [[nodiscard]] int line(int row) const { return row == header ? header_.line : sheet_.rows[row].line; }

  /// Trimmed and unquoted; empty if the row ends before it.
  [[nodiscard]] std::string_view cell(int row, int column) const {
    return sheet_.at(sheet_.rows[row], kept_columns_[column]);
  }
  [[nodiscard]] const std::string& heading(int column) const {
    return header_.headings[kept_columns_[column]];
  }
  /// The role that a heading such as "parameter: std" states, or empty. `heading` gives the name alone.
  [[nodiscard]] std::string_view stated_role(int column) const { return stated_roles_[column]; }
  /// From the row of units; empty if there is none.
  [[nodiscard]] std::string unit(int column) const;
  [[nodiscard]] bool header_looks_like_data() const { return header_.looks_like_data; }

  /// These two fail on a cell that is empty, and `number` on one that is not a finite number beyond doubt.
  [[nodiscard]] std::string_view text(int row, int column) const;
  [[nodiscard]] double number(int row, int column) const;

  /// Fails on a formula in the column that was never calculated, or that ended in an error.
  void require_values(int column) const;
  /// Whether the row is at the end, and doesn't look like the others.
  [[nodiscard]] bool may_be_note(int row) const;

  [[noreturn]] void fail(int row, const std::string& message) const;
  [[noreturn]] void fail(int row, int column, const std::string& message) const;
  void require_row_for_each(std::string_view what) const;
  void warn(int row, const std::string& message) const;
  void warn(int row, int column, const std::string& message) const;
  /// Takes the role and the unit of each column.
  void record(std::vector<TableReading::Column> columns) const;

 private:
  /// Which decimal marks the table has, found when a cell first raises the question.
  struct Marks {
    bool sure_comma = false;
    bool sure_point = false;
    std::optional<std::pair<int, int>> point{};
    std::vector<bool> has_hundreds{};  ///< By column: a whole number of three digits or more.
    bool warned = false;
  };

  void choose_columns();
  void take_stated_roles();
  [[nodiscard]] std::string place(int column) const;
  [[nodiscard]] Marks& marks() const;
  [[nodiscard]] double unusual_number(int row, int column) const;
  void doubt_point(int row, int column) const;

  Origin* origin_;
  Sheet sheet_;
  Header header_;
  std::vector<int> kept_columns_;
  std::vector<std::string_view> stated_roles_;
  mutable std::optional<Marks> marks_;
};

}  // namespace measopt
