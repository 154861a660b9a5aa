#include "study_file/measurement_list.hpp"

#include <algorithm>
#include <unordered_set>

#include "numerics/linalg.hpp"
#include "study_file/measurement_section.hpp"
#include "tables/columns.hpp"
#include "tables/text.hpp"

namespace measopt {
namespace {

bool read_flag(const Table& table, int row, int column) {
  const std::string word = lower_case(table.cell(row, column));
  const std::optional<double> number = any_number(word);
  if (word == "true" || word == "yes" || number == 1) return true;
  if (word == "false" || word == "no" || number == 0) return false;
  table.fail(row, column, fmt::format("'{}' is neither true nor false; write one of them", excerpt(word)));
}

/// A cell's list is written as in the study file, or without brackets and with semicolons between its parts.
Section read_list(const Table& table, int row, int column, const std::string& key) {
  std::string text(table.cell(row, column));
  if (!text.starts_with('[') && !text.starts_with('{')) {
    std::string parts;
    for (std::size_t start = 0, end = 0; start <= text.size(); start = end + 1) {
      end = std::min(text.find(';', start), text.size());
      const std::string_view part = trim(std::string_view(text).substr(start, end - start));
      if (key != "outputs" && !plain_number(part))
        table.fail(row, column,
                   fmt::format("'{}' is not a list of numbers; write one such as [0.5, 2]", excerpt(text)));
      parts += key == "outputs" ? fmt::format("'''{}''',", part)
                                : fmt::format("{:.17e},", plain_number(part).value_or(0));
    }
    text = "[" + parts + "]";
  }
  try {
    return Section::parse(key + " = " + text, "")[key];
  } catch (const InputError&) {
    table.fail(row, column, fmt::format("'{}' is not a list; write it as in a study file", excerpt(text)));
  }
}

bool holds_names(std::string_view key) { return key == "name" || key == "output"; }

Section read_cell(const Table& table, int row, int column, const std::string& key) {
  const std::string_view cell = table.cell(row, column);
  const auto is = [own = std::string_view(key)](std::string_view other) { return own == other; };
  const bool is_size = is("std") || is("variance");
  if (holds_names(key) || is("time_covariance") || (is_size && names_given_stds(cell)))
    return Section::of(key, std::string(cell));
  if (is("kind")) return Section::of(key, lower_case(cell));
  if (is("required") || is("forbidden")) return Section::of(key, read_flag(table, row, column));
  const bool is_list = is("outputs") || is("windows") || key.ends_with("_times") ||
                       (is_size && cell.find_first_of("[;") != std::string_view::npos);
  return is_list ? read_list(table, row, column, key) : Section::of(key, table.number(row, column));
}

std::vector<std::pair<std::string, int>> keyed_columns(const Table& table, bool has_default_output) {
  Columns columns(table);
  std::vector<std::pair<std::string, int>> keyed;
  for (const char* key : measurement_keys) {
    if (const auto column = columns.claim(key)) keyed.emplace_back(key, *column);
  }
  if (keyed.empty() || !(holds_names(keyed[0].first) || keyed[0].first == "outputs")) {
    const char* key = has_default_output ? "name" : "output";
    const std::optional<int> names = columns.claim_names(key, true);
    keyed.emplace_back(key, names ? *names : columns.require(key, "add it, with each row's name in it"));
  }
  columns.claim_indexes();
  columns.finish("head it with a key of a measurement, or put remarks, in words, under 'note'",
                 {measurement_keys.begin(), measurement_keys.end()});
  table.require_row_for_each("candidate");
  return keyed;
}

/// A candidate is named after its output, or reads the output of its name.
void complete_names(std::vector<Section>& own, const std::vector<Section>& defaults) {
  const MeasurementKeys given("", own, defaults);
  if (!given["name"] && (given["output"] || given["outputs"])) {
    own.push_back(
        Section::of("name", given["output"] ? given["output"].text() : listed(given["outputs"].texts())));
  } else if (given["name"] && !given["output"] && !given["outputs"]) {
    own.push_back(Section::of("output", given["name"].text()));
  }
}

}  // namespace

void MeasurementList::read(const Section& section, const TableSource& open, Study& study) {
  if (!section) return;
  std::vector<const char*> keys{"file", "files"};
  keys.insert(keys.end(), measurement_keys.begin() + 1, measurement_keys.end());
  const std::vector<Section> defaults = section.with_keys(keys).members();
  for (const Section& value : defaults) shared_keys_.insert(value.key());
  first_ = count_of(study.measurements);
  if (section["file"]) {
    // A cell names a file by itself, unless `files` says which one it stands for.
    const TableSource open_from_cell = [&](const Section& file, const TableKind& kind) {
      if (file.path().starts_with("candidates.")) return open(file, kind);
      if (const Section meant = section["files"][file.text()]) return open(meant, kind);
      study.origin.named_in_cells.insert(file.text());
      return open(file, kind);
    };
    read_rows(open(section["file"], {"output", true}), defaults, open_from_cell, study);
  } else {
    if (section["files"])
      reject(section["files"].path(), "files is for names in the cells of a file; add one, or remove files");
    if (section["output"] || section["outputs"])
      reject(section.path(),
             "without a file there is a candidate for each output; remove output and outputs");
    std::unordered_set<std::string_view> seen;
    study.measurements.reserve(first_ + study.sensitivities[0].outputs.size());
    for (const Sensitivities& table : study.sensitivities) {
      for (const Output& output : table.outputs) {
        if (!seen.insert(output.name).second) continue;
        const std::vector own{Section::of("name", output.name), Section::of("output", output.name)};
        study.measurements.push_back(read_measurement({section.path(), own, defaults}, open, study));
      }
    }
  }
  count_ = count_of(study.measurements) - first_;
}

void MeasurementList::read_rows(const Table& table, const std::vector<Section>& defaults,
                                const TableSource& open, Study& study) {
  const auto keyed =
      keyed_columns(table, shared_keys_.contains("output") || shared_keys_.contains("outputs"));
  for (const auto& [key, column] : keyed) shared_keys_.erase(key);
  file_ = table.name();
  study.measurements.reserve(study.measurements.size() + table.rows());
  std::vector<std::string> names;
  std::set<int> doubted;
  for (int row = 0; row < table.rows(); ++row) {
    std::vector<Section> own;
    own.reserve(keyed.size() + 1);
    for (const auto& [key, column] : keyed) {
      const std::string_view cell = table.cell(row, column);
      if (holds_names(key) ? !cell.empty() : !is_missing(cell)) {
        own.push_back(read_cell(table, row, column, key));
      } else if (key.ends_with("_cost") && !MeasurementKeys("", defaults)[key] &&
                 doubted.insert(column).second) {
        table.warn(row, column,
                   "there is no cost here, and no default under [candidates], so it counts as free; write 0 "
                   "if that is meant");
      }
    }
    try {
      complete_names(own, defaults);
      study.measurements.push_back(read_measurement({"row", own, defaults}, open, study));
    } catch (const FieldError& error) {
      if (error.field().starts_with("candidates.")) throw;
      table.fail(row, error.what());
    }
    names.push_back(study.measurements.back().name);
    lines_.push_back(table.line(row));
    if (!table.may_be_note(row)) continue;
    possible_notes_.insert(row);
    if (study.measurements.back().outputs != std::vector{names.back()})
      table.warn(row, fmt::format("'{}' is read as a candidate{}", excerpt(names.back()), Table::note_hint));
  }
  doubt_look_alikes(table, names, "candidates", {}, first_indices(table.rows()));
}

void MeasurementList::relocate(const FieldError& error) const {
  constexpr std::string_view start = "measurement[";
  if (!error.field().starts_with(start)) return;
  const int row = std::stoi(error.field().substr(start.size())) - first_;
  if (row < 0 || row >= count_) return;
  const std::string key = error.field().substr(error.field().find('.') + 1);
  if (lines_.empty() || (shared_keys_.contains(key) && !possible_notes_.contains(row)))
    throw FieldError("candidates." + key, error.what());
  throw InputError(fmt::format("{}:{}: {}{}", file_, lines_[row], error.what(),
                               possible_notes_.contains(row) ? Table::note_hint : ""));
}

}  // namespace measopt
