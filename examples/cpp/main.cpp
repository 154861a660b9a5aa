// When should y = a·exp(−k·t) be sampled, with a = 1 and k = 0.25, if two samples can be paid for?
#include <cmath>
#include <iostream>
#include <measopt/measopt.hpp>

int main() try {
  measopt::Output y{.name = "y", .rows = Eigen::MatrixXd(13, 2)};
  for (int t = 0; t <= 12; ++t) {
    y.times.push_back(t);
    y.rows.row(t) << std::exp(-0.25 * t), -t * std::exp(-0.25 * t);
  }
  measopt::Study study;
  study.parameters = {"a", "k"};
  study.sensitivities = {{.outputs = {y}}};
  study.measurements = {{.name = "assay", .outputs = {"y"}, .sample_cost = 50, .variance = 1e-4}};
  std::cout << measopt::to_text(study, measopt::solve(study, {.budgets = {100}}));
} catch (const measopt::InputError& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
