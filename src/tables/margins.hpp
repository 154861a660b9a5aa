#pragma once

#include "tables/header.hpp"
#include "tables/sheet.hpp"

// What people put around a table in a spreadsheet, and how they lay it out. The header has been taken from
// the sheet already.
namespace measopt {

/// Takes out the notes that an empty column or an empty row sets apart from the table, and lists them as
/// skipped. No number is ever taken for a note. `has_bare_rows` is as in `TableKind`.
void clear_margins(Sheet& sheet, Header& header, bool has_bare_rows);

/// A cell that is merged downwards stands in each of its rows. One that is merged across the table's columns,
/// in the header too, throws `InputError`, since nothing says which of them it is for.
void spread_merged_cells(Sheet& sheet, const Header& header);

/// Whether a name is one such as "Total" or "Mean:".
bool names_a_summary(std::string_view name);

/// Whether the row is among the last few, and is a summary by its name, or follows an empty row and has
/// fewer cells than the first.
bool stands_apart(const Sheet& sheet, int row);

}  // namespace measopt
