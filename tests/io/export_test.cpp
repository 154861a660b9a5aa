#include <unistd.h>

#include <CbcModel.hpp>
#include <OsiClpSolverInterface.hpp>
#include <filesystem>

#include "support/expectations.hpp"

namespace measopt::test {
namespace {

TEST(Export, GivesCbcTheSameOptimumWhateverTheNames) {
  const std::filesystem::path path =
      testing::TempDir() + "measopt-export-" + std::to_string(getpid()) + ".mps";
  for (int seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    Study study = random_design(seed);
    for (Measurement& m : study.measurements) m.name = std::string(200, 'x') + m.name + std::string(200, 'y');
    const Options options{.budgets = {5}, .criterion = "trace"};
    write_file(path, export_model(study, ModelFormat::mps, options));
    OsiClpSolverInterface solver;
    solver.messageHandler()->setLogLevel(0);
    ASSERT_EQ(solver.readMps(path.c_str(), ""), 0);
    CbcModel model(solver);
    model.setLogLevel(0);
    model.branchAndBound();
    const double trace = solve(study, options).results[0].objective;
    EXPECT_NEAR(-model.getObjValue(), trace, 1e-6 * trace + 1e-5);
  }
  std::filesystem::remove(path);
}

}  // namespace
}  // namespace measopt::test
