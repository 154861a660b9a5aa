#include "support/harsh_study.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "support/random_study.hpp"

namespace measopt::test {
namespace {

using Eigen::Index;

class Harshener {
 public:
  explicit Harshener(int seed)
      : random_(seed),
        study_(seed % 4 == 0   ? random_design(seed, 4 + seed / 4 % 2, 2 + seed % 3)
               : seed % 4 == 1 ? random_uncertain_study(100'000 + seed)
                               : random_study(100'000 + seed)) {}

  Study study() {
    if (one_in(2)) spread_costs();
    if (one_in(2)) spread_errors();
    if (!one_in(3)) study_.prior = {};
    if (one_in(4)) study_.defaults.criterion = one_of<const char*>({"D", "trace", "A", "E"});
    if (one_in(3)) study_.defaults.criterion = one_of<const char*>({"Ds", "c", "V", "G"});
    if (study_.criteria.interest.empty()) study_.criteria = {.interest = {"p0"}, .combination = {{"p0", 1}}};
    for (Sensitivities& table : study_.sensitivities) {
      if (one_in(2)) copy_rows(table);
      if (study_.parameters.size() > 1 && one_in(3)) confound(table);
    }
    if (one_in(2)) aim_at_a_row();
    return study_;
  }

 private:
  bool one_in(unsigned count) { return random_() % count == 0; }
  double share() { return static_cast<double>(random_()) / 4294967296.0; }

  template <class Value>
  Value one_of(const std::vector<Value>& values) {
    return values[random_() % values.size()];
  }

  double cost() {
    return one_in(3) ? std::round(std::pow(1e7, share())) : one_of<double>({1, 1, 2, 3, 5e5, 500'001, 1e7});
  }

  /// The budgets are sums of costs, or just miss one.
  void spread_costs() {
    std::vector<double> costs;
    const auto redraw = [&](double& given) { costs.push_back(given = given > 0 ? cost() : 0); };
    for (Measurement& m : study_.measurements) {
      redraw(m.install_cost);
      redraw(m.sample_cost);
    }
    for (Experiment& experiment : study_.experiments) redraw(experiment.cost);
    for (Installation& shared : study_.installations) redraw(shared.cost);
    for (double sum = 0; double& budget : study_.defaults.budgets) {
      sum += one_of(costs) + one_of(costs);
      budget = sum + one_of<double>({0, 0, 1, 3}) - (sum > 0 && one_in(4) ? 1 : 0);
    }
  }

  double error_factor() { return std::pow(10, one_in(3) ? 8 * share() - 4 : one_of<double>({-4, 0, 4})); }

  void spread_errors() {
    for (Measurement& m : study_.measurements) {
      const double factor = error_factor();
      if (m.variance) *m.variance *= factor * factor;
      if (m.relative_std) *m.relative_std *= factor;
      m.min_std *= factor;
      m.time_covariance *= factor * factor;
      for (LabelledMatrix* matrix : {&study_.errors.covariance, &study_.errors.full_covariance}) {
        for (Index k = 0; k < matrix->values.rows(); ++k) {
          if (!matrix->labels[k].starts_with(m.name)) continue;
          matrix->values.row(k) *= factor;
          matrix->values.col(k) *= factor;
        }
      }
    }
    for (Sensitivities& table : study_.sensitivities) {
      for (Output& output : table.outputs) {
        for (double& deviation : output.stds) deviation *= error_factor();
      }
    }
  }

  auto any_row(Sensitivities& table) {
    Output& output = table.outputs[random_() % table.outputs.size()];
    return output.rows.row(static_cast<Index>(random_() % output.times.size()));
  }

  double distance() { return one_of<double>({0, 0, 0, 1e-2, 1e-4, 1e-5, 1e-9}); }

  void copy_rows(Sensitivities& table) {
    const Eigen::RowVectorXd original = any_row(table);
    if (original.isZero(0)) return;
    for (int copies = 0; copies < 3; ++copies) {
      const double apart = distance();
      auto row = any_row(table);
      row = one_of<double>({1, 1, -2, 0.3}) * original + apart * row;
    }
  }

  void confound(Sensitivities& table) {
    const double apart = distance();
    const bool everywhere = one_in(2);
    const Index last = std::ssize(study_.parameters) - 1;
    const Eigen::MatrixXd& typical = table.outputs[0].rows;
    if (typical.col(0).isZero(0)) return;
    if (typical.col(last).isZero(0)) return;
    const double factor = typical.col(last).norm() / typical.col(0).norm();
    for (Output& output : table.outputs) {
      if (everywhere || one_in(2))
        output.rows.col(last) = factor * output.rows.col(0) + apart * output.rows.col(last);
    }
  }

  /// Under c, one reading is then a plan.
  void aim_at_a_row() {
    const Eigen::RowVectorXd row = any_row(study_.sensitivities[0]);
    if (row.isZero(0)) return;
    study_.criteria.scales.clear();
    for (Index p = 0; p < row.size(); ++p) study_.criteria.combination[study_.parameters[p]] = row(p);
  }

  std::mt19937 random_;
  Study study_;
};

}  // namespace

Study harsh_study(int seed) { return Harshener(seed).study(); }

}  // namespace measopt::test
