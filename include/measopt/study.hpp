#pragma once

#include <Eigen/Core>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "measopt/data.hpp"
#include "measopt/model.hpp"

// A study says what could be measured, what it costs, how good it is, and which plans are allowed.
// Its members mirror the keys of the study file (docs/study-file.md).
namespace measopt {

/// One quantity that the model predicts, with its rows of Q = ∂y/∂θ.
struct Output {
  std::string name{};
  std::vector<double> times{};   ///< Rising.
  Eigen::MatrixXd rows{};        ///< A row per time, a column per parameter.
  std::vector<double> stds{};    ///< Optional: the error of the reading at each time.
  std::vector<double> values{};  ///< Optional: the prediction at each time, for relative errors.
  /// Estimates of the numerical error in each entry of `rows` and of `values`, from a model or from runs of
  /// a simulator. Empty: not known. What the rows show only within these errors is not determined.
  Eigen::MatrixXd row_errors{};
  std::vector<double> value_errors{};
  bool timeless = false;             ///< It is one reading, from a table without times. `times` is then {0}.
  std::vector<double> std_errors{};  ///< Like `value_errors`, for `stds`.
  /// Optional: how many like samples each time offers. A measurement's own `replicates` multiplies it.
  std::vector<int> replicates{};
};

/// Q for one experiment under one scenario. The names are empty where the study lists none.
struct Sensitivities {
  std::vector<Output> outputs{};
  std::string experiment{};
  std::string scenario{};
  /// Optional: θ, at which the rows were taken. It turns errors and priors from one `Scale` to the other.
  std::vector<double> parameter_values{};
};

/// A symmetric matrix whose rows and columns share their labels.
struct LabelledMatrix {
  std::vector<std::string> labels{};
  Eigen::MatrixXd values{};
};

/// A stretch of time, both ends included.
struct Window {
  double start = 0;
  double stop = 0;
};

enum class Kind {
  sensor,  ///< Read at all of its times, or not at all.
  sample,  ///< Each time is a decision.
};

struct Measurement {
  std::string name{};
  std::vector<std::string> outputs{};  ///< What one reading gives.
  Kind kind = Kind::sample;
  double install_cost = 0;  ///< Paid once if the measurement is used.
  double sample_cost = 0;   ///< Paid per reading.

  // The size of the error comes from one of these four or from `variances`, or else from a matrix in
  // `Errors`.
  std::optional<double> variance{};
  /// Adds (relative_std·prediction)² to any variance given here. The error is then at least `min_std`.
  std::optional<double> relative_std{};
  bool std_by_reading = false;        ///< The error is `Output::stds`.
  Eigen::MatrixXd time_covariance{};  ///< A row and a column per time.
  double min_std = 0;
  std::optional<double> correlation_time{};  ///< In place of `Errors::correlation_time`.

  bool required = false;
  bool forbidden = false;

  // For samples only.
  std::optional<int> max_samples{};
  double min_interval = 0;
  int replicates = 1;
  std::vector<double> required_times{};
  std::vector<double> forbidden_times{};
  std::vector<Window> windows{};  ///< When sampling is possible; empty means always.

  std::vector<double> variances{};  ///< In place of `variance`: one for each output.

  // Its site, if it has one. All measurements with a site give the same coordinates.
  std::optional<double> x{};
  std::optional<double> y{};
  std::optional<double> z{};
};

struct Errors {
  /// At one time, labelled `name`, or `name:output` for a measurement with several outputs.
  LabelledMatrix covariance{};
  /// τ: readings at t and t' have their same-time covariance times exp(−|t − t'|/τ). 0 means independent.
  double correlation_time = 0;
  /// Over readings, labelled `name@time` or `name:output@time`.
  LabelledMatrix full_covariance{};
  /// In place of `covariance`, and labelled like it. The sizes of the errors come from the measurements.
  LabelledMatrix correlation{};
  /// L: the errors at two sites a distance d apart have the correlation exp(−d/L). 0 means independent.
  double correlation_length = 0;
};

/// Between `at_least` and `at_most` of these measurements are used.
struct Group {
  std::vector<std::string> measurements{};
  int at_least = 0;
  std::optional<int> at_most{};
};

/// At most `max_samples` samples in any period [t, t + length).
struct Shift {
  double length = 0;
  int max_samples = 0;
};

struct Limits {
  std::optional<int> max_samples{};
  double min_interval = 0;
  std::vector<std::vector<std::string>> exclusive{};
  std::vector<Group> groups{};
  std::vector<Shift> shifts{};
  std::vector<Window> windows{};
  double min_distance = 0;  ///< Between the sites of any two measurements in use.
};

/// Equipment that is paid for once if any of its measurements is used.
struct Installation {
  std::string name{};
  double cost = 0;
  std::vector<std::string> measurements{};
};

/// The values that a constant of the model may be given.
struct ConstantLevels {
  std::string name{};
  std::vector<double> values{};
  int digits = 7;  ///< In a candidate: those that its name needs to tell a level such as 1/3 from the others.
};

struct ConstantRange {
  std::string name{};
  double low = 0;
  double high = 0;
};

/// Something that may be run, at a cost. Errors of different runs are independent.
struct Experiment {
  std::string name{};
  double cost = 0;  ///< Of each run.
  bool required = false;
  Conditions conditions{};  ///< For a study with a model.

  // At most one of these two. All runs share a schedule, and each pays for its own readings.
  std::optional<int> runs{};      ///< That many, or none.
  std::optional<int> max_runs{};  ///< Any number up to this.

  std::string cost_formula{};  ///< Of the model's constants. `simulate` sets `cost` from it.

  // With either of these it is a *family*, which `simulate` replaces with its *candidates*: one for each
  // combination of levels, and a space-filling set within the ranges.
  std::vector<ConstantLevels> levels{};
  std::vector<ConstantRange> ranges{};
  int seed = 1;          ///< Of that set.
  std::string family{};  ///< In a candidate: its family's name.
};

/// A parameter of which each run draws its own value, independently.
struct Variation {
  std::string parameter{};
  double variance = 0;
  Scale scale = Scale::none;  ///< Whether the variance is that of θ or of ln θ.
};

/// One guess at the true parameters.
struct Scenario {
  std::string name{};
  double weight = 1;
  std::vector<NamedValue> parameters{};  ///< For a study with a model: those that differ from its own.
};

/// M0 = diagonal·I + matrix + diag(1/stds²). Parameters that a part leaves out get nothing from it.
struct Prior {
  double diagonal = 0;
  LabelledMatrix matrix{};
  std::map<std::string, double> stds{};  ///< By parameter.
  std::optional<Scale> scale{};          ///< Of `matrix` and `stds`. Empty: that of the sensitivities.
  /// What a fit is drawn towards, in the parameters' own units. Default: the values that it starts at.
  std::map<std::string, double> centre{};
};

/// What some criteria need to know besides M.
struct CriterionSettings {
  std::map<std::string, double> scales{};       ///< trace, A, E, c and custom criteria see θ/scale.
  std::vector<std::string> interest{};          ///< Ds: the parameters that matter.
  std::map<std::string, double> combination{};  ///< c: each parameter's weight.
  std::vector<std::string> outputs{};           ///< V and G: what is predicted; empty means all.
  std::vector<double> times{};                  ///< V and G: when; empty means all.
};

enum class Information {
  exact,     ///< Q_Sᵀ (Σ_SS)⁻¹ Q_S for the chosen readings S.
  pairwise,  ///< Q_Sᵀ (Σ⁻¹)_SS Q_S, as in Wang et al. (2024). Too high when errors are correlated.
};

/// How the criterion's values in several scenarios become one number.
enum class Robustness { mean, worst };

/// What `Options` falls back on.
struct Defaults {
  std::string criterion = "D";
  std::vector<double> budgets{};
  Information information = Information::exact;
  Robustness robustness = Robustness::mean;
};

/// How one table was read.
struct TableReading {
  struct Column {
    int number = 0;  ///< In the file, from 1.
    std::string heading{};
    std::string role{};  ///< In words, such as "time" or "parameter".
    std::string unit{};
  };

  std::string file{};
  std::vector<Column> columns{};
  std::vector<std::string> skipped{};  ///< Lines that are no part of the table, and why.
};

/// Where a study came from. The reader fills it in.
struct Origin {
  std::string path{};                          ///< Of the study file.
  std::string text{};                          ///< Its content, as UTF-8.
  std::map<std::string, std::string> files{};  ///< The path of each table, by the name that the study uses.
  std::vector<std::string> warnings{};
  std::vector<TableReading> tables{};
  std::set<std::string> named_in_cells{};  ///< Those of `files` that a table of candidates names.
};

struct Learned;

struct Study {
  std::string title{};
  std::string time_unit{};
  std::string currency{};
  std::vector<std::string> parameters{};
  /// One table for each pair of an experiment and a scenario; a single table if there are none.
  std::vector<Sensitivities> sensitivities{};
  std::vector<Measurement> measurements{};
  std::vector<Installation> installations{};
  std::vector<Experiment> experiments{};
  std::vector<Scenario> scenarios{};
  Errors errors{};
  Limits limits{};
  Prior prior{};
  CriterionSettings criteria{};
  Defaults defaults{};
  Origin origin{};
  /// The model behind `sensitivities`, if there is one. A change to it takes effect through `simulate`.
  std::optional<Model> model{};
  std::optional<Scale> scale{};  ///< Of the sensitivities, if it is known. `simulate` sets it.
  std::vector<Variation> variation{};
  std::map<std::string, Scale> scales{};  ///< By parameter, in place of `scale`. `simulate` sets it.
  /// The readings so far. A change to them, or to `fit`, takes effect through `simulate`.
  std::optional<Data> data{};
  FitSettings fit{};
  /// The fit of `data`. `simulate` sets it, and puts its estimates in the model.
  std::optional<Fit> fitted{};
  std::shared_ptr<const Learned> learned{};  ///< The information of `data`. `simulate` sets it.
};

/// Throws `InputError` at the first fault. Other functions check the parts of a study that they use.
void validate(const Study& study);

}  // namespace measopt
