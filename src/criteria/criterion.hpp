#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <string>

#include "measopt/criterion.hpp"
#include "numerics/factored.hpp"
#include "study/catalog.hpp"

// A built-in criterion is an information function φ(M): concave, and homogeneous of degree 1, so that twice
// the data gives twice the φ. Its *score* is ln φ, and a difference of scores is a share of efficiency.
// Concavity and homogeneity give  ln φ(M') ≤ ln φ(M) + ln⟨∇ln φ(M), M'⟩,  which is tighter than the tangent.
namespace measopt {

/// The score near a positive definite M. A score that is the least of several pieces has no gradient where
/// they cross, so the derivatives are of a soft minimum.
struct Expansion {
  double score = 0;
  double smoothed = 0;
  double level = 0;  ///< For every M': score(M') ≤ level + ln⟨gradient, M'⟩.
  Matrix gradient;
  std::function<Matrix(const Matrix& direction)> gradient_change;  ///< The Hessian, applied.
};

class Criterion {
 public:
  virtual ~Criterion() = default;

  /// M determines the `targets`.
  [[nodiscard]] virtual double score(const Factored& m) const = 0;

  /// `smoothing` is the width of the soft minimum, in units of the score.
  [[nodiscard]] virtual Expansion expand(const Factored& m, double smoothing) const = 0;

  /// The criteria that the search has special methods for. K is the matrix of the targets.
  enum class Form {
    general,
    determinant,         ///< ln det M
    total_variance,      ///< tr KᵀM⁻¹K
    subset_determinant,  ///< ln det KᵀM⁻¹K
    largest_variance,    ///< The largest diagonal entry of KᵀM⁻¹K
    largest_eigenvalue,  ///< Its largest eigenvalue
  };

  struct Traits {
    /// The reported objective is exp(power·score); or, for a power of 0, dimension·score.
    int power = 0;
    int dimension = 1;
    /// The combinations of parameters, in columns, that a plan must determine to have any worth.
    /// A built-in criterion that has none is given M alone, which need not be definite.
    Matrix targets{};
    bool smooth = true;
    /// If not, the score is the concave function itself, and `level` belongs to its plain tangent.
    bool homogeneous = true;
    Form form = Form::general;
  };

  Traits traits;

 protected:
  explicit Criterion(Traits given) : traits(std::move(given)) {}
};

/// A change of basis that makes M well conditioned: the criterion is given TᵀMT in place of M. T has a column
/// of zeros for each direction that the study doesn't see.
struct Basis {
  Matrix forward;  ///< T.
  Matrix inverse;
  double log_det = 0;  ///< ln |det T|.

  static Basis identity(Index size) { return {Matrix::Identity(size, size), Matrix::Identity(size, size)}; }
};

struct CriterionContext {
  const Catalog& catalog;
  int scenario;
  const Basis& basis;

  /// Combinations kᵀθ, in columns, expressed in the basis.
  [[nodiscard]] Matrix in_basis(const Matrix& combinations) const {
    return basis.forward.transpose() * combinations;
  }
  [[nodiscard]] Vector scales() const;
  /// The combinations θ_p/scale_p, in the basis.
  [[nodiscard]] Matrix scaled_parameters() const { return in_basis(scales().cwiseInverse().asDiagonal()); }
  /// The predictions that V and G are about, in the basis.
  [[nodiscard]] Matrix predictions() const;
  [[nodiscard]] int parameter(const std::string& name) const;
};

using CriterionFactory = std::function<std::unique_ptr<Criterion>(const CriterionContext&)>;

/// What each file in `builtin/` returns from the function `<file name>_criterion()`; the build finds them.
struct CriterionType {
  CriterionInfo info;
  CriterionFactory make;
};

/// Throws `FieldError` for an unknown name.
const CriterionType& criterion_named(const std::string& name);

CriterionFactory custom_factory(const CustomCriterion& criterion);

}  // namespace measopt
