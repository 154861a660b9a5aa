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

}  // namespace

std::optional<std::string> rounding_warning(const Study& study) {
  const auto has_errors = [](const Sensitivities& table) {
    return table.outputs.empty() || table.outputs[0].row_errors.size() > 0;
  };
  if (std::ranges::any_of(study.sensitivities, has_errors)) return std::nullopt;
  std::vector<Sensitivities> tables = study.sensitivities;
  bool matters = false;
  for (Sensitivities& table : tables) matters |= assume_rounded(table);
  if (!matters) return std::nullopt;
  Study rounded = study;
  rounded.sensitivities = std::move(tables);
  const Catalog catalog(rounded);
  const Determiner doubting(catalog);
  std::optional<Catalog> as_written;
  std::optional<Determiner> trusting;
  for (int s = 0; s < catalog.scenario_count; ++s) {
    const Determination& left = doubting.of_everything(s);
    if (left.is_complete()) continue;
    if (!trusting) trusting.emplace(as_written.emplace(study));
    for (const RowSpace::Direction& direction : left.unseen_directions()) {
      std::vector<std::string> names;
      for (const int p : carriers(direction)) {
        if (trusting->of_everything(s).determines_parameter(p)) names.push_back(study.parameters[p]);
      }
      if (names.empty()) continue;
      return fmt::format(
          "the weakest direction, of {}, lies within the rounding of the table's digits, so the "
          "sensitivities may only seem to determine it; save them with more digits",
          listed(names));
    }
  }
  return std::nullopt;
}

}  // namespace measopt
