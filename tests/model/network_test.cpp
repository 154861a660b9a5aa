#include <iostream>

#include "support/expectations.hpp"
#include "support/random_network.hpp"

namespace measopt::test {
namespace {

/// For each output, a row per time: the value, then the relative sensitivities.
std::vector<Eigen::MatrixXd> exact_tables(const Network& network) {
  constexpr long double step = 1e-40L;
  const Model& model = network.model;
  std::vector tables(model.outputs.size(),
                     Eigen::MatrixXd(std::ssize(model.times), 1 + std::ssize(model.parameters)));
  for (int p = 0; p < std::ssize(model.parameters); ++p) {
    Parameters point;
    for (const NamedValue& parameter : model.parameters) point.emplace_back(parameter.value);
    point[p] *= Complex(1, step);
    for (int slot = 0; const std::vector<Complex>& states : network.exact(point)) {
      for (std::size_t k = 0; k < tables.size(); ++k) {
        tables[k](slot, 0) = static_cast<double>(states[k].real());
        tables[k](slot, 1 + p) = static_cast<double>(states[k].imag() / step);
      }
      ++slot;
    }
  }
  return tables;
}

// Errors are relative, so every reading must be right at its own size, however small that is.
TEST(RandomNetworks, AreRightOrRefusedByName) {
  const int count = seeds(100);
  int refused = 0;
  for (int seed = 0; seed < count; ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const Network network = random_network(seed);
    Study study{.model = network.model};
    for (const Prediction& output : network.model.outputs)
      study.measurements.push_back({.name = output.name, .outputs = {output.name}, .relative_std = 0.1});
    try {
      study = simulate(study);
    } catch (const InputError& error) {
      EXPECT_THAT(error.what(), testing::ContainsRegex("y[0-9].* at time "));
      std::cout << "Seed " << seed << ": " << error.what() << "\n";
      ++refused;
      continue;
    }
    for (int k = 0; const Eigen::MatrixXd& exact : exact_tables(network)) {
      const Output& output = study.sensitivities[0].outputs[k++];
      for (int slot = 0; slot < exact.rows(); ++slot) {
        const Eigen::RowVectorXd row = exact.row(slot).tail(exact.cols() - 1);
        const double error = (output.rows.row(slot) - row).cwiseAbs().maxCoeff();
        const double size = row.cwiseAbs().maxCoeff();
        EXPECT_NEAR(output.values[slot] / exact(slot, 0), 1, 1e-6)
            << output.name << " at " << output.times[slot];
        EXPECT_LE(error, 1e-6 * size) << output.name << " at " << output.times[slot];
        EXPECT_LE(error, 2 * output.row_errors.row(slot).maxCoeff() + 1e-8 * size)
            << "the estimate of the error is too low";
      }
    }
  }
  std::cout << refused << " of " << count << " networks were refused.\n";
  EXPECT_LE(refused, count / 20);
}

}  // namespace
}  // namespace measopt::test
