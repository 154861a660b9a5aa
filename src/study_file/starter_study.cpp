#include <algorithm>

#include "files/files.hpp"
#include "measopt/io.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "tables/reading_text.hpp"
#include "tables/sensitivity_table.hpp"
#include "tables/workbook.hpp"

namespace measopt {
namespace {

/// With more outputs than this, one section stands for all.
constexpr std::size_t most_listed_outputs = 30;

std::string toml_text(std::string_view text) {
  std::string quoted;
  for (const char letter : text) {
    if (letter == '"' || letter == '\\') quoted += '\\';
    quoted += letter;
  }
  return '"' + printable(quoted) + '"';
}

/// The outputs and times of a table that names no output, if it can only be stacked.
struct Stacking {
  std::vector<std::string> outputs;
  std::vector<double> times;
  bool has_own_times = false;
};

/// Each time that the column of times starts again, so does an output.
std::optional<Stacking> stacking_of(const Table& table) {
  Columns columns(table);
  if (columns.find("output")) return std::nullopt;
  std::optional<int> time = columns.claim("time");
  if (columns.claim_names("output", false)) return std::nullopt;
  if (const auto column = columns.find("t");
      !time && column && (table.heading(*column)[0] == 't' || *column == 0))
    time = column;
  if (!time) time = columns.claim_nameless_time();
  Stacking result{{}, {}, time.has_value()};
  for (int row = 0; row < table.rows(); ++row) {
    const double value = time ? table.number(row, *time) : row + 1;
    if (row > 0 && value == result.times[0]) break;
    result.times.push_back(value);
  }
  if (result.times.empty() || table.rows() % result.times.size() != 0 ||
      !std::ranges::is_sorted(result.times))
    return std::nullopt;
  const std::size_t count = table.rows() / result.times.size();
  if (count == 1 && time) return std::nullopt;
  for (std::size_t k = 1; k <= count; ++k) result.outputs.push_back(count == 1 ? "y" : fmt::format("y{}", k));
  return result;
}

std::string starter_stacking(const Stacking& stacking) {
  std::string outputs;
  for (const std::string& name : stacking.outputs)
    outputs.append(outputs.empty() ? "" : ", ").append(toml_text(name));
  std::string times;
  for (const double time : stacking.times) times += fmt::format("{}{}", times.empty() ? "" : ", ", time);
  return fmt::format(
      "layout = \"stacked\"      # all times of the first output, then of the second, and so on\n"
      "{:<23} # REPLACE: the file names {}\ntimes = {}\n",
      "outputs = [" + outputs + "]",
      stacking.has_own_times ? "no output" : "neither its outputs nor its times",
      stacking.has_own_times
          ? "[" + times + "]"
          : fmt::format("{{ start = 1, stop = {0}, count = {0} }}", stacking.times.size()));
}

std::string starter_candidates(const std::vector<Output>& outputs, bool timeless) {
  const bool has_stds =
      std::ranges::none_of(outputs, [](const Output& output) { return output.stds.empty(); });
  return fmt::format(
      "[candidates]            # a measurement for each of the {} outputs\n"
      "# file = \"sites.csv\"    # or for each row of this table, with the columns output, x, y, z and any "
      "key\n"
      "kind = \"{}\"\n{:<24}# REPLACE: the cost of one\n{}\n\n",
      outputs.size(), timeless ? "sensor" : "sample", timeless ? "install_cost = 1" : "sample_cost = 1",
      has_stds ? "std = \"column\""
               : "std = 1                 # REPLACE: the error of one reading, in the output's unit");
}

std::string starter_account(const Origin& origin) {
  std::string text;
  for (const std::string& line : reading_lines(origin.tables.at(0)))
    text.append("# ").append(line).append("\n");
  for (const std::string& warning : origin.warnings)
    text.append("# warning: ").append(printable(warning)).append("\n");
  return text + "\n";
}

std::string starter_measurement(const Output& output, bool first) {
  return fmt::format("[[measurement]]\nname = {0}\noutput = {0}\n", toml_text(output.name)) +
         fmt::format("{:<24}{}\n", "kind = \"sample\"",
                     first ? "# or \"sensor\", which is read at all its times" : "") +
         fmt::format("{:<24}{}\n", "install_cost = 0",
                     first ? "# paid once, if the measurement is used" : "") +
         fmt::format("{:<24}# REPLACE{}\n", "sample_cost = 1", first ? ": the cost of one reading" : "") +
         (output.stds.empty() ? fmt::format("{:<24}# REPLACE{}\n", "std = 1",
                                            first ? ": the error of one reading, in the output's unit" : "")
                              : "std = \"column\"\n") +
         (first ? "# max_samples = 5\n# replicates = 2        # how often one time may be sampled\n\n"
                : "\n");
}

}  // namespace

std::string starter_study(const std::filesystem::path& sensitivities,
                          const std::filesystem::path& directory) {
  const std::string name = sensitivities.string();
  const std::filesystem::path path = TableName(name).file;
  const std::string bytes = read_bytes(path, capacity::table_bytes);
  const std::optional<Stacking> stacking = stacking_of(Table(bytes, name, {"output"}));
  Origin origin;
  const Table table(bytes, name, {stacking ? "" : "output"}, &origin);
  const SensitivityTable read =
      stacking ? read_stacked(table, stacking->outputs, stacking->times) : read_tidy(table);
  if (stacking && !stacking->has_own_times && origin.warnings.empty()) {
    table.warn(
        Table::header,
        "no column is headed 'time', so the rows are numbered from 1; if one holds the times, head it so");
  }
  const std::vector<TableReading::Column>& columns = origin.tables.at(0).columns;
  const auto time = std::ranges::find(columns, "time", &TableReading::Column::role);
  const std::string file =
      std::filesystem::proximate(path, directory.empty() ? "." : directory).generic_string();
  std::string text =
      starter_account(origin) +
      fmt::format(
          "# A study to start from. Replace the values marked REPLACE, then run `measopt check` and `measopt "
          "solve`.\n"
          "format = 1\ntitle = {}\n\n{}\n# currency = \"EUR\"\n\n[sensitivities]\nfile = {}\n{}\n",
          toml_text(path.stem().string()),
          time == columns.end() || time->unit.empty() ? "# [units]\n# time = \"min\""
                                                      : "[units]\ntime = " + toml_text(time->unit),
          toml_text(file + name.substr(path.string().size())), stacking ? starter_stacking(*stacking) : "");
  const bool timeless = std::ranges::all_of(read.outputs, &Output::timeless);
  if (timeless || read.outputs.size() > most_listed_outputs) {
    text += starter_candidates(read.outputs, timeless);
  } else {
    for (const Output& output : read.outputs)
      text += starter_measurement(output, &output == read.outputs.data());
  }
  text += timeless ? "# [limits]\n# min_distance = 2.5    # between any two sites in use\n\n"
                   : "# [limits]\n# max_samples = 10      # over all sampled measurements\n"
                     "# min_interval = 5      # between any two samples\n\n";
  text += fmt::format(
      "# [prior]\n# diagonal = 1e-4       # what is known already, as a multiple of the identity; or std = "
      "{{ name = ... }}\n\n"
      "[solve]\ncriterion = \"D\"         # all parameters together; see `measopt solve --help`\nbudgets = "
      "[{}, {}]  # REPLACE\n",
      read.parameters.size(), 2 * read.parameters.size());
  for (std::size_t at = text.find(" \n"); at != std::string::npos; at = text.find(" \n", at - 1))
    text.erase(at, 1);
  return text;
}

}  // namespace measopt
