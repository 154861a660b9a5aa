#pragma once

#include <memory>
#include <vector>

#include "fit/dataset.hpp"
#include "prediction/predictor.hpp"

namespace measopt {

/// What is expected of each point of some data.
struct Expected {
  Vector values;
  Vector value_errors;
  Matrix rows;  ///< From a model, in the parameters' own units. Empty if only values were asked for.
  Matrix row_errors;
  Vector deviations;  ///< As the study states them, in the outputs' own units.
  /// The derivatives of the logarithm of each deviation, on the scale on which the error is normal. Empty if
  /// no error depends on the parameters.
  Matrix deviation_rows;
  /// The largest error of a certified row, measured as for `Model::accuracy`, and the point that has it.
  double inaccuracy = 0;
  int least_accurate = 0;
};

/// For rows that fall short of the model's accuracy, with the cure.
std::string inaccuracy_in_words(const Dataset& data, const Expected& expected);

/// From a study's tables, and on their scale.
Expected tabulated(const Dataset& data, int scenario);

/// Runs a study's model for the points of some data, which must outlive it.
class DataPredictor {
 public:
  DataPredictor(const Dataset& data, const SimulationOptions& options);
  DataPredictor(const DataPredictor&) = delete;
  DataPredictor& operator=(const DataPredictor&) = delete;

  /// Throws the model's failure: a `FieldError` or a `SimulatorError`. Only a simulator gives values alone.
  Expected at(const Vector& parameters, Need need);

  /// Whether a point's error is normal in its logarithm.
  [[nodiscard]] bool is_logarithmic(int point) const { return sources_[point].std_scale != Scale::none; }
  /// Whether its error depends on the parameters.
  [[nodiscard]] bool has_moving_error(int point) const;

  [[nodiscard]] long evaluations() const { return evaluations_; }
  /// About the arithmetic of all evaluations so far. Unlike their time, it is the same on every machine.
  [[nodiscard]] double work() const { return work_; }

 private:
  struct Entry {
    int output = -1;
    int row = 0;
  };

  /// Where a point's prediction is among the forecasts, and its std if that is a formula.
  struct Source {
    int request = 0;
    Entry value{};
    Entry std{};
    Scale std_scale = Scale::none;
  };

  void ask_for_readings(int request, const Indices& points);
  Expected predict(const std::vector<NamedValue>& values, Demand demand, bool& improvable);
  [[noreturn]] void reject_failure(int request, const std::exception_ptr& failure) const;
  void gather(int point, const std::vector<Output>& outputs, Expected& expected) const;
  void measure_accuracy(const std::vector<NamedValue>& values, Expected& expected) const;

  const Dataset& data_;
  SimulationOptions options_;
  Model model_;
  std::unique_ptr<Predictor> predictor_;
  Indices candidates_;                  ///< By request,
  std::vector<Conditions> conditions_;  ///< as are these.
  std::vector<Source> sources_;
  Vector additive_;
  bool has_moving_errors_ = false;
  long first_steps_ = 0;
  long evaluations_ = 0;
  double work_ = 0;
};

}  // namespace measopt
