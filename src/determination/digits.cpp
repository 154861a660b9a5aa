#include "determination/digits.hpp"

#include <algorithm>

#include "determination/determiner.hpp"
#include "determination/thresholds.hpp"
#include "numerics/decimals.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// Gives each number of a plain table the error of its rounding; whether any such error can matter.
bool assume_rounded(Sensitivities& table) {
  bool matters = false;
  for (Output& output : table.outputs)
    output.row_errors = Matrix::Zero(output.rows.rows(), output.rows.cols());
  for (Index p = 0; p < table.outputs[0].rows.cols(); ++p) {
    DecimalFormat format;
    for (const Output& output : table.outputs) format.widen_for(output.rows.col(p));
    if (!format.looks_rounded()) continue;
    for (Output& output : table.outputs) {
      output.row_errors.col(p) = format.rounding_of(output.rows.col(p));
      matters |= (output.row_errors.col(p).array() * threshold::noise_per_error >
                  threshold::least_noise * output.rows.col(p).array().abs())
                     .any();
    }
  }
  return matters;
}

/// The carriers of each unseen direction, with its scenario.
std::vector<std::pair<int, Indices>> unseen_carriers(const Study& study) {
  const Catalog catalog(study);
  const Determiner determiner(catalog);
  std::vector<std::pair<int, Indices>> found;
  for (int s = 0; s < catalog.scenario_count; ++s) {
    for (const RowSpace::Direction& direction : determiner.of_everything(s).unseen_directions())
      found.emplace_back(s, carriers(direction));
  }
  return found;
}

}  // namespace

void warn_of_rounding(Study& study) {
  const auto has_errors = [](const Sensitivities& table) {
    return table.outputs.empty() || table.outputs[0].row_errors.size() > 0;
  };
  if (std::ranges::any_of(study.sensitivities, has_errors)) return;
  bool matters = false;
  for (Sensitivities& table : study.sensitivities) matters |= assume_rounded(table);
  const auto doubted = matters ? unseen_carriers(study) : std::vector<std::pair<int, Indices>>();
  for (Sensitivities& table : study.sensitivities) {
    for (Output& output : table.outputs) output.row_errors.resize(0, 0);
  }
  if (doubted.empty()) return;
  const Catalog catalog(study);
  const Determiner trusting(catalog);
  for (const auto& [scenario, parameters] : doubted) {
    std::vector<std::string> names;
    for (const int p : parameters) {
      if (trusting.of_everything(scenario).determines_parameter(p)) names.push_back(study.parameters[p]);
    }
    if (names.empty()) continue;
    study.origin.warnings.push_back(
        fmt::format("the weakest direction, of {}, lies within the rounding of the table's digits, so the "
                    "sensitivities may only seem to determine it; save them with more digits",
                    listed(names)));
    return;
  }
}

}  // namespace measopt
