#include "tables/workbook.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <map>

#include "study/field_error.hpp"
#include "tables/number.hpp"
#include "tables/package.hpp"
#include "tables/text.hpp"

namespace measopt {
namespace {

using Element = Package::Element;

/// −1 if it is none.
int whole_number(std::string_view text, int base = 10) {
  int value = -1;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, base);
  return error == std::errc() && end == text.data() + text.size() ? value : -1;
}

bool is_set(std::string_view flag) { return flag == "1" || flag == "true"; }

struct Relation {
  std::string kind;
  std::string part;
};

/// The parts that a part refers to, by their ids. The empty name stands for the whole package.
std::map<std::string, Relation, std::less<>> relations_of(Package& package,
                                                          const std::filesystem::path& part) {
  std::map<std::string, Relation, std::less<>> relations;
  package.read((part.parent_path() / "_rels" / part.filename()).string() + ".rels",
               {[&](const Element& element) {
                 if (element.name != "Relationship") return;
                 std::string target(element["Target"]);
                 std::ranges::replace(target, '\\', '/');
                 relations[std::string(element["Id"])] = {
                     std::filesystem::path(element["Type"]).filename().string(),
                     (part.parent_path() / target).lexically_normal().relative_path().string()};
               }});
  return relations;
}

std::string part_of_kind(const std::map<std::string, Relation, std::less<>>& relations,
                         std::string_view kind) {
  for (const auto& [id, relation] : relations) {
    if (relation.kind == kind) return relation.part;
  }
  return "";
}

/// Whether a number format shows a date or a time: it has such a letter outside quotes and brackets.
bool shows_clock(std::string_view code) {
  const std::string lower = lower_case(code);
  for (std::size_t i = 0; i < lower.size(); ++i) {
    if (std::string_view("ymdhs").find(lower[i]) != std::string_view::npos) return true;
    const bool is_elapsed = lower.compare(i, 2, "[h") == 0 || lower.compare(i, 3, "[m]") == 0 ||
                            lower.compare(i, 3, "[mm") == 0 || lower.compare(i, 2, "[s") == 0;
    if (lower[i] == '"' || (lower[i] == '[' && !is_elapsed)) {
      i = std::min(lower.find(lower[i] == '"' ? '"' : ']', i + 1), lower.size());
    } else if (lower[i] == '\\' || lower[i] == '_' || lower[i] == '*') {
      ++i;
    }
  }
  return false;
}

/// The built-in formats of dates and times: Western, East Asian and Thai (ECMA-376, 18.8.30).
bool is_built_in_clock(int format) {
  constexpr std::array<std::pair<int, int>, 5> spans{{{14, 22}, {27, 36}, {45, 47}, {50, 58}, {71, 81}}};
  return std::ranges::any_of(spans, [&](auto span) { return format >= span.first && format <= span.second; });
}

/// By style: whether its numbers are days, shown as dates or times.
std::vector<bool> clock_styles(Package& package, const std::string& part) {
  std::vector<bool> styles;
  std::map<int, bool> own_formats;
  bool of_cells = false;
  package.read(part, {[&](const Element& element) {
                        const int format = whole_number(element["numFmtId"]);
                        of_cells |= element.name == "cellXfs";
                        if (element.name == "numFmt" && styles.empty())
                          own_formats[format] = shows_clock(element["formatCode"]);
                        if (element.name == "xf" && of_cells)
                          styles.push_back(own_formats.contains(format) ? own_formats[format]
                                                                        : is_built_in_clock(format));
                      },
                      [&](std::string_view name, std::string_view) { of_cells &= name != "cellXfs"; }});
  return styles;
}

/// The format writes a control character as _x000D_.
std::string without_escapes(std::string_view text) {
  constexpr std::size_t length = 7;
  std::string result;
  while (!text.empty()) {
    const bool is_escape = text.size() >= length && text.starts_with("_x") && text[length - 1] == '_';
    const int code = is_escape ? whole_number(text.substr(2, 4), 16) : -1;
    result += code > 0 && code < 0x80 ? static_cast<char>(code) : text[0];
    text.remove_prefix(code > 0 && code < 0x80 ? length : 1);
  }
  return with_joined_accents(std::move(result));
}

/// One program stores the label 1 as 1.0, and another 0.1 as 0.10000000000000001. This is the shortest text
/// of the same number.
std::string shortest_form(const std::string& number) {
  const std::optional<double> value =
      number.find_first_of(".Ee") == std::string::npos ? std::nullopt : plain_number(number);
  return value ? fmt::format("{}", *value + 0.0) : number;
}

class SheetReader {
 public:
  /// `is_stale` if the workbook asks to be calculated when it is opened.
  SheetReader(Package& package, const std::string& name, bool is_stale)
      : package_(package), sheet_{name}, is_stale_(is_stale) {}

  void read_strings(const std::string& part) {
    package_.read(part, {[&](const Element& element) { phonetic_ |= element.name == "rPh"; },
                         [&](std::string_view name, std::string_view text) {
                           gather_text(name, text);
                           if (name != "si") return;
                           sheet_.check_room(strings_.size(), 1);
                           strings_.push_back(stored(without_escapes(std::exchange(content_, {}))));
                         }});
  }

  Sheet read_cells(const std::string& part, std::vector<bool> clock_styles,
                   std::vector<std::string>& warnings) {
    clock_styles_ = std::move(clock_styles);
    package_.read(part, {[&](const Element& element) { open(element); },
                         [&](std::string_view name, std::string_view text) { close(name, text); }});
    if (has_hidden_) {
      warnings.push_back(
          fmt::format("{}: hidden rows and columns are read like the others; delete those that don't belong",
                      sheet_.name));
    }
    doubt_zero_formulas(warnings);
    return std::move(sheet_);
  }

 private:
  /// A program that writes formulas but can't calculate them, as XlsxWriter does, saves 0 for each unless it
  /// is told the value.
  void doubt_zero_formulas(std::vector<std::string>& warnings) {
    if (zero_formulas_.empty() || !is_stale_) return;
    if (has_calculated_formula_) {
      warnings.push_back(
          fmt::format("{}:{}: a formula is saved as 0, and may never have been calculated; open the workbook "
                      "in a spreadsheet program, recalculate it, and save it again",
                      sheet_.name, zero_formulas_[0].line));
      return;
    }
    const Sheet::Cell mark = stored(Sheet::uncalculated);
    for (const auto& [line, cell] : zero_formulas_) sheet_.cells[cell] = mark;
  }

  /// From "C7": the line, and the column from 0.
  [[nodiscard]] std::pair<int, int> place_of(std::string_view reference) const {
    const std::size_t letters = reference.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    if (letters == 0 || letters > 3) package_.damaged("a cell has no address");
    int column = 0;
    for (const char letter : reference.substr(0, letters)) column = 26 * column + letter - 'A' + 1;
    return {whole_number(reference.substr(letters)), column - 1};
  }

  void open(const Element& element) {
    constexpr int last_line = 1 << 24;
    if (element.name == "c") {
      const int column = element["r"].empty() ? column_ + 1 : place_of(element["r"]).second;
      if (column <= column_) package_.damaged("its cells are out of order");
      column_ = column;
      type_ = element["t"];
      style_ = element["s"].empty() ? 0 : whole_number(element["s"]);
      saved_value_.clear();
      has_formula_ = false;
      content_.clear();
    } else if (element.name == "row") {
      const int line = element["r"].empty() ? row_.line + 1 : whole_number(element["r"]);
      if (line <= row_.line || line > last_line) package_.damaged("its rows are out of order");
      row_ = {line, static_cast<int>(sheet_.cells.size())};
      column_ = -1;
      row_is_hidden_ = is_set(element["hidden"]);
    } else if (element.name == "col") {
      if (is_set(element["hidden"]))
        first_hidden_column_ = std::min(first_hidden_column_, whole_number(element["min"]));
    } else if (element.name == "mergeCell") {
      note_merged(element["ref"]);
    }
    has_formula_ |= element.name == "f";
    phonetic_ |= element.name == "rPh";
  }

  void close(std::string_view name, std::string_view text) {
    gather_text(name, text);
    if (name == "v") saved_value_ = text;
    if (name == "row" && row_.width > 0) sheet_.rows.push_back(row_);
    if (name != "c" || column_ < row_.width) return;
    if (type_ != "inlineStr" || content_.empty()) content_ = saved_value_;
    const Sheet::Cell cell = value();
    if (cell.size == 0) return;
    sheet_.check_room(column_ + 1 - row_.width, row_.line);
    row_.width = column_ + 1;
    sheet_.cells.resize(row_.first_cell + row_.width);
    sheet_.cells.back() = cell;
    has_hidden_ |= row_is_hidden_ || row_.width >= first_hidden_column_;
    if (has_formula_ && content_ == "0") zero_formulas_.push_back({row_.line, sheet_.cells.size() - 1});
    has_calculated_formula_ |= has_formula_ && !content_.empty() && content_ != "0";
  }

  /// Formatted text comes in runs, which a guide to its pronunciation may follow.
  void gather_text(std::string_view name, std::string_view text) {
    if (name == "t" && !phonetic_) content_ += text;
    phonetic_ &= name != "rPh";
  }

  Sheet::Cell value() {
    if (content_.empty()) return has_formula_ && type_ != "str" ? stored(Sheet::uncalculated) : Sheet::Cell();
    if (type_ == "s") {
      const int index = whole_number(content_);
      if (index < 0 || index >= std::ssize(strings_)) package_.damaged("a cell's text is missing");
      return strings_[index];
    }
    if (type_ == "b") return stored(is_set(content_) ? "TRUE" : "FALSE");
    if (!type_.empty() && type_ != "n") return stored(without_escapes(content_));
    const std::optional<double> days =
        style_ >= 0 && style_ < std::ssize(clock_styles_) && clock_styles_[style_] ? plain_number(content_)
                                                                                   : std::nullopt;
    if (!days) return stored(shortest_form(content_));
    const double minutes = std::round(std::abs(*days) * 24 * 60);
    return stored(fmt::format("{:.0f}:{:02.0f}", std::floor(minutes / 60), std::fmod(minutes, 60)));
  }

  Sheet::Cell stored(std::string_view text) {
    text = trim(text);
    sheet_.text += text;
    return {static_cast<std::uint32_t>(sheet_.text.size() - text.size()),
            static_cast<std::uint32_t>(text.size())};
  }

  void note_merged(std::string_view range) {
    const auto [top, left] = place_of(range.substr(0, range.find(':')));
    const auto [bottom, right] = place_of(range.substr(range.find(':') + 1));
    sheet_.check_room(sheet_.merged.size(), top);
    sheet_.merged.push_back({top, bottom, left, right});
  }

  struct ZeroFormula {
    int line;
    std::size_t cell;
  };

  Package& package_;
  Sheet sheet_;
  bool is_stale_;
  std::vector<ZeroFormula> zero_formulas_;
  bool has_calculated_formula_ = false;
  std::vector<Sheet::Cell> strings_;
  std::vector<bool> clock_styles_;
  int first_hidden_column_ = std::numeric_limits<int>::max();
  bool has_hidden_ = false;
  Sheet::Row row_{0};
  bool row_is_hidden_ = false;
  // The cell in hand.
  int column_ = -1;
  std::string type_;
  int style_ = -1;
  bool has_formula_ = false;
  bool phonetic_ = false;
  std::string saved_value_;
  std::string content_;
};

struct ListedSheet {
  std::string name;
  std::string part;
  bool is_hidden;
};

bool holds_anything(Package& package, const std::string& part) {
  bool found = false;
  package.read(part, {[](const Element&) {},
                      [&](std::string_view name, std::string_view text) {
                        found |= (name == "v" || name == "t" || name == "f") && !trim(text).empty();
                      },
                      [&] { return found; }});
  return found;
}

/// The one that is asked for; or else the only one that can be seen and holds anything.
std::string chosen_part(Package& package, std::vector<ListedSheet> sheets, const TableName& asked) {
  if (sheets.empty()) package.damaged("it has no sheet");
  if (!asked.sheet.empty()) {
    const auto found = std::ranges::find(sheets, lower_case(asked.sheet),
                                         [](const ListedSheet& sheet) { return lower_case(sheet.name); });
    if (found != sheets.end()) return found->part;
    throw InputError(fmt::format("{}: there is no sheet '{}'; {}", asked.file, asked.sheet,
                                 suggestion(asked.sheet, names_of(sheets))));
  }
  if (sheets.size() == 1) return sheets[0].part;
  std::string first = sheets[0].part;
  std::erase_if(sheets, [&](const ListedSheet& sheet) { return !holds_anything(package, sheet.part); });
  if (sheets.empty()) return first;
  const auto shown = std::ranges::find(sheets, false, &ListedSheet::is_hidden);
  if (std::ranges::count(sheets, false, &ListedSheet::is_hidden) == 1) return shown->part;
  throw InputError(fmt::format("{}: the workbook has the {}sheets {}; say which, as in {}#{}", asked.file,
                               shown == sheets.end() ? "hidden " : "", listed(names_of(sheets), 25),
                               std::filesystem::path(asked.file).filename().string(),
                               (shown == sheets.end() ? sheets[0] : *shown).name));
}

}  // namespace

TableName::TableName(const std::string& name) : file(name) {
  for (std::size_t mark = name.find('#'); mark != std::string::npos; mark = name.find('#', mark + 1)) {
    const std::string before = lower_case(name.substr(0, mark));
    if (!before.ends_with(".xlsx") && !before.ends_with(".xlsm")) continue;
    file = name.substr(0, mark);
    sheet = name.substr(mark + 1);
    return;
  }
}

Sheet read_sheet(std::string bytes, const std::string& name, std::vector<std::string>& warnings) {
  const TableName asked(name);
  Package package(std::move(bytes), asked.file);
  if (!package.has("_rels/.rels")) package.damaged("it is an archive of another kind");
  const std::string book = part_of_kind(relations_of(package, ""), "officeDocument");
  const auto relations = relations_of(package, book);
  std::vector<ListedSheet> sheets;
  bool is_stale = false;
  package.read(book, {[&](const Element& element) {
                 is_stale |= element.name == "calcPr" && is_set(element["fullCalcOnLoad"]);
                 const auto found = element.name == "sheet" ? relations.find(element["id"]) : relations.end();
                 if (found == relations.end() || found->second.kind != "worksheet") return;
                 sheets.push_back({without_escapes(element["name"]), found->second.part,
                                   element["state"] == "hidden" || element["state"] == "veryHidden"});
               }});
  const std::string chosen = chosen_part(package, std::move(sheets), asked);
  SheetReader reader(package, name, is_stale);
  if (const std::string strings = part_of_kind(relations, "sharedStrings"); package.has(strings))
    reader.read_strings(strings);
  const std::string styles = part_of_kind(relations, "styles");
  return reader.read_cells(chosen, package.has(styles) ? clock_styles(package, styles) : std::vector<bool>(),
                           warnings);
}

}  // namespace measopt
