#include <fmt/core.h>

#include <Eigen/LU>
#include <random>

#include "information/channel_correlation.hpp"
#include "support/audited_search.hpp"
#include "support/lookup.hpp"
#include "support/shaped_study.hpp"

namespace measopt::test {
namespace {

using testing::HasSubstr;

/// Sensors on a grid over the unit square, for a plane with a bulge.
Study grid_of_sites(int side) {
  Study study;
  study.parameters = {"level", "east", "bulge"};
  study.sensitivities.emplace_back();
  for (int k = 0; k < side * side; ++k) {
    const int row = k / side;
    const double x = (k % side) / (side - 1.0);
    const double y = row / (side - 1.0);
    const std::string name = fmt::format("s{}", k);
    study.sensitivities[0].outputs.push_back(
        {name, {0}, Eigen::RowVector3d(1, x + 0.1 * y, std::sin(2.5 * x) * std::sin(2 * y))});
    study.measurements.push_back({.name = name,
                                  .outputs = {name},
                                  .kind = Kind::sensor,
                                  .install_cost = 1,
                                  .variance = 1,
                                  .x = x,
                                  .y = y});
  }
  return study;
}

TEST(Sites, AgreeWithEnumeration) {
  for (const auto& [make, count] : {std::pair{&sites_study, 120}, {&sited_random_study, 200}}) {
    for (int seed = 0; seed < seeds(count); ++seed) {
      SCOPED_TRACE(seed);
      expect_agreement(make(seed), {.threads = 1 + seed % 2});
    }
  }
}

TEST(Sites, AgreeWithEnumerationUnderOuterApproximation) {
  for (int seed = 1000; seed < 1000 + seeds(30); ++seed) {
    SCOPED_TRACE(seed);
    expect_agreement(seed % 2 == 0 ? sites_study(seed) : sited_random_study(seed),
                     {.method = Method::outer_approximation});
  }
}

TEST(Sites, KeepTheBoundValidInEveryRegionAndUnderVirtualNoise) {
  long audits = 0;
  int with_regions = 0;
  const int count = std::max(60, seeds(100));  // Most studies close before any audit.
  for (int seed = 2000; seed < 2000 + count; ++seed) {
    SCOPED_TRACE(seed);
    const Study study = sites_study(seed);
    audits += audit_bound("polytope", study, seed % 2 == 0 ? 0 : default_subset_limit);
    const Problem problem(study, criterion_named("D").make, Information::exact, Robustness::mean);
    with_regions += Formulation(problem, Mode::reduced).layout.polytope.regions >= 0 ? 1 : 0;
  }
  EXPECT_GE(audits, 0.3 * count);
  EXPECT_GE(with_regions, 0.2 * count);
}

/// The largest ln det M of the plans that add sites from `first` on to those chosen, for `more` money.
double best_of_all(const Study& study, std::vector<int>& chosen, int first, int more) {
  const auto distance = [&](int a, int b) {
    return static_cast<double>(distance_of(study.measurements[a], study.measurements[b]).value_or(0));
  };
  Eigen::Matrix3d information = Eigen::Matrix3d::Zero();
  for (const int site : chosen) {
    const Eigen::Vector3d row = study.sensitivities[0].outputs[site].rows.transpose();
    information += row * row.transpose();
  }
  double best = chosen.size() < 3 ? -infinity : std::log(std::abs(information.determinant()));
  for (int site = first; more > 0 && site < count_of(study.measurements); ++site) {
    const int cost = static_cast<int>(study.measurements[site].install_cost);
    if (cost > more || std::ranges::any_of(chosen, [&](int other) {
          return distance(site, other) < study.limits.min_distance;
        }))
      continue;
    chosen.push_back(site);
    best = std::max(best, best_of_all(study, chosen, site + 1, more - cost));
    chosen.pop_back();
  }
  return best;
}

// With no plan search, a region or a clique that cut off the optimum would show.
TEST(Sites, OnFinerGridsAreFoundByTheTreeAlone) {
  long nodes = 0;
  int with_regions = 0;
  for (int seed = 0; seed < seeds(30); ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    std::uniform_real_distribution uniform(-1.0, 1.0);
    Study study = grid_of_sites(6);
    const Eigen::Matrix3d waves = 2.5 * Eigen::Matrix3d::NullaryExpr([&] { return uniform(random); });
    for (int site = 0; Measurement & m : study.measurements) {
      m.x = m.x.value_or(0) + 0.08 * (seed % 2) * uniform(random);
      m.install_cost = seed % 3 == 0 && uniform(random) > 0.4 ? 2 : 1;
      study.sensitivities[0].outputs[site++].rows =
          (Eigen::RowVector3d(m.x.value_or(0), m.y.value_or(0), 1) * waves).array().sin();
    }
    study.limits.min_distance = seed % 5 == 0 ? 0 : 0.45 + 0.22 * uniform(random);
    const Problem problem(study, criterion_named("D").make, Information::exact, Robustness::mean);
    const SearchSpace space(problem, {.finds_plans = false});
    with_regions += space.formulation().layout.polytope.regions >= 0 ? 1 : 0;
    const Outcome outcome = Searcher(space, Method::branch_and_bound, 1).search({4, 1e-7}, {}, {});
    std::vector<int> chosen;
    EXPECT_NEAR(problem.objective.reported(outcome.best.value().score), best_of_all(study, chosen, 0, 4),
                1e-6);
    nodes += outcome.nodes;
  }
  EXPECT_GT(nodes, 5 * seeds(30));
  EXPECT_GE(with_regions, seeds(20));
}

// Too many to enumerate. Without coordinates there are no cliques and no regions.
TEST(Sites, GiveWhatExclusivePairsGive) {
  for (const double least : {0.15, 0.3, 0.45}) {
    Study study = grid_of_sites(7);
    Study paired = study;
    study.limits.min_distance = least;
    for (const Measurement& a : study.measurements) {
      for (const Measurement& b : study.measurements) {
        if (&a < &b &&
            std::hypot(a.x.value_or(0) - b.x.value_or(0), a.y.value_or(0) - b.y.value_or(0)) < least)
          paired.limits.exclusive.push_back({a.name, b.name});
      }
    }
    for (Measurement& m : paired.measurements) m.x = m.y = std::nullopt;
    for (const bool relax : {false, true}) {
      const Result expected = solve(paired, {.budgets = {5}, .relax = relax}).results[0];
      const Result found = solve(study, {.budgets = {5}, .relax = relax}).results[0];
      EXPECT_EQ(found.status, Status::optimal);
      EXPECT_NEAR(found.objective, expected.objective, 1e-6);
    }
  }
}

TEST(Sites, ThatAreTooManyForAMatrixHaveExactPlansAndATrueBound) {
  Study study = grid_of_sites(34);
  study.errors.correlation_length = 0.2;
  const Result result = solve(study, {.budgets = {4}, .time_limit = 0}).results[0];
  ASSERT_TRUE(result.has_plan());
  const Oracle oracle(study);
  EXPECT_NEAR(result.objective, oracle.objective(result.plan), 1e-10);
  EXPECT_GE(result.bound, oracle.objective({{"s0"}, {"s33"}, {"s905"}, {"s1122"}}));
  EXPECT_TRUE(inspect(study).ignores_correlation);
  EXPECT_FALSE(inspect(grid_of_sites(34)).ignores_correlation);
}

TEST(Sites, HaveAFloorUnderTheirCorrelations) {
  std::mt19937 random(1);  // NOLINT(cert-msc32-c, cert-msc51-cpp)
  for (int round = 0; round < seeds(60); ++round) {
    const int axes = 1 + round % 3;
    const int side = std::array{64, 8, 4}.at(axes - 1);
    std::vector<Position> sites(64);
    for (int k = 0; k < 64; ++k) {
      for (int axis = 0, rest = k; axis < axes; ++axis, rest /= side)
        sites[k].at(axis) = rest % side + (round % 2) * std::uniform_real_distribution(0.0, 3.0)(random);
    }
    const double length = std::pow(10, std::uniform_real_distribution(-1.5, 2.5)(random));
    const Matrix full = ChannelCorrelation(sites, std::vector(64, 1), length).among(first_indices(64));
    const Vector floor = field_floor(sites, length);
    EXPECT_GT(floor.minCoeff(), 0);
    EXPECT_GT(eigenvalues_of(full - Matrix(floor.asDiagonal()))(0), 0) << round;
    EXPECT_TRUE(round % 2 == 1 || floor.minCoeff() > 0.2 * eigenvalues_of(full)(0)) << round;
  }
}

TEST(Sites, AreNamedWhereTheyAreAtFault) {
  Study study = grid_of_sites(3);
  study.limits.min_distance = 0.6;
  EXPECT_THAT(evaluate(study, {{"s0"}, {"s1"}, {"s8"}}).broken_limits,
              testing::ElementsAre("'s0' and 's1' are 0.5 apart; min_distance is 0.6"));
  study.measurements[0].required = study.measurements[1].required = true;
  EXPECT_THAT(solve(study, {.budgets = {5}}).results[0].message, HasSubstr("min_distance"));
  study.measurements[1].x = 0;
  study.errors.correlation_length = 1;
  EXPECT_THAT(refusal([&] { validate(study); }), HasSubstr("the very same error"));
  study.measurements[1].y.reset();
  EXPECT_THAT(refusal([&] { validate(study); }), HasSubstr("the same coordinates"));
  for (Measurement& m : study.measurements) m.x = m.y = std::nullopt;
  EXPECT_THAT(refusal([&] { validate(study); }), HasSubstr("no measurement has a site"));
}

TEST(Correlations, TakeTheirSizesFromTheMeasurements) {
  for (int seed = 0; seed < seeds(100); ++seed) {
    Study study = random_study(seed);
    LabelledMatrix& covariance = study.errors.covariance;
    if (covariance.labels.empty()) continue;
    SCOPED_TRACE(seed);
    study.errors.correlation = {covariance.labels, unit_diagonal(covariance.values)};
    covariance = {};
    for (Measurement& m : study.measurements) {
      if (!m.variance && !m.relative_std && !m.std_by_reading && m.time_covariance.size() == 0)
        m.variance = 0.7;
    }
    expect_agreement(study);
  }
}

}  // namespace
}  // namespace measopt::test
