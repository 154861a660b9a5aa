#include "tables/data_table.hpp"

#include <algorithm>
#include <set>

#include "study/capacity.hpp"
#include "study/catalog.hpp"
#include "study/field_error.hpp"
#include "tables/columns.hpp"
#include "tables/schedule_cells.hpp"
#include "tables/text.hpp"
#include "tables/units.hpp"

namespace measopt {
namespace {

/// A column of values, with what its heading says of them.
struct ValueColumn {
  std::optional<int> column;
  std::string measurement{};
  std::string output{};
};

class DataTableReader {
 public:
  DataTableReader(const Table& table, const Study& study)
      : table_(table),
        study_(study),
        names_(study),
        columns_(table),
        measurement_(columns_.claim("measurement")),
        time_(columns_.claim("time")) {
    // A measurement may have any name, even one that is also a heading of a tidy table.
    if (!measurement_ && !columns_.find("value")) claim_wide();
    if (!time_) time_ = columns_.claim_time();
    output_ = columns_.claim("output");
    experiment_ = columns_.claim("experiment");
    run_ = columns_.claim("run");
    runs_ = columns_.claim("runs");
    budget_ = columns_.claim("budget");
    action_ = columns_.claim("action");
    if (const std::optional<int> value = values_.empty() ? columns_.claim("value") : std::nullopt) {
      values_.push_back({value});
    } else if (measurement_) {
      claim_wide();
    }
    if (!time_ && !values_.empty()) time_ = columns_.claim_nameless_time();
    columns_.claim_indexes();
    std::vector<std::string> known{"measurement", "time", "value", "output", "experiment", "run"};
    if (!measurement_) std::ranges::copy(names_of(study.measurements), std::back_inserter(known));
    columns_.finish(
        "data have the columns measurement, time and value, or a time and a column for each measurement; "
        "errors are stated in the study, and remarks go, in words, under 'note'",
        known);
    if (values_.empty()) values_.emplace_back();
  }

  Data read() {
    table_.require_row_for_each("reading");
    bool has_values = false;
    for (int row = 0; row < table_.rows() && !has_values; ++row)
      has_values =
          std::ranges::any_of(values_, [&](const ValueColumn& own) { return is_given(row, own.column); });
    Data data{.file = table_.name()};
    for (int row = 0; row < table_.rows(); ++row) {
      for (const ValueColumn& own : values_) {
        if (has_values && !is_given(row, own.column)) continue;
        try {
          add_readings(row, own, data);
        } catch (const FieldError& error) {
          table_.fail(row, error.what());
        }
      }
    }
    return data;
  }

 private:
  [[nodiscard]] bool is_given(int row, std::optional<int> column) const {
    return column && !is_missing(table_.cell(row, *column));
  }
  [[nodiscard]] std::string_view cell(int row, std::optional<int> column) const {
    return column ? table_.cell(row, *column) : "";
  }

  /// What a heading may mean: a measurement with one output, `name:output`, or an output.
  [[nodiscard]] std::vector<ValueColumn> meanings(int column, const std::string& heading,
                                                  bool exactly) const {
    const auto is = [&](const std::string& name) {
      return exactly ? name == heading : lower_case(name) == lower_case(heading);
    };
    std::vector<ValueColumn> by_output;
    for (const Measurement& given : study_.measurements) {
      for (int c = 0; c < count_of(given.outputs); ++c) {
        if (!measurement_ && is(channel_label(given, c))) return {{column, given.name, given.outputs[c]}};
        if (is(given.outputs[c])) by_output.push_back({column, given.name, given.outputs[c]});
      }
    }
    if (measurement_ && !by_output.empty()) return {{column, "", by_output[0].output}};
    return by_output;
  }

  void claim_wide() {
    for (const int column : columns_.open()) {
      const std::string& heading = table_.heading(column);
      const std::string bare(split_bracketed_unit(heading).name);
      std::vector<ValueColumn> found = meanings(column, heading, true);
      if (found.empty()) found = meanings(column, bare, true);
      if (found.empty() && (time_ || lower_case(bare) != "t")) found = meanings(column, bare, false);
      if (found.empty()) continue;
      if (found.size() > 1) {
        table_.fail(Table::header, column,
                    fmt::format("both '{}' and '{}' read this output; head the column with the name of the "
                                "measurement that was used",
                                found[0].measurement, found[1].measurement));
      }
      columns_.give(column, "values of " + (measurement_ ? found[0].output : found[0].measurement));
      values_.push_back(found[0]);
    }
  }

  /// For a table that doesn't name it: the only one that reads the output, or the only one of all.
  [[nodiscard]] std::string only_measurement(const std::string& output) const {
    std::vector<std::string> names;
    for (const Measurement& given : study_.measurements) {
      if (output.empty() || std::ranges::count(given.outputs, output) > 0) names.push_back(given.name);
    }
    if (names.size() == 1) return names[0];
    table_.fail(Table::header,
                "the header has no column 'measurement'; add one that says which of the study's "
                "measurements each reading is from");
  }

  void add_readings(int row, const ValueColumn& own, Data& data) {
    Observation reading{
        .measurement = own.measurement,
        .output = own.output.empty() && is_given(row, output_) ? std::string(cell(row, output_)) : own.output,
        .run = is_given(row, run_) ? std::string(cell(row, run_)) : "",
        .line = table_.line(row)};
    if (measurement_) reading.measurement = names_.measurement(table_.text(row, *measurement_));
    if (reading.measurement.empty()) reading.measurement = only_measurement(reading.output);
    if (!study_.experiments.empty() || is_given(row, experiment_))
      reading.experiment = names_.experiment(cell(row, experiment_));
    if (time_ && is_given(row, time_)) reading.time = table_.number(row, *time_);
    if (own.column && is_given(row, own.column)) reading.value = value_in(row, *own.column);
    if (run_ && reading.run.empty())
      table_.fail(row, *run_, "the cell is empty; say which run the reading is from");
    if (action_) check_action(table_, row, *action_);
    if (budget_ && budgets_.insert(table_.number(row, *budget_)).second && budgets_.size() > 1)
      table_.fail(row, *budget_,
                  "the table has readings for several budgets; keep the rows of the plan that was run");
    if (!runs_ || run_) return data.readings.push_back(std::move(reading));
    const int runs = is_given(row, runs_) ? runs_in(table_, row, *runs_) : 1;
    if (runs > 1 && reading.value) {
      table_.fail(
          row, *runs_,
          fmt::format("the row stands for {} runs, and has one value; give each run a row of its own, "
                      "with its label in a column 'run'",
                      runs));
    }
    if (count_of(data.readings) + runs > capacity::rows)
      table_.fail(row, *runs_, fmt::format("there are more than {} readings; use fewer", capacity::rows));
    for (int run = 1; run <= runs; ++run) data.readings.emplace_back(reading).run = std::to_string(run);
  }

  [[nodiscard]] double value_in(int row, int column) const {
    const std::string_view text = table_.cell(row, column);
    const std::string word = lower_case(text);
    if (text.starts_with('<') || text.starts_with('>') || word == "blq" || word == "bql" || word == "bloq") {
      table_.fail(
          row, column,
          fmt::format("'{}' is a limit and not a value, and a fit takes each reading for a number with "
                      "an error; give the number that was read, or empty the cell",
                      excerpt(text)));
    }
    return table_.number(row, column);
  }

  const Table& table_;
  const Study& study_;
  SavedNames names_;
  Columns columns_;
  std::optional<int> measurement_;
  std::optional<int> time_;
  std::optional<int> output_;
  std::optional<int> experiment_;
  std::optional<int> run_;
  std::optional<int> runs_;
  std::optional<int> budget_;
  std::optional<int> action_;
  std::vector<ValueColumn> values_;
  std::set<double> budgets_;
};

}  // namespace

Data read_data_table(const Table& table, const Study& study) { return DataTableReader(table, study).read(); }

}  // namespace measopt
