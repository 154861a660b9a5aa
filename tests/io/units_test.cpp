#include <cmath>

#include "support/expectations.hpp"
#include "support/model_study.hpp"

namespace measopt::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr const char* prior_file = ",k,a\nk,400,10\na,10,1\n";

Study rise_with_prior(const std::string& scale, const std::string& prior) {
  return model_study("times = [1, 2, 8]\nscale = '" + scale +
                         "'\nparameters = { a = 15, k = -0.5 }\noutputs.y = 'a * exp(k * t)'",
                     "[prior]\n" + prior, {{"p.csv", prior_file}});
}

Eigen::MatrixXd prior_information(const Study& study) { return evaluate(study, {}).given().precision.fim; }

TEST(PriorScale, TurnsAFileOrDeviationsToTheScaleOfTheSensitivities) {
  const Eigen::Matrix2d as_written{{1, 10}, {10, 400}};
  const Eigen::Matrix2d theta = Eigen::Vector2d(15, -0.5).asDiagonal();
  const Eigen::Matrix2d back = Eigen::Vector2d(1 / 15.0, -2).asDiagonal();
  EXPECT_TRUE(prior_information(rise_with_prior("relative", "file = 'p.csv'\nscale = 'none'"))
                  .isApprox(theta * as_written * theta));
  EXPECT_TRUE(prior_information(rise_with_prior("none", "file = 'p.csv'\nscale = 'relative'"))
                  .isApprox(back * as_written * back));
  EXPECT_TRUE(prior_information(rise_with_prior("none", "file = 'p.csv'")).isApprox(as_written));
  EXPECT_TRUE(prior_information(rise_with_prior("relative", "std = { a = 3 }\nscale = 'none'\ndiagonal = 1"))
                  .isApprox(Eigen::Matrix2d{{26, 0}, {0, 1}}));
}

TEST(PriorScale, FollowsEachScenario) {
  const Study study = rise_with_prior("relative",
                                      "std = { a = 3, k = 1 }\nscale = 'none'\n[[scenario]]\nname = "
                                      "'low'\nparameters = { a = 6 }\n[[scenario]]\nname = 'high'");
  const Result result = evaluate(study, {}).given();
  EXPECT_NEAR(result.scenarios[0].objective, std::log(4 * 0.25), 1e-12);
  EXPECT_NEAR(result.scenarios[1].objective, std::log(25 * 0.25), 1e-12);
  EXPECT_NEAR(result.precision.absolute_standard_errors[0], 3, 1e-12);
}

TEST(PriorScale, IsAskedForWhereItCouldBeMistaken) {
  EXPECT_THAT(rise_with_prior("relative", "file = 'p.csv'").origin.warnings,
              ElementsAre(HasSubstr("taken as relative")));
  EXPECT_THAT(rise_with_prior("relative", "std.a = 0.1").origin.warnings,
              ElementsAre(HasSubstr("taken as relative")));
  EXPECT_THAT(rise_with_prior("relative", "file = 'p.csv'\nscale = 'relative'").origin.warnings, IsEmpty());
  EXPECT_THAT(rise_with_prior("none", "file = 'p.csv'").origin.warnings, IsEmpty());
  EXPECT_THAT(refusal([] { rise_with_prior("none", "diagonal = 1\nscale = 'none'"); }),
              HasSubstr("give std"));
  EXPECT_THAT(refusal([] { rise_with_prior("none", "std.a = 0"); }), HasSubstr("above 0"));
  EXPECT_THAT(refusal([] { rise_with_prior("none", "std.b = 1"); }), HasSubstr("unknown parameter 'b'"));
}

Study tabled(const std::string& table, const std::string& measurement, const std::string& rest) {
  return parse_study(
      "format = 1\nmeasurement = [{ name = 'lab', output = 'y', kind = 'sample', sample_cost = 1, std = 1" +
          measurement + " }]\n[sensitivities]\nfile = 'q.csv'\n" + rest,
      {{"q.csv", table}});
}

TEST(TableScale, GivesPercentagesAndLetsAPriorChangeScale) {
  const std::string table = "output,time,a\ny,1,16\n";
  const std::string prior = "\n[prior]\nstd.a = 5\nscale = 'none'";
  const Study study = tabled(table, "", "scale = 'relative'\nparameters.a = 60" + prior);
  const Sweep sweep = sweep_from_json(to_json(solve(study, {.budgets = {1}})));
  EXPECT_NEAR(sweep.results[0].precision.relative_standard_errors[0], 1.0 / 20, 1e-15);  // 20² = 16² + 12².
  EXPECT_THAT(to_text(study, sweep), testing::ContainsRegex("a +5% +3\n"));
  EXPECT_THAT(refusal([&] { tabled(table, "", "scale = 'relative'" + prior); }),
              HasSubstr("parameters = { a = ... }"));
  EXPECT_THAT(refusal([&] { tabled(table, "", "parameters.a = 60"); }),
              HasSubstr("say what the table holds"));
  EXPECT_THAT(tabled(table, "", prior).origin.warnings, ElementsAre(HasSubstr("taken to be so too")));
}

constexpr const char* epoch_table =
    "output,time,a,b\ny,1700000000.1,1,1\ny,1700000000.2,1,2\ny,1700000000.3,1,3\ny,1700000000.4,1,4\n";

TEST(LargeTimes, KeepTheirSpacing) {
  const Study spaced = tabled(
      epoch_table,
      ", min_interval = 0.1, required_times = { start = 1700000000.1, stop = 1700000000.4, step = 0.1 }", "");
  const Sweep sweep = solve(spaced, {.budgets = {4}});
  EXPECT_EQ(sweep.results[0].cost, 4);
  EXPECT_THAT(to_text(spaced, sweep), HasSubstr("1700000000.1, 1700000000.2, 1700000000.3 and 1700000000.4"));
  EXPECT_THAT(make_report(spaced, {sweep}).html, HasSubstr(">1700000000.3</text>"));
  EXPECT_EQ(solve(tabled(epoch_table, ", min_interval = 0.10001", ""), {.budgets = {4}}).results[0].cost, 2);
  EXPECT_EQ(
      solve(tabled(epoch_table, "", "[[limits.shift]]\nlength = 0.2\nmax_samples = 2"), {.budgets = {4}})
          .results[0]
          .cost,
      4);
}

TEST(LargeTimes, AreNotTakenForTheirNeighbours) {
  for (const std::string time : {"1700000000.15", "1700000500"}) {
    EXPECT_THAT(refusal([&] { tabled(epoch_table, ", required_times = [" + time + "]", ""); }),
                AllOf(HasSubstr("no candidate time"), HasSubstr(time)));
  }
}

}  // namespace
}  // namespace measopt::test
