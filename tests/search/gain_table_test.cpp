#include "search/gains/gain_table.hpp"

#include <random>

#include "search/tolerances.hpp"
#include "support/expectations.hpp"
#include "support/shaped_study.hpp"

namespace measopt::test {
namespace {

// The walk starts from nothing, where an update cancels every digit of the inverse, and the error must say
// so.
TEST(GainTable, UpdatesAgreeWithAFreshTableToWithinTheirError) {
  int compared = 0;
  for (int seed = 0; seed < seeds(200); ++seed) {
    SCOPED_TRACE(seed);
    const Study study = classical_study(seed);
    const Problem problem(study, criterion_named(study.defaults.criterion).make, Information::exact,
                          Robustness::mean);
    if (!problem.is_determinable) continue;
    const Formulation formulation(problem, Mode::reduced);
    const auto form = measopt::ClosedForm::of(formulation).value();
    const RowMatrix& all = formulation.rows.all();
    VectorBatch rows;
    rows.assign(all);
    Vector weights = Vector::Zero(all.rows());
    const auto fresh = [&] {
      GainTable table;
      table.refresh(form, form.prior + all.transpose() * weights.asDiagonal() * all, 1e-30, rows);
      return table;
    };
    GainTable table = fresh();
    RowProducts taker;
    RowProducts donor;
    std::mt19937 random(seed);
    for (int step = 0; step < 30; ++step) {
      const int to = static_cast<int>(random() % all.rows());
      const int from = static_cast<int>(random() % all.rows());
      const double removed = weights(from) / 2;
      taker.aim(form, table, rows, to);
      donor.aim(form, table, rows, from);
      weights(to) += 1;
      weights(from) -= removed;
      const GainTable exact = fresh();
      if (!update_gains(form, table, taker, 1, donor, removed) || table.error > 1e-6) {
        table = exact;
        continue;
      }
      ++compared;
      const double allowed = 10 * (table.error + exact.error);
      EXPECT_NEAR(table.score, exact.score, allowed + tolerance::bound_rounding);
      for (int row = 0; row < all.rows(); ++row)
        EXPECT_NEAR(table.gains()[row] / table.total, exact.gains()[row] / exact.total,
                    1e-5 * (1 + exact.leverages[row]));
    }
  }
  EXPECT_GT(compared, seeds(3000));
}

}  // namespace
}  // namespace measopt::test
