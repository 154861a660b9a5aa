#include "support/shaped_study.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <random>

#include "support/random_study.hpp"

namespace measopt::test {
namespace {

class Shaper {
 public:
  Shaper(int seed, int parameters) : random_(seed) {
    for (int p = 0; p < parameters; ++p) study.parameters.push_back(fmt::format("p{}", p));
    study.criteria.interest = {"p0"};
    study.criteria.combination = {{"p0", 1}, {study.parameters.back(), -0.5}};
    study.defaults.criterion = all_criteria[below(static_cast<int>(all_criteria.size()))];
    if (below(3) == 0) study.prior.diagonal = below(2) == 0 ? 1e-3 : 1;
  }

  int below(int count) { return static_cast<int>(random_() % count); }
  double uniform(double low, double high) { return std::uniform_real_distribution(low, high)(random_); }

  std::vector<double> times(int count) {
    std::vector<double> result{uniform(0, 1)};
    while (std::ssize(result) < count)
      result.push_back(result.back() + (below(4) == 0 ? 0.01 : 1 + below(2)));
    return result;
  }

  /// Each row is near the one before it.
  Output output(const std::string& name, const std::vector<double>& times) {
    Output result{name, times, Eigen::MatrixXd(std::ssize(times), std::ssize(study.parameters))};
    for (double& entry : result.rows.reshaped()) entry = std::normal_distribution()(random_);
    for (Eigen::Index slot = 1; slot < result.rows.rows(); ++slot)
      result.rows.row(slot) = result.rows.row(slot - 1) + 0.4 * result.rows.row(slot);
    return result;
  }

  Measurement& sample(std::vector<std::string> outputs) {
    return study.measurements.emplace_back(Measurement{.name = fmt::format("m{}", study.measurements.size()),
                                                       .outputs = std::move(outputs),
                                                       .sample_cost = 1.0 + below(2),
                                                       .variance = uniform(0.3, 3)});
  }

  Study study;

 private:
  std::mt19937 random_;
};

void add_second_outputs(Study& study, int seed) {
  std::mt19937 random(seed);
  for (Measurement& m : study.measurements) {
    if (random() % 2 == 0) continue;
    Output extra{m.name + " too", {0}, Eigen::MatrixXd(1, std::ssize(study.parameters))};
    for (Eigen::Index p = 0; p < extra.rows.cols(); ++p)
      extra.rows(0, p) = std::normal_distribution()(random) * study.sensitivities[0].outputs[0].rows(0, p);
    m.outputs.push_back(extra.name);
    study.sensitivities[0].outputs.push_back(std::move(extra));
  }
}

}  // namespace

Study with_independent_errors(Study study) {
  study.errors = {};
  for (Measurement& m : study.measurements) {
    m.correlation_time.reset();
    m.time_covariance = {};
    if (!m.variance && m.variances.empty() && !m.std_by_reading && !m.relative_std) m.variance = 1;
  }
  return study;
}

Study classical_study(int seed) {
  Study study = random_design(seed, 6, 1 + seed % 4);
  study.defaults.criterion = std::vector<std::string>{"D", "Ds", "A", "V", "c"}[seed % 5];
  study.criteria.interest = {study.parameters.begin(), study.parameters.begin() + 1 + seed % 4 / 2};
  study.criteria.combination = {{"p0", 1}, {study.parameters.back(), -2}};
  if (seed % 3 == 0) add_second_outputs(study, seed);
  return study;
}

Study few_picks_study(int seed) {
  Study study = random_design(seed, 6, 5);
  study.limits = {};
  study.prior.diagonal = std::pow(10.0, seed % 5 - 2);
  for (int k = 0; Measurement & m : study.measurements) m.replicates = k++ < 1 ? m.replicates : 1;
  if (seed % 3 == 0) add_second_outputs(study, seed);
  if (seed % 4 == 0) study.limits.max_samples = 3;
  if (seed % 7 == 0) study.limits.exclusive = {{"run 1", "run 2", "run 3"}};
  study.defaults.budgets = {2, 3, 4.5};
  return study;
}

Study drifting_study(int seed) {
  Shaper shaper(seed, 1 + seed % 3);
  Study& study = shaper.study;
  const int series = 1 + seed % 2;
  const bool replicated = shaper.below(4) == 0;
  const std::vector<double> times = shaper.times((replicated ? 6 : 9) / series);
  study.sensitivities = {{{shaper.output("a", times), shaper.output("b", times)}}};
  for (int k = 0; k < series; ++k) {
    Measurement& m = shaper.sample(shaper.below(4) == 0 ? std::vector<std::string>{"a", "b"}
                                                        : std::vector<std::string>{k == 0 ? "a" : "b"});
    m.correlation_time = std::pow(10.0, shaper.uniform(-0.5, 1.5));
    m.install_cost = shaper.below(2);
    m.replicates = replicated ? 2 : 1;
    if (shaper.below(4) == 0) m.min_interval = 2;
    if (shaper.below(4) == 0) m.max_samples = 3;
    if (shaper.below(8) == 0) m.required_times = {times[1]};
    if (shaper.below(8) == 0) m.forbidden_times = {times[2]};
  }
  if (shaper.below(3) == 0) study.limits.min_interval = 1;
  study.defaults.budgets = {3, 5, 8, 100};
  return study;
}

Study experiments_study(int seed) {
  Shaper shaper(seed, 2 + seed % 2);
  Study& study = shaper.study;
  const int series = 1 + shaper.below(2);
  const bool replicated = series == 1 && shaper.below(3) == 0;
  const int experiments = series == 1 && !replicated ? 3 + shaper.below(2) : 3;
  const std::vector<double> times = shaper.times(series == 1 && experiments == 3 && !replicated ? 3 : 2);
  for (int e = 0; e < experiments; ++e) {
    study.experiments.push_back({fmt::format("run {}", e), 1.0 * shaper.below(4), shaper.below(10) == 0});
    study.sensitivities.push_back(
        {{shaper.output("a", times), shaper.output("b", times)}, study.experiments.back().name});
  }
  for (int k = 0; k < series; ++k) {
    Measurement& m = shaper.sample({k == 0 ? "a" : "b"});
    m.install_cost = shaper.below(3);
    m.replicates = replicated ? 2 : 1;
    if (k == 1) {
      m.kind = Kind::sensor;
      continue;
    }
    if (shaper.below(3) == 0) m.min_interval = 2;
    if (shaper.below(4) == 0) m.max_samples = 3;
    if (shaper.below(8) == 0) m.required_times = {times[0]};
  }
  if (shaper.below(3) == 0) study.limits.min_interval = 1.5;
  study.defaults.budgets = {5, 8, 12, 100};
  return study;
}

Study sites_study(int seed) {
  Shaper shaper(seed, 1 + seed % 3);
  Study& study = shaper.study;
  study.sensitivities.emplace_back();
  const int axes = 1 + shaper.below(3);
  const bool on_grid = shaper.below(2) == 0;
  const bool equal_costs = shaper.below(2) == 0;
  const double pace = shaper.below(4) == 0 ? 30 : 3;
  const Eigen::MatrixXd waves = pace * Eigen::MatrixXd::NullaryExpr(4, std::ssize(study.parameters),
                                                                    [&] { return shaper.uniform(-1, 1); });
  for (int k = 0, count = 8 + shaper.below(3); k < count; ++k) {
    const std::array<int, 3> knots =
        axes == 1 ? std::array{k, 0, 0} : std::array{k % 3, axes == 2 ? k / 3 : k / 3 % 2, k / 6};
    Eigen::RowVector4d place = Eigen::RowVector4d::Unit(3);
    for (int axis = 0; axis < axes; ++axis)
      place(axis) = 0.1 * (knots.at(axis) + (on_grid ? 0 : shaper.uniform(-0.45, 0.45)));
    const std::string name = fmt::format("s{}", k);
    study.sensitivities[0].outputs.push_back(
        {.name = name, .times = {0}, .rows = (place * waves).array().sin(), .timeless = true});
    Measurement& m = shaper.sample({name});
    m.variance = 1;
    m.kind = shaper.below(5) == 0 ? Kind::sample : Kind::sensor;
    m.replicates = k == 0 && m.kind == Kind::sample ? 2 : 1;
    m.sample_cost = equal_costs ? 1 : m.sample_cost;
    m.required = shaper.below(30) == 0;
    m.forbidden = shaper.below(30) == 0;
    m.x = 7 + place(0);
    if (axes > 1) m.y = place(1);
    if (axes > 2) m.z = place(2);
  }
  // On the grid, 0.1 and 0.2 are distances that rounding puts a hair to either side of the limit.
  if (seed % 4 != 0) study.limits.min_distance = std::array{0.1, 0.15, 0.2, 0.3}.at(shaper.below(4));
  if (seed % 5 < 2) study.errors.correlation_length = std::pow(10, shaper.uniform(-1.7, 0));
  if (seed % 7 == 0) add_second_outputs(study, seed);
  if (seed % 11 == 0) study.defaults.information = Information::pairwise;
  study.defaults.budgets = {2, 3, 5, 100};
  return study;
}

Study sited_random_study(int seed) {
  Study study = seed % 3 == 0 ? random_uncertain_study(seed) : random_study(seed);
  std::mt19937 random(seed);
  if (seed % 2 == 0) {
    const double correlation_time = study.errors.correlation_time;
    study = with_independent_errors(std::move(study));
    study.errors.correlation_time = correlation_time;
    study.errors.correlation_length = 0.5 * static_cast<double>(1 + random() % 8);
  }
  for (int k = 0; Measurement & m : study.measurements) {
    if (k++ > 0 && random() % 5 == 0) continue;
    m.x = k % 3;
    m.y = std::floor(k / 3.0) - 0.5 * static_cast<double>(random() % 2);
  }
  study.limits.min_distance = 0.5 * static_cast<double>(random() % 5);
  return study;
}

}  // namespace measopt::test
