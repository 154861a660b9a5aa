#pragma once

#include <Eigen/Core>
#include <functional>
#include <string>
#include <vector>

namespace measopt {

struct CriterionInfo {
  std::string name;
  std::string description;
};

/// The built-in criteria, by name.
std::vector<CriterionInfo> criteria();

/// A criterion of your own: a concave function of the information matrix M, to be maximised.
///
/// The proof rests on f(M') ≤ f(M) + ⟨∇f(M), M' − M⟩, so it is only as good as the concavity and the
/// gradient. With several threads, `evaluate` is called from all of them.
struct CustomCriterion {
  struct Value {
    double value = 0;          ///< −∞ or NaN where f is not defined.
    Eigen::MatrixXd gradient;  ///< ∂f/∂M, P × P.
  };

  std::string name = "custom";
  std::function<Value(const Eigen::MatrixXd& information)> evaluate{};
  bool needs_inverse = true;  ///< Whether a plan with a singular M is worthless.
};

/// The largest difference between the criterion's gradient at the positive definite matrix `information`
/// and central differences, relative to the gradient's size. A right gradient gives less than about 1e-6.
double gradient_error(const CustomCriterion& criterion, const Eigen::MatrixXd& information);

}  // namespace measopt
