#include "support/random_study.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <random>

namespace measopt::test {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;

class Generator {
 public:
  explicit Generator(int seed, double most_plans = 700) : random_(seed), most_plans_(most_plans) {}

  Study study(int experiments, int scenarios) {
    add_parameters(1 + below(4));
    for (int e = 0; e < experiments; ++e)
      study_.experiments.push_back({fmt::format("run {}", e), cost(), chance(0.2)});
    for (int s = 0; s < scenarios; ++s)
      study_.scenarios.push_back({fmt::format("case {}", s), uniform(0.5, 2)});
    add_tables(experiments > 1 ? 2 : 4);
    add_measurements(std::max(1, experiments));
    add_errors();
    add_limits();
    add_criterion();
    const double top = uniform(4, 25);
    study_.defaults.budgets = {std::round(top / 4), top / 2, std::round(top), 1000};
    return study_;
  }

  Study repeated(int experiments, int scenarios, bool varies) {
    study(experiments, scenarios);
    for (Experiment& experiment : study_.experiments) {
      if (chance(0.7)) {
        experiment.max_runs = 2 + below(experiments == 1 ? 6 : 2);
      } else if (chance(0.5)) {
        experiment.runs = 1 + below(3);
      }
    }
    if (study_.limits.max_samples) *study_.limits.max_samples += below(6);
    for (Measurement& m : study_.measurements) {
      if (m.max_samples) *m.max_samples += below(5);
    }
    study_.defaults.budgets[2] *= 2;
    if (varies) add_variation();
    return study_;
  }

  Study design(int candidates, int parameters) {
    add_parameters(parameters);
    study_.sensitivities.emplace_back();
    const bool equal_costs = chance(0.5);
    for (int k = 0; k < candidates; ++k) {
      const std::string name = fmt::format("run {}", k);
      study_.sensitivities[0].outputs.push_back({name, {0}, gaussian(1, parameters) * scales_.asDiagonal()});
      if (k > 0 && chance(0.1))
        study_.sensitivities[0].outputs[k].rows = study_.sensitivities[0].outputs[0].rows;
      study_.measurements.push_back({.name = name,
                                     .outputs = {name},
                                     .sample_cost = equal_costs ? 1 : 0.5 + cost(),
                                     .variance = 1,
                                     .replicates = 1 + below(3)});
    }
    if (chance(0.3)) study_.prior.diagonal = chance(0.5) ? 1e-4 : 1;
    if (equal_costs && chance(0.3)) study_.limits.max_samples = 5;
    study_.defaults.budgets = {2, 1.5 * parameters, uniform(1, 4) * parameters, 1000};
    return study_;
  }

 private:
  int below(std::size_t count) { return static_cast<int>(random_() % count); }
  double uniform(double low, double high) {
    return low + (high - low) * static_cast<double>(random_()) / 4294967296.0;
  }
  bool chance(double probability) { return uniform(0, 1) < probability; }
  double cost() { return chance(0.15) ? 0 : (fractional_ ? uniform(0.1, 3) : 0.1 * (1 + below(30))); }

  MatrixXd gaussian(Index rows, Index columns) {
    MatrixXd result(rows, columns);
    for (double& entry : result.reshaped()) entry = std::normal_distribution()(random_);
    return result;
  }

  MatrixXd definite(Index size) {
    const MatrixXd root = gaussian(size, size);
    const MatrixXd product = root * root.transpose();
    return (product + product.transpose()) / 2 + uniform(0.05, 1) * MatrixXd::Identity(size, size);
  }

  void add_parameters(int count) {
    const bool wide = chance(0.4);
    fractional_ = chance(0.4);
    scales_.resize(count);
    for (int p = 0; p < count; ++p) {
      study_.parameters.push_back(fmt::format("p{}", p));
      scales_(p) = wide ? std::pow(1e3, below(3) - 1) : 1;
    }
  }

  void add_tables(int most_times) {
    std::vector<Output> shapes;
    for (int k = 0; k < 3; ++k) {
      Output shape{fmt::format("y{}", k)};
      while (shape.times.empty() || std::ssize(shape.times) > most_times) {
        shape.times.clear();
        for (const double time : {0.1, 3.0, 5.1, 10.1, 12.0, 20.1}) {
          if (chance(0.5)) shape.times.push_back(time);
        }
      }
      if (k == 1) shape.times = shapes[0].times;  // So that one reading can give both.
      shape.rows =
          scales_.transpose().unaryExpr([&](double scale) { return k > 0 && chance(0.2) ? 0 : scale; });
      shapes.push_back(shape);
    }
    for (std::size_t e = 0; e < std::max<std::size_t>(1, study_.experiments.size()); ++e) {
      for (std::size_t s = 0; s < std::max<std::size_t>(1, study_.scenarios.size()); ++s) {
        Sensitivities table{shapes, study_.experiments.empty() ? "" : study_.experiments[e].name,
                            study_.scenarios.empty() ? "" : study_.scenarios[s].name};
        for (Output& output : table.outputs) fill(output, &output != table.outputs.data());
        study_.sensitivities.push_back(table);
      }
    }
  }

  void fill(Output& output, bool may_have_zero_row) {
    MatrixXd rows = gaussian(std::ssize(output.times), scales_.size());
    const bool gradual = chance(0.5);
    for (Index slot = 0; slot < rows.rows(); ++slot) {
      if (gradual && slot > 0) rows.row(slot) = rows.row(slot - 1) + 0.3 * rows.row(slot);
      output.stds.push_back(uniform(0.5, 2));
      output.values.push_back(uniform(-5, 5));
    }
    if (may_have_zero_row && chance(0.1)) rows.row(0).setZero();
    output.rows = MatrixXd(rows * output.rows.row(0).asDiagonal());
  }

  [[nodiscard]] const std::vector<double>& times(const Measurement& m) const {
    return study_.sensitivities[0].outputs[m.outputs[0][1] - '0'].times;
  }

  void add_measurements(int experiments) {
    double plans = 1;
    for (int attempt = 0; attempt < 6 || study_.measurements.empty(); ++attempt) {
      Measurement m{fmt::format("m{}", attempt),
                    {fmt::format("y{}", below(3))},
                    chance(0.3) ? Kind::sensor : Kind::sample,
                    chance(0.6) ? cost() : 0,
                    cost()};
      if (chance(0.15)) m.outputs = {"y0", "y1"};
      if (m.kind == Kind::sample && chance(0.25)) m.replicates = 2 + below(2);
      const double choices =
          std::pow(m.replicates + 1, experiments * (m.kind == Kind::sensor ? 1 : std::ssize(times(m))));
      if (plans * choices > most_plans_) continue;
      plans *= choices;
      m.variance = uniform(0.3, 3);
      study_.measurements.push_back(m);
    }
  }

  void add_errors() {
    const int structure = below(6);
    if (structure == 2 || structure == 3) study_.errors.correlation_time = uniform(1, 20);
    LabelledMatrix& matrix = structure == 4 ? study_.errors.full_covariance : study_.errors.covariance;
    for (Measurement& m : study_.measurements) {
      const bool in_matrix = (structure == 1 || structure == 3 || structure == 4) && chance(0.75);
      const int own = in_matrix && structure == 4 ? -1 : below(8);
      if (in_matrix || own < 3) m.variance.reset();
      if (own == 0) m.std_by_reading = true;
      if (own == 1) std::tie(m.relative_std, m.min_std) = std::pair(0.3, 0.4);
      if (own == 2 && !in_matrix) m.time_covariance = definite(std::ssize(times(m)));
      if (own == 4 && !in_matrix) m.relative_std = 0.5;
      if (own == 3 && !in_matrix) m.correlation_time = uniform(0, 10);
      for (const std::string& output : in_matrix ? m.outputs : std::vector<std::string>()) {
        const std::string label = m.outputs.size() == 1 ? m.name : m.name + ":" + output;
        if (structure != 4) matrix.labels.push_back(label);
        for (const double time : structure == 4 ? times(m) : std::vector<double>())
          matrix.labels.push_back(fmt::format("{}@{}", label, time));
      }
    }
    if (!matrix.labels.empty()) matrix.values = definite(std::ssize(matrix.labels));
    if (chance(0.35)) study_.defaults.information = Information::pairwise;
  }

  std::vector<std::string> some_measurements() {
    std::vector<std::string> names;
    for (const Measurement& m : study_.measurements) {
      if (chance(0.6)) names.push_back(m.name);
    }
    return names;
  }

  void add_variation() {
    study_.defaults.information = Information::exact;
    study_.scale = chance(0.5) ? Scale::relative : Scale::none;
    for (std::size_t k = 0; k < study_.sensitivities.size(); ++k) {
      const std::size_t scenario = k % std::max<std::size_t>(1, study_.scenarios.size());
      for (Index p = 0; p < scales_.size(); ++p)
        study_.sensitivities[k].parameter_values.push_back(
            k == scenario ? uniform(0.5, 2) : study_.sensitivities[scenario].parameter_values[p]);
    }
    const double strength = std::pow(10, uniform(-2, 3));
    for (Index p = scales_.size() - 1; p >= 0; --p) {
      if (chance(0.7) || (p == 0 && study_.variation.empty()))
        study_.variation.push_back({study_.parameters[p],
                                    strength * uniform(0.1, 1) / scales_(p) / scales_(p),
                                    chance(0.5) ? Scale::relative : Scale::none});
    }
  }

  void add_limits() {
    for (Measurement& m : study_.measurements) {
      m.required = chance(0.06);
      m.forbidden = chance(0.04);
      if (m.kind == Kind::sensor) continue;
      if (chance(0.3)) m.max_samples = below(4);
      if (chance(0.2)) m.min_interval = chance(0.5) ? 5 : 10;
      if (chance(0.06)) m.required_times = {times(m)[below(times(m).size())]};
      if (chance(0.1)) m.forbidden_times = {times(m)[below(times(m).size())]};
      if (chance(0.1)) m.windows = {{3, 12}};
    }
    Limits& limits = study_.limits;
    if (chance(0.3)) limits.max_samples = 1 + below(5);
    if (chance(0.35)) limits.min_interval = chance(0.5) ? 2 : 5;
    if (chance(0.1)) limits.windows = {{0, 3}, {10, 30}};
    if (chance(0.2)) limits.shifts = {{10, 1 + below(3)}};
    if (chance(0.2)) limits.exclusive = {some_measurements()};
    if (chance(0.15)) limits.groups = {{some_measurements(), below(3), 1 + below(2)}};
    if (chance(0.2)) study_.installations = {{"analyser", cost(), some_measurements()}};
  }

  void add_criterion() {
    const Index size = scales_.size();
    study_.defaults.criterion = chance(0.2) ? "D" : all_criteria[below(all_criteria.size())];
    study_.defaults.robustness = chance(0.5) ? Robustness::worst : Robustness::mean;
    if (chance(0.35)) study_.prior.diagonal = chance(0.5) ? 1e-4 * scales_.cwiseAbs2().minCoeff() : 0.5;
    if (chance(0.15))
      study_.prior.matrix = {{study_.parameters.back()},
                             MatrixXd::Constant(1, 1, scales_(size - 1) * scales_(size - 1))};
    if (chance(0.1))
      study_.prior.matrix = {study_.parameters,
                             (0.1 * definite(size)).cwiseProduct(scales_ * scales_.transpose())};
    CriterionSettings& settings = study_.criteria;
    for (Index p = 0; p < size; ++p) {
      if (chance(0.3)) settings.scales[study_.parameters[p]] = uniform(0.5, 2) / scales_(p);
      if (p == 0 || chance(0.4)) settings.interest.push_back(study_.parameters[p]);
      if (p == 0 || chance(0.6)) settings.combination[study_.parameters[p]] = uniform(-1, 1);
    }
    if (chance(0.4)) settings.outputs = {"y0"};
    if (chance(0.3)) settings.times = {study_.sensitivities[0].outputs[0].times.back()};
  }

  std::mt19937 random_;
  double most_plans_;
  Study study_;
  Eigen::VectorXd scales_;
  bool fractional_ = false;
};

}  // namespace

Study random_study(int seed) { return Generator(seed).study(0, 0); }

Study random_uncertain_study(int seed) {
  return Generator(seed).study(seed % 3 == 0 ? 0 : 2, seed % 3 == 1 ? 0 : 2 + seed % 2);
}

Study random_repeated_study(int seed) {
  return Generator(seed, 150).repeated(1 + seed % 3, seed % 4 == 0 ? 2 : 0, false);
}

Study random_varying_study(int seed) {
  return Generator(seed, 150).repeated(seed % 4, seed % 5 == 0 ? 2 : 0, true);
}

Study random_design(int seed, int candidates, int parameters) {
  return Generator(seed).design(candidates, parameters);
}

int seeds(int usual) {
  const char* effort = std::getenv("MEASOPT_TEST_EFFORT");
  return static_cast<int>(std::ceil(usual * (effort == nullptr ? 1 : std::strtod(effort, nullptr))));
}

}  // namespace measopt::test
