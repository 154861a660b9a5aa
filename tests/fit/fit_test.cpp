#include <gmock/gmock.h>

#include <random>

#include "fit/likelihood.hpp"
#include "support/expectations.hpp"
#include "support/model_study.hpp"

namespace measopt::test {
namespace {

using testing::HasSubstr;

const std::string fitted_decay = R"(
  times = [1, 2, 4]
  parameters = { a = 1, k = 1 }
  states.x = { initial = "a", rate = "-k * x" }
  outputs.y = "x")";

Data decay_readings(double a, double k, double wobble = 0) {
  Data data;
  for (const double time : {0.0, 0.4, 1.1, 2.5, 3.0, 6.0})
    data.readings.push_back({"y", time, a * std::exp(-k * time) + wobble * std::cos(5 * time)});
  return data;
}

TEST(Fitting, FindsTheValuesBehindExactReadingsFromFarAway) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> decades(-1, 1);
  const Study study = model_study(fitted_decay, "[fit]\nstarts = 0");
  for (int round = 0; round < 30; ++round) {
    const double a = (round % 3 == 0 ? -1 : 1) * std::pow(1000, decades(random));
    const double k = 0.3 * std::pow(10, decades(random));
    const Fit found = fit(study, decay_readings(a, k));
    EXPECT_EQ(to_string(found.status), "converged") << a << " " << k;
    EXPECT_NEAR(found.estimates[0] / a, 1, 1e-6);
    EXPECT_NEAR(found.estimates[1] / k, 1, 1e-5);
  }
}

TEST(Fitting, GivesALinearModelItsTextbookIntervals) {
  const Study study = model_study("times = [0]\nparameters = { a = 1, b = 1 }\noutputs.y = 'a + b * t'",
                                  "[fit]\nerror_scale = 'estimated'");
  const Data data{{{"y", -1, 1}, {"y", -1, 2}, {"y", 1, 6}, {"y", 1, 7}}};
  const Fit found = fit(study, data, {.profiles = true});
  const double error = std::sqrt(0.5 / 4);
  const double student = 4.302652730;
  EXPECT_NEAR(found.absolute_standard_errors[1], error, 1e-9);
  EXPECT_NEAR(found.intervals[0].low, 4 - student * error, 1e-5);
  EXPECT_NEAR(found.intervals[1].high, 2.5 + student * error, 1e-5);
  EXPECT_EQ(to_json(fit_from_json(to_json(found))), to_json(found));
}

TEST(Likelihood, HasTheGradientOfItsObjective) {
  for (const char* rest : {"", "[errors]\ncorrelation_time = 2", "[variation]\nlog_variance.k = 0.2",
                           "[prior]\ndiagonal = 3\ncentre.a = 2"}) {
    for (const char* scale : {"none", "log10"}) {
      Study study = model_study(fitted_decay, rest);
      study.model->outputs[0].stds = {"0.1 + 0.2 * k * x"};
      study.model->outputs[0].std_scale = scale[0] == 'n' ? Scale::none : Scale::log10;
      study.measurements[0] = {.name = "y", .outputs = {"y"}, .relative_std = 0.1, .std_by_reading = true};
      study = simulate(study);
      Data data = decay_readings(3, 0.3, 0.2);
      for (Observation& reading : data.readings) reading.run = *reading.time < 2 ? "early" : "late";
      const Catalog catalog(study);
      const Dataset dataset(catalog, data);
      Likelihood likelihood(dataset, {});
      const Vector at = Eigen::Vector2d(2.5, 0.4);
      const Vector gradient = likelihood.require(at, Need::certified_rows).gradient;
      for (int p = 0; p < 2; ++p) {
        const Vector step = 1e-5 * Vector::Unit(2, p);
        const double rise = likelihood.require(at + step, Need::certified_rows).objective -
                            likelihood.require(at - step, Need::certified_rows).objective;
        EXPECT_NEAR(gradient(p), rise / 2e-5, 1e-4 * gradient.norm()) << rest << scale;
      }
    }
  }
}

TEST(Fitting, IsTheSameOnAnyNumberOfThreads) {
  const Study study =
      model_study(fitted_decay + "\nconstants.c = 1", "[[experiment]]\nname = 'e'\nlevels.c = [1, 2, 3]");
  Data data = decay_readings(3, 0.3, 0.2);
  for (int k = 0; Observation & reading : data.readings) reading.experiment = study.experiments[k++ % 3].name;
  const Fit one = fit(study, data);
  const Fit several = fit(study, data, {.simulation = {.threads = 3}});
  EXPECT_EQ(one.estimates, several.estimates);
  EXPECT_EQ(one.evaluations, several.evaluations);
}

TEST(Fitting, CanBeInterrupted) {
  const std::atomic<bool> stop = true;
  EXPECT_THROW(fit(model_study(fitted_decay), decay_readings(3, 0.3), {.simulation = {.interrupt = &stop}}),
               Interrupted);
}

TEST(StudyWithData, IsFittedAgainFromItsOwnStart) {
  Study study = model_study(fitted_decay, "[prior]\ndiagonal = 2");
  study.data = decay_readings(3, 0.3, 0.2);
  EXPECT_THAT(refusal([&] { solve(study, {.budgets = {0}}); }), HasSubstr("simulate it again"));
  const Study once = simulate(study);
  const Study twice = simulate(once);
  EXPECT_GT(once.model->parameters[0].value, 2);
  EXPECT_EQ(twice.model->parameters, once.model->parameters);
  EXPECT_EQ(fit(twice).estimates, once.fitted->estimates);
  study = once;
  study.data.reset();
  EXPECT_EQ(simulate(study).model->parameters[0].value, 1);
}

TEST(StudyWithData, NamesAFaultyReadingThatHasNoLine) {
  Data data = decay_readings(3, 0.3);
  data.readings[2].value = no_value;
  EXPECT_THAT(refusal([&] { fit(model_study(fitted_decay), data); }),
              HasSubstr("data, reading 3: nan is not a finite"));
}

}  // namespace
}  // namespace measopt::test
