#pragma once

#include <vector>

#include "prediction/predictor.hpp"
#include "study/field_error.hpp"

// A study has a *table* of sensitivities for each candidate and scenario: by candidate, and then by scenario.
namespace measopt {

/// Asks a study's model for its tables. The study's families must have been expanded. It must outlive this.
class Tabulator {
 public:
  /// Throws `FieldError` if the study has no model.
  explicit Tabulator(const Study& study);

  [[nodiscard]] int table_count() const;

  /// Tables with the right outputs and times, but no information. The rest of the study can then be checked
  /// before any time is spent.
  std::vector<Sensitivities> outlines(const SimulationOptions& options);

  /// For the tables with these indexes. Throws the first failure.
  std::vector<Forecast> forecasts(const Indices& tables, Demand demand, const SimulationOptions& options);

  /// Rough tables for other candidates, each in every scenario. Empty for one where the model fails; but what
  /// a simulator throws is thrown.
  std::vector<std::vector<Sensitivities>> rough_tables(const std::vector<Experiment>& candidates,
                                                       const SimulationOptions& options);

  /// Throws the error again, with the table's candidate and scenario named, and with the field that is at
  /// fault.
  [[noreturn]] void reject_in(int table, const FieldError& error) const;

 private:
  [[nodiscard]] const Experiment* candidate_of(int table) const;
  [[nodiscard]] const Scenario* scenario_of(int table) const;

  const Study& study_;
  int scenario_count_;
  std::unique_ptr<Predictor> predictor_;
};

/// Gives the study its model's parameters and their scales.
void adopt_parameters(const Model& model, Study& study);

}  // namespace measopt
