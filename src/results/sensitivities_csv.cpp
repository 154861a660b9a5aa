#include <algorithm>

#include "measopt/io.hpp"
#include "numerics/linalg.hpp"
#include "study/field_error.hpp"
#include "tables/columns.hpp"
#include "tables/sheet.hpp"

namespace measopt {
namespace {

template <class Test>
bool any_output(const Study& study, const Test& test) {
  return std::ranges::any_of(study.sensitivities, [&](const Sensitivities& table) {
    return std::ranges::any_of(table.outputs, test);
  });
}

void check_values_are_printable(const Study& study) {
  if (any_output(study, [](const Output& output) { return !output.values.empty(); })) return;
  reject("sensitivities",
         "the study has no predictions to print; use a [model], or add a column named value");
}

}  // namespace

std::string sensitivities_csv(const Study& study, bool with_values) {
  validate(study);
  if (with_values) check_values_are_printable(study);
  const bool with_stds = any_output(study, [](const Output& output) { return !output.stds.empty(); });
  const bool with_times = any_output(study, [](const Output& output) { return !output.timeless; });
  std::string text = std::string(study.experiments.empty() ? "" : "experiment,") +
                     (study.scenarios.empty() ? "" : "scenario,") + (with_times ? "output,time" : "output");
  for (const std::string& parameter : study.parameters) text += "," + csv_text(parameter_heading(parameter));
  text += std::string(with_stds ? ",std" : "") + (with_values ? ",value\n" : "\n");
  for (const Sensitivities& table : study.sensitivities) {
    const std::string prefix = (study.experiments.empty() ? "" : csv_text(table.experiment) + ",") +
                               (study.scenarios.empty() ? "" : csv_text(table.scenario) + ",");
    for (const Output& output : table.outputs) {
      for (int slot = 0; slot < count_of(output.times); ++slot) {
        text.append(prefix).append(csv_text(output.name));
        if (with_times) text += output.timeless ? "," : fmt::format(",{}", output.times[slot]);
        for (const double value : output.rows.row(slot)) text += fmt::format(",{}", value + 0.0);
        if (with_stds) text += output.stds.empty() ? "," : fmt::format(",{}", output.stds[slot]);
        if (with_values) text += output.values.empty() ? "," : fmt::format(",{}", output.values[slot] + 0.0);
        text += '\n';
      }
    }
  }
  return text;
}

}  // namespace measopt
