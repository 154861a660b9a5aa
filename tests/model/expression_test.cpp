#include <fmt/core.h>

#include "support/expectations.hpp"
#include "support/model_study.hpp"

namespace measopt::test {
namespace {

TEST(Expression, EveryFunctionHasItsDerivative) {
  for (const char* formula : {"exp(k)",    "log(k)",           "ln(k)",
                              "log10(k)",  "sqrt(k)",          "sin(k)",
                              "cos(k)",    "tan(k)",           "atan(k)",
                              "sinh(k)",   "cosh(k)",          "tanh(k)",
                              "erf(k)",    "abs(-k)",          "pow(k, k)",
                              "min(k, 2)", "max(k, 2*k)",      "2^k",
                              "mod(5, k)", "floor(9 * k) * k", "if(k > 1, k, k^2)",
                              "(-k)^3",    "1/k - k*pi",       "sqrt(t) + t^k + k"}) {
    const auto at = [&](double k) {
      return outputs_of(
          fmt::format("times = [0]\nscale = 'none'\nparameters.k = {}\noutputs.y = '{}'", k, formula))[0];
    };
    EXPECT_NEAR(at(0.7).rows(0, 0), (at(0.7 + 1e-6).values[0] - at(0.7 - 1e-6).values[0]) / 2e-6, 1e-8)
        << formula;
  }
}

TEST(Expression, FollowsTheUsualPrecedence) {
  for (const auto& [formula, value] : {std::pair{"-k^2", -4.0},
                                       {"k^3^2", 512},
                                       {"k**-1", 0.5},
                                       {"8/k/2", 2},
                                       {"1-k-3", -4},
                                       {"1+k*3", 7},
                                       {"1.e1*.5", 5},
                                       {"k - 1 < 2", 1},
                                       {"k >= 2 and k <= 2 and not k > 2", 1},
                                       {"k > 1 or k > 5 and k < 0", 1},
                                       {"not k > 1 or k == 2", 1},
                                       {"k != 2", 0},
                                       {"if(k - 2, 5, 6) + if(-k, 10, 20)", 16},
                                       {"if(k < 0, log(-k), 3)", 3},
                                       {"mod(-k, 3) + floor(-k / 4)", 0}}) {
    EXPECT_EQ(
        outputs_of(fmt::format("times = [0]\nparameters.k = 2\noutputs.y = '{}'", formula))[0].values[0],
        value)
        << formula;
  }
}

TEST(Expression, NamesMayBeTheWordsOfConditions) {
  EXPECT_EQ(outputs_of("times = [0]\nparameters = { or = 2, not = 3, if = 4, notch = 5 }\noutputs.y = 'or * "
                       "not + if + notch'")[0]
                .values[0],
            15);
}

TEST(Expression, OtherLanguagesAreAnsweredWithOurs) {
  for (const auto& [formula, cure] : {std::pair{"k > 1 && k < 3", "write and"},
                                      {"1 < k < 3", "a < b and b < c"},
                                      {"k % 2", "mod(a, b)"},
                                      {"k > 1 ? 1 : 0", "if(condition, a, b)"},
                                      {"if(k, 1)", "3 argument"}})
    EXPECT_THAT(refusal_of(fmt::format("times = [0]\nparameters.k = 2\noutputs.y = '{}'", formula)),
                testing::HasSubstr(cure));
}

TEST(Expression, DefinitionsComeInAnyOrder) {
  constexpr int length = 5000;
  std::string model =
      fmt::format("times = [0]\nparameters.k = 1\noutputs.y = 'd{}'\n[model.definitions]\n", length);
  for (int k = length; k > 0; --k) model += fmt::format("d{} = 'd{} + k'\n", k, k - 1);
  EXPECT_EQ(outputs_of(model + "d0 = 0")[0].rows(0, 0), length);
}

}  // namespace
}  // namespace measopt::test
