#include "study/value_checks.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/linalg.hpp"
#include "study/capacity.hpp"
#include "study/catalog.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

bool is_moderate(double value) { return std::abs(value) <= capacity::magnitude; }

std::string_view key_of(std::string_view field) { return field.substr(field.rfind('.') + 1); }

void check_not_negative(double value, std::string_view field) {
  check_size(value, field);
  if (value >= 0) return;
  reject(std::string(field), "{} is {}; give a finite number that is not negative", key_of(field), value);
}

void check_positive(double value, std::string_view field) {
  check_size(value, field);
  if (value >= 1 / capacity::magnitude) return;
  reject(std::string(field), "{} is {}; give a finite number {}", key_of(field), value,
         value > 0 ? "of at least 1e-100" : "above 0");
}

void check_finite(const std::vector<double>& values, std::string_view field) {
  if (!std::ranges::all_of(values, is_moderate))
    reject(std::string(field), "{} must be finite numbers of at most 1e100 in size", key_of(field));
}

void check_names(const std::vector<std::string>& names, const std::string& what,
                 const std::string& field = "") {
  NameIndex seen(names.size());
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!names[i].empty() && seen.add(names[i])) continue;
    const std::string place = field.empty() ? fmt::format("{}[{}].name", what, i) : field;
    if (names[i].empty()) reject(place, "{} {} has no name; give it one", what, i + 1);
    reject(place, "the {} name '{}' is used twice; give each its own", what, names[i]);
  }
}

void check_count(std::size_t count, int most, const char* what, const std::string& field) {
  if (count > static_cast<std::size_t>(most))
    reject(field, "there are {} {}; use at most {}", count, what, most);
}

void check_windows(const std::vector<Window>& windows, std::string_view field) {
  for (const Window& window : windows) {
    if (!(window.start <= window.stop)) {
      reject(std::string(field), "the window [{}, {}] must not end before it starts", window.start,
             window.stop);
    }
  }
}

void check_output(const Output& output, Index parameters) {
  const std::size_t times = output.times.size();
  const auto fail = [&](const char* cure) { reject("sensitivities", "output '{}': {}", output.name, cure); };
  if (times == 0) fail("give at least one time");
  if (output.timeless && times > 1) fail("it is timeless, so give it the one time 0");
  if (output.rows.rows() != count_of(output.times) || output.rows.cols() != parameters) {
    fail("give a row per time and a column per parameter");
  }
  if (!(output.rows.array().abs() <= capacity::magnitude).all())
    fail("sensitivities must be finite numbers of at most 1e100 in size; change the units");
  check_finite(output.times, "sensitivities.times");
  check_finite(output.values, "sensitivities.values");
  const auto not_rising = [](double a, double b) { return a > b || same_time(a, b); };
  if (std::ranges::adjacent_find(output.times, not_rising) != output.times.end()) {
    fail("times must rise, with none given twice");
  }
  if (!output.values.empty() && output.values.size() != times) fail("give one value per time, or none");
  if (!output.stds.empty() && output.stds.size() != times) fail("give one std per time, or none");
  if ((!output.replicates.empty() && output.replicates.size() != times) ||
      std::ranges::any_of(output.replicates, [](int count) { return count < 1; }))
    fail("give each time at least 1 in replicates, or leave it empty");
  if (!output.std_errors.empty() && output.std_errors.size() != output.stds.size())
    fail("give one error for each std, or none");
  const bool errors_fit =
      output.row_errors.rows() == output.rows.rows() && output.row_errors.cols() == parameters;
  if ((output.row_errors.size() > 0 && !errors_fit) ||
      (!output.value_errors.empty() && output.value_errors.size() != times))
    fail("give one error for each entry of the rows and of the values, or none");
  for (const double std : output.stds) check_positive(std, "sensitivities.std");
}

/// Its faults name only the key.
void check_keys(const Measurement& given) {
  if (given.outputs.empty()) reject("output", "'{}' needs an output; add output = \"...\"", given.name);
  if (given.outputs.size() > 1) check_names(given.outputs, "output", "outputs");
  check_not_negative(given.install_cost, "install_cost");
  check_not_negative(given.sample_cost, "sample_cost");
  check_not_negative(given.min_interval, "min_interval");
  if (given.variance) check_positive(*given.variance, "variance");
  for (const double variance : given.variances) check_positive(variance, "variance");
  if (!given.variances.empty() && given.variances.size() != given.outputs.size()) {
    reject("std", "'{}' has {} outputs and {} errors; give one for each output, or one number for all",
           given.name, given.outputs.size(), given.variances.size());
  }
  if (given.relative_std) check_positive(*given.relative_std, "relative_std");
  if (given.min_std != 0) check_positive(given.min_std, "min_std");
  if (given.min_std != 0 && !given.relative_std) {
    reject("min_std", "min_std is the floor of relative_std; give both, or use std");
  }
  if (given.correlation_time) check_not_negative(*given.correlation_time, "correlation_time");
  if (given.max_samples) check_not_negative(*given.max_samples, "max_samples");
  if (given.replicates < 1 || given.replicates > capacity::replicates) {
    reject("replicates", "replicates is {}; give 1 to {}", given.replicates, capacity::replicates);
  }
  for (const auto& [key, coordinate] : {std::pair{"x", given.x}, {"y", given.y}, {"z", given.z}}) {
    if (coordinate) check_size(*coordinate, key);
  }
  check_windows(given.windows, "windows");
  check_finite(given.required_times, "required_times");
  check_finite(given.forbidden_times, "forbidden_times");
  if (given.kind != Kind::sensor) return;
  for (const auto& [key, used] : {std::pair{"max_samples", given.max_samples.has_value()},
                                  {"min_interval", given.min_interval > 0},
                                  {"replicates", given.replicates > 1},
                                  {"required_times", !given.required_times.empty()},
                                  {"forbidden_times", !given.forbidden_times.empty()},
                                  {"windows", !given.windows.empty()}}) {
    if (used)
      reject(key, "'{}' is a sensor, read at all its times; remove {} or make it a sample", given.name, key);
  }
}

void check_measurement(const Measurement& given, int index) try {
  check_keys(given);
} catch (const FieldError& error) {
  throw FieldError(measurement_field(index, error.field()), error.what());
}

void check_experiment(const Study& study, int index) try {
  const Experiment& given = study.experiments[index];
  check_not_negative(given.cost, "cost");
  if (given.runs && given.max_runs)
    reject("max_runs",
           "give '{}' runs, for that many or none, or max_runs, for any number up to it; not both",
           given.name);
  for (const auto& [key, runs] : {std::pair{"runs", given.runs}, {"max_runs", given.max_runs}}) {
    if (runs && (*runs < 1 || *runs > capacity::runs))
      reject(key, "{} is {}; give 1 to {}", key, *runs, capacity::runs);
  }
  const bool varies = !given.levels.empty() || !given.ranges.empty();
  if ((varies && given.family.empty()) || (!study.model && !given.cost_formula.empty())) {
    reject(varies ? "name" : "cost",
           "'{}' has levels, ranges or a formula for its cost; give the study a model, and simulate it",
           given.name);
  }
} catch (const FieldError& error) {
  throw FieldError(experiment_field(study, index) + "." + error.field(), error.what());
}

void check_variation(const Study& study) {
  std::vector<std::string> seen;
  for (const Variation& given : study.variation) {
    const std::string field = variation_field(given);
    position_of(given.parameter, study.parameters, field, "parameter");
    if (!(given.variance >= 1 / capacity::magnitude && is_moderate(given.variance))) {
      reject(field,
             "the variance of {} is {}; give a finite number above 0, or leave out a parameter that doesn't "
             "vary",
             given.parameter, given.variance);
    }
    if (std::ranges::count(seen, given.parameter) > 0)
      reject(field, "{} has two variances; give it variance or log_variance", given.parameter);
    seen.push_back(given.parameter);
  }
}

void check_limits(const Limits& limits) {
  if (limits.max_samples) check_not_negative(*limits.max_samples, "limits.max_samples");
  check_not_negative(limits.min_interval, "limits.min_interval");
  check_not_negative(limits.min_distance, "limits.min_distance");
  check_windows(limits.windows, "limits.windows");
  for (int i = 0; const Group& group : limits.groups) {
    check_not_negative(group.at_least, fmt::format("limits.group[{}].at_least", i));
    check_not_negative(group.at_most.value_or(0), fmt::format("limits.group[{}].at_most", i++));
  }
  for (int i = 0; const Shift& shift : limits.shifts) {
    check_positive(shift.length, fmt::format("limits.shift[{}].length", i));
    check_not_negative(shift.max_samples, fmt::format("limits.shift[{}].max_samples", i++));
  }
}

void check_labelled(const LabelledMatrix& matrix, Definiteness definiteness, const std::string& field) {
  if (matrix.labels.empty() && matrix.values.size() == 0) return;
  check_names(matrix.labels, "row", field);
  check_matrix(matrix.values, matrix.labels, definiteness, field);
}

void check_parameter_references(const Study& study) {
  const auto check = [&](const std::string& name, const char* field) {
    position_of(name, study.parameters, field, "parameter");
  };
  for (const std::string& name : study.prior.matrix.labels) check(name, "prior.file");
  for (const auto& [name, deviation] : study.prior.stds) {
    check(name, "prior.std");
    check_positive(deviation, "prior.std." + name);
  }
  for (const auto& [name, centre] : study.prior.centre) {
    check(name, "prior.centre");
    check_size(centre, "prior.centre." + name);
  }
  for (const auto& [name, bounds] : study.fit.bounds) {
    check(name, "fit.bounds");
    if (!(bounds.low < bounds.high))
      reject("fit.bounds." + name,
             "the bounds of {} are [{}, {}]; give [low, high], or make a fixed value a constant", name,
             bounds.low, bounds.high);
  }
  for (const std::string& name : study.criteria.interest) check(name, "criteria.interest");
  check_names(study.criteria.interest, "parameter", "criteria.interest");
  for (const auto& [name, scale] : study.criteria.scales) {
    check(name, "criteria.scales");
    check_positive(scale, "criteria.scales." + name);
  }
  for (const auto& [name, weight] : study.criteria.combination) {
    check(name, "criteria.combination");
    check_finite({weight}, "criteria.combination");
  }
  check_finite(study.criteria.times, "criteria.times");
}

void check_symmetry(const Matrix& matrix, const std::vector<std::string>& labels, const std::string& field) {
  for (Index i = 0; i < matrix.rows(); ++i) {
    if (!(matrix.row(i).array().abs() <= capacity::magnitude).all()) {
      reject(field, "row '{}' must hold finite numbers", labels[i]);
    }
    for (Index j = 0; j < i; ++j) {
      const double size = std::sqrt(std::abs(matrix(i, i) * matrix(j, j)));
      if (std::abs(matrix(i, j) - matrix(j, i)) <= slack * size) continue;
      throw MatrixError(
          field, i,
          fmt::format(
              "the matrix is not symmetric: row '{0}' has {2} in column '{1}', but row '{1}' has {3} in "
              "column '{0}'; make them equal",
              labels[i], labels[j], matrix(i, j), matrix(j, i)));
    }
  }
}

}  // namespace

void check_matrix(const Matrix& matrix, const std::vector<std::string>& labels, Definiteness definiteness,
                  const std::string& field) {
  const int size = count_of(labels);
  check_count(labels.size(), capacity::dense_covariance, "rows in the matrix", field);
  if (matrix.rows() != size || matrix.cols() != size) {
    reject(field, "the matrix is {0} by {1}; it must be {2} by {2}", matrix.rows(), matrix.cols(), size);
  }
  check_symmetry(matrix, labels, field);
  // The margin refuses covariances whose inverse would be mostly rounding, and forgives rounding in a prior.
  const bool strict = definiteness == Definiteness::positive;
  Matrix shifted = unit_diagonal(matrix);
  shifted.diagonal().array() += strict ? -1e-10 : 1e-10;
  for (Index i = 0; i < size; ++i) {
    if (matrix(i, i) < 0 || (matrix(i, i) == 0 && !matrix.row(i).isZero(0))) shifted(i, i) = -1;
  }
  if (cholesky(shifted)) return;
  int good = 0;
  int bad = size;
  while (bad - good > 1) {
    const int middle = (good + bad) / 2;
    (cholesky(shifted.topLeftCorner(middle, middle)) ? good : bad) = middle;
  }
  throw MatrixError(
      field, good,
      fmt::format(
          "the matrix is not positive {}definite from row '{}' on; make that row's diagonal entry larger, "
          "or its other entries smaller",
          strict ? "" : "semi", labels[good]));
}

void check_unit_diagonal(const LabelledMatrix& correlation, const std::string& field) {
  for (Index i = 0; i < correlation.values.rows(); ++i) {
    if (std::abs(correlation.values(i, i) - 1) <= 1e-6) continue;
    throw MatrixError(
        field, i,
        fmt::format("'{}' has the correlation {} with itself, not 1; if these are covariances, name the "
                    "file under [errors] as covariance",
                    correlation.labels[i], correlation.values(i, i)));
  }
}

void check_size(double value, std::string_view field) {
  if (is_moderate(value)) return;
  reject(std::string(field), "{} is {}; give a finite number{}", key_of(field), value,
         std::isfinite(value) ? " of at most 1e100 in size, in another unit if need be" : "");
}

void check_budgets(const std::vector<double>& budgets, const std::string& field) {
  check_count(budgets.size(), capacity::budgets, "budgets", field);
  for (const double budget : budgets) {
    if (!(budget >= 0 && is_moderate(budget))) {
      reject(field, "a budget is {}; give a finite number that is not negative, and at most 1e100", budget);
    }
  }
}

// Not a `FieldError`, which the reader of a study would look for in its file.
void check_threads(int threads) {
  if (threads < 1 || threads > capacity::threads)
    throw InputError(fmt::format("{} threads were asked for; give 1 to {}", threads, capacity::threads));
}

void check_volume(const Study& study, double numbers_per_table, const std::string& field) {
  check_volume(
      numbers_per_table * std::max(1, count_of(study.experiments)) * std::max(1, count_of(study.scenarios)),
      field);
}

void check_volume(double numbers, const std::string& field) {
  if (numbers <= capacity::stored_numbers) return;
  reject(field,
         "the study would hold {:.3g} sensitivities, over the limit of {:.3g}; use fewer times, experiments "
         "or scenarios",
         numbers, capacity::stored_numbers);
}

void check_values(const Study& study) {
  if (study.parameters.empty()) reject("sensitivities", "the study has no parameters; give at least one");
  check_count(study.parameters.size(), capacity::parameters, "parameters", "sensitivities");
  check_count(study.scenarios.size(), capacity::scenarios, "scenarios", "scenario");
  check_count(study.experiments.size(), capacity::experiments, "experiments", "experiment");
  check_names(study.parameters, "parameter", "sensitivities");
  for (const Sensitivities& table : study.sensitivities) {
    check_names(names_of(table.outputs), "output", "sensitivities");
    for (const Output& output : table.outputs) check_output(output, count_of(study.parameters));
    check_finite(table.parameter_values, "sensitivities.parameters");
    if (!table.parameter_values.empty() && table.parameter_values.size() != study.parameters.size())
      reject("sensitivities.parameters", "give a value for every parameter, or for none");
  }
  check_names(names_of(study.measurements), "measurement");
  check_names(names_of(study.installations), "installation");
  check_names(names_of(study.experiments), "experiment");
  check_names(names_of(study.scenarios), "scenario");
  for (int i = 0; const Measurement& given : study.measurements) check_measurement(given, i++);
  for (int i = 0; const Installation& shared : study.installations) {
    check_not_negative(shared.cost, fmt::format("installation[{}].cost", i++));
  }
  for (int i = 0; i < count_of(study.experiments); ++i) check_experiment(study, i);
  check_variation(study);
  for (int i = 0; const Scenario& scenario : study.scenarios) {
    check_positive(scenario.weight, fmt::format("scenario[{}].weight", i++));
  }
  check_not_negative(study.errors.correlation_time, "errors.correlation_time");
  check_labelled(study.errors.covariance, Definiteness::positive, "errors.covariance");
  check_labelled(study.errors.full_covariance, Definiteness::positive, "errors.full_covariance");
  check_labelled(study.errors.correlation, Definiteness::positive, "errors.correlation");
  check_unit_diagonal(study.errors.correlation, "errors.correlation");
  if (!study.errors.correlation.labels.empty() && !study.errors.covariance.labels.empty())
    reject("errors.correlation", "give covariance or correlation, not both");
  check_not_negative(study.errors.correlation_length, "errors.correlation_length");
  check_limits(study.limits);
  check_not_negative(study.prior.diagonal, "prior.diagonal");
  check_labelled(study.prior.matrix, Definiteness::semidefinite, "prior.file");
  check_parameter_references(study);
  check_not_negative(study.fit.starts.value_or(0), "fit.starts");
  check_budgets(study.defaults.budgets, "solve.budgets");
}

}  // namespace measopt
