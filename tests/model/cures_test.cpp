// A message that gives a cure is held to it: the model is refused in those words, and runs once they are
// followed.
#include "support/expectations.hpp"
#include "support/model_study.hpp"

namespace measopt::test {
namespace {

struct Cure {
  std::string model;
  std::string advice;
  std::string old_text;
  std::string new_text;
};

const std::string until_nine = "times = [1, 9]\nparameters.k = 0.7\n";
const std::string running_out = until_nine + "states.c = { initial = 1, rate = '-k' }";

std::string with_root(const std::string& guess, const std::string& residual) {
  return until_nine + "outputs.y = 'z'\nalgebraic.z = { guess = " + guess + ", residual = '" + residual +
         "' }";
}

std::string with_dose(const std::string& keys) {
  return until_nine + single_state("-k * x") + "dose = [{ state = 'x', amount = 1, " + keys + " }]";
}

std::vector<Cure> cures() {
  const std::string chatter = until_nine + single_state("if(x < 1, k, -k)");
  const std::string at_zero = "times = [0, 1]\nparameters.k = 0.7\noutputs.y = 'k * t * log(t)'";
  const std::string cancelling = until_nine + "outputs.y = '(exp(k * t * 1e-12) - 1 - k * t * 1e-12) * 1e24'";
  const std::string late_pole =
      "times = [1, 9]\nparameters.lag = 0.5" + single_state("if(t > lag, (t - lag)^-0.5, 0)");
  return {
      {running_out + single_state("c^1.5"), "write max(c, 0)^n", "c^1.5", "max(c, 0)^1.5"},
      {until_nine + single_state("-k * x^0.5", "1"), "write max(x, 0)^n", "x^0.5", "max(x, 0)^0.5"},
      {until_nine + single_state("-k * sqrt(x)", "1"), "write sqrt(max(x, 0))", "sqrt(x)", "sqrt(max(x, 0))"},
      {running_out + single_state("c^-0.5"), "(max(c, 0) + 1e-9)^n", "c^-0.5", "(max(c, 0) + 1e-9)^-0.5"},
      {running_out + single_state("log(c)"), "write log(max(c, small))", "log(c)", "log(max(c, 1e-6))"},
      {running_out + single_state("1 / c^2"), "add a small constant", "c^2", "(c^2 + 1e-6)"},
      {running_out + single_state("1 / c"), "write if(condition, a, b)", "1 / c", "if(c > 0.01, 1 / c, 0)"},
      {"times = [1, 10, 100, 2000]\nparameters = { a = 1, k = 0.3, n = 0.6 }\nstates.c = { initial = 1, rate "
       "= '-a * c' }" +
           single_state("1 / (1 + (k / c)^n)"),
       "divides by a number that reaches 0; add a small constant", "k / c", "k / (c + 1e-30)"},
      {"times = [1]\nparameters.b = 0.7\nstates.age = { initial = 0, rate = 1 }" +
           single_state("age^(b - 1)"),
       "(max(age, 0) + 1e-9)^n", "age^", "(max(age, 0) + 1e-9)^"},
      {running_out + single_state("asin(c)"), "by min or max", "asin(c)", "asin(max(c, -1))"},
      {running_out + single_state("log1p(c)"), "by min or max", "log1p(c)", "log1p(max(c, -0.99))"},
      {running_out + single_state("lambertw(c)"), "by min or max", "lambertw(c)", "lambertw(max(c, -0.36))"},
      {until_nine + single_state("k * tan(t)"), "end the times earlier", "[1, 9]", "[1, 1.5]"},
      {until_nine + single_state("k * x^2", "1"), "end the times earlier", "[1, 9]", "[1, 1.4]"},
      {until_nine + single_state("k * (1 + sin(1e7 * t))"), "a fast oscillation as its mean", "sin(1e7 * t)",
       "0"},
      {chatter, "0.5 + 0.5 * tanh(x / width)", "if(x < 1, k, -k)",
       "k - 2 * k * (0.5 + 0.5 * tanh((x - 1) / 0.01))"},
      {chatter, "a dead band with two events", "if(x < 1, k, -k)' }",
       "k * on' }\nstates.on = { initial = 1, rate = 0 }\n"
       "event = [{ when = 'x > 1.1', set = { on = -1 } }, { when = 'x < 0.9', set = { on = 1 } }]"},
      {late_pole, "(t - lag + 1e-6)^-0.5", "(t - lag)^", "(t - lag + 1e-6)^"},
      {at_zero, "if(t > 0, ..., 0)", "k * t * log(t)", "if(t > 0, k * t * log(t), 0)"},
      {at_zero, "y = { formula = \"...\", times = [...] }", "'k * t * log(t)'",
       "{ formula = 'k * t * log(t)', times = [2] }"},
      {cancelling, "rewrite a formula", "(exp(k * t * 1e-12) - 1 - k * t * 1e-12) * 1e24", "(k * t)^2 / 2"},
      {with_root("0", "1 / z - k"), "give guesses at which it has a value", "guess = 0", "guess = 1"},
      {with_root("0", "z^2 - k"), "give a better guess", "guess = 0", "guess = 1"},
      {with_root("1", "z^2 - 2 + k * t"), "end the times earlier", "[1, 9]", "[1, 2.8]"},
      {with_root("-2", "z^3 - 3 * z + 4 - k * t"), "make the unknown a state with a fast rate",
       "algebraic.z = { guess = -2, residual = 'z^3 - 3 * z + 4 - k * t'",
       "states.z = { initial = -2, rate = '-1e4 * (z^3 - 3 * z + 4 - k * t)'"},
      {until_nine + "steady_start = true" + single_state("k"), "integrate for a fixed time",
       "steady_start = true", ""},
      {with_dose("count = 3"), "add every =", "count", "every = 2, count"},
      {with_dose("every = 2"), "add count", "every", "count = 3, every"},
      {with_dose("time = 5, duration = 1e-12"), "remove it", ", duration = 1e-12", ""},
      {until_nine + "inputs.u = { times = [2], values = [1] }" + single_state("k * u"),
       "give it one from time 0", "[2], values = [", "[0, 2], values = [0, "},
      {"times = [1]\nparameters.k = 0" + single_state("k"), "scale = \"none\"", "times",
       "scale = 'none'\ntimes"},
  };
}

TEST(Cures, EachWorks) {
  for (const auto& [model, advice, old_text, new_text] : cures()) {
    SCOPED_TRACE(model);
    EXPECT_THAT(refusal_of(model), testing::HasSubstr(advice));
    const std::string cured = std::string(model).replace(model.find(old_text), old_text.size(), new_text);
    EXPECT_EQ(refusal_of(cured), refusal([] {}));
  }
}

TEST(Cures, TheAccuracyThatAMessageOffersIsMet) {
  const std::string model = until_nine + "outputs.y = '(exp(k * t * 1e-12) - 1 - k * t * 1e-12) * 1e24'\n";
  const std::string message = refusal_of(model);
  const std::size_t start = message.find("accuracy = ");
  ASSERT_NE(start, std::string::npos) << message;
  EXPECT_EQ(refusal_of(model + message.substr(start, message.find(" under") - start)), refusal([] {}));
}

}  // namespace
}  // namespace measopt::test
