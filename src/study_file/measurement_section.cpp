#include "study_file/measurement_section.hpp"

#include <algorithm>

#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"
#include "tables/matrix_table.hpp"

namespace measopt {
namespace {

/// The key that says the same in another way.
std::string_view rival_of(std::string_view key) {
  return key == "std"        ? "variance"
         : key == "variance" ? "std"
         : key == "output"   ? "outputs"
         : key == "outputs"  ? "output"
                             : key;
}

const Output* first_output(const Study& study, const Measurement& measurement) {
  for (const Sensitivities& table : study.sensitivities) {
    const auto found = std::ranges::find(table.outputs, measurement.outputs[0], &Output::name);
    if (found != table.outputs.end()) return &*found;
  }
  return nullptr;
}

/// Labelled by time, in any order.
Matrix read_time_covariance(const Table& table, const std::vector<double>& times) {
  const LabelledMatrix matrix = read_matrix(table, MatrixKind::covariance);
  std::vector<int> order(times.size(), -1);
  for (int row = 0; row < table.rows(); ++row) {
    const auto time = written_number(matrix.labels[row]);
    const auto slot = time ? slot_at(times, time->value) : std::nullopt;
    if (!slot || order[*slot] >= 0)
      table.fail(row,
                 fmt::format("'{}' is not one of the measurement's times; label rows and columns by them",
                             matrix.labels[row]));
    order[*slot] = row;
  }
  if (const auto missing = std::ranges::find(order, -1); missing != order.end()) {
    table.fail(Table::header, fmt::format("the matrix lacks the time {}; add a row and a column for it",
                                          times[missing - order.begin()]));
  }
  return matrix.values(order, order);
}

/// From a value of the key `std` or `variance`.
double read_variance(const Section& given) {
  const double size = given.number();
  if (given.key() != "std") return size;
  if (size < 1e-50 || size > 1e50)
    reject(given.path(), "std is {}; give a number above 0, between 1e-50 and 1e50", size);
  return size * size;
}

void read_error(const MeasurementKeys& given, const TableSource& open, const Study& study,
                Measurement& measurement) {
  if (given["std"] && given["variance"]) reject(given["variance"].path(), "give std or variance, not both");
  const Section& size = given[given["std"] ? "std" : "variance"];
  if (size.key() == "std" && size.is_text() && names_given_stds(size.text())) {
    measurement.std_by_reading = true;
  } else if (size.is_list()) {
    for (const Section& each : size.elements()) measurement.variances.push_back(read_variance(each));
  } else if (size && !(given["relative_std"] && size.number() == 0)) {
    measurement.variance = read_variance(size);
  }
  measurement.relative_std = given["relative_std"].optional_number();
  measurement.min_std = given["min_std"].number_or(0);
  measurement.correlation_time = given["correlation_time"].optional_number();
  if (!given["time_covariance"] || measurement.outputs.empty()) return;
  if (const Output* output = first_output(study, measurement)) {
    measurement.time_covariance =
        read_time_covariance(open(given["time_covariance"], matrix_table), output->times);
  }
}

}  // namespace

MeasurementKeys::MeasurementKeys(std::string path, const std::vector<Section>& own,
                                 const std::vector<Section>& defaults)
    : path_(std::move(path)) {
  given_.reserve(own.size() + defaults.size());
  for (const Section& value : own) given_.push_back(&value);
  for (const Section& value : defaults) {
    if (std::ranges::find(own, rival_of(value.key()), &Section::key) == own.end()) given_.push_back(&value);
  }
}

const Section& MeasurementKeys::operator[](std::string_view key) const {
  static const Section absent;
  const auto found = std::ranges::find_if(given_, [key](const Section* value) {
    return value->key().size() == key.size() && value->key()[0] == key[0] && value->key() == key;
  });
  return found == given_.end() ? absent : **found;
}

Measurement read_measurement(const MeasurementKeys& given, const TableSource& open, const Study& study) {
  if (given["output"] && given["outputs"])
    reject(given["outputs"].path(), "give output or outputs, not both");
  if (!given["name"]) reject(given.path(), "'name' is missing; add it, as text in quotes");
  if (!given["kind"]) reject(given.path(), "'kind' is missing; add kind = \"sensor\" or kind = \"sample\"");
  Measurement measurement;
  measurement.name = given["name"].text();
  measurement.outputs = given["output"] ? std::vector{given["output"].text()} : given["outputs"].texts();
  measurement.kind = given["kind"].choice({"sensor", "sample"}) == 0 ? Kind::sensor : Kind::sample;
  measurement.install_cost = given["install_cost"].number_or(0);
  measurement.sample_cost = given["sample_cost"].number_or(0);
  read_error(given, open, study, measurement);
  measurement.required = given["required"].flag();
  measurement.forbidden = given["forbidden"].flag();
  measurement.max_samples = given["max_samples"].optional_integer();
  measurement.min_interval = given["min_interval"].number_or(0);
  measurement.replicates = given["replicates"].optional_integer().value_or(1);
  measurement.required_times = given["required_times"].grid(capacity::grid_points);
  measurement.forbidden_times = given["forbidden_times"].grid(capacity::grid_points);
  measurement.windows = read_windows(given["windows"]);
  measurement.x = given["x"].optional_number();
  measurement.y = given["y"].optional_number();
  measurement.z = given["z"].optional_number();
  return measurement;
}

std::vector<Window> read_windows(const Section& list) {
  std::vector<Window> windows;
  for (const Section& window : list.elements()) {
    const std::vector<Section> ends = window.elements();
    if (ends.size() != 2)
      reject(window.path(), "a window is [start, stop]; write windows = [[0, 8], [24, 32]]");
    windows.push_back({ends[0].number(), ends[1].number()});
  }
  if (list && windows.empty())
    reject(list.path(), "there is no window; list at least one, or remove the key");
  return windows;
}

}  // namespace measopt
