#pragma once

#include <map>
#include <vector>

#include "formulation/dilution.hpp"
#include "search/lp/subproblem.hpp"

namespace measopt {

/// M at fractional points, under variation. A candidate's number of runs n, and the sum F of their undiluted
/// information, are both linear in the columns. It adds n·G(F/n) to M, which is concave, and exact at every
/// plan.
///
/// That has no gradient at n = 0, where the best tangent depends on the schedule that the candidate would
/// get. So each candidate keeps a *guess* at one run's F, and is mixed as if it had a few more runs with that
/// F, whose own G is taken off again. This is smooth, lies above the truth, and meets it as the guesses
/// follow the mix: a proximal method (Rockafellar 1976). The guesses only say where the tangents touch, so
/// none can spoil a bound.
class VaryingRuns {
 public:
  /// One candidate's part of a point.
  struct Share {
    double runs = 0;
    Vector information;
  };
  using Shares = std::map<int, Share>;

  /// Some points near a mix of them.
  struct Mix {
    struct Part {
      Share padded;                     ///< With the guessed runs.
      std::vector<Dilution> dilutions;  ///< By scenario.
    };

    std::map<int, Part> parts;  ///< By candidate.
    Matrix tangents;            ///< A column for each point: its M under the tangents here.
    Vector information;         ///< The smooth M.
  };

  explicit VaryingRuns(const Formulation& formulation);

  [[nodiscard]] Shares shares_of(const Vertex& vertex, const LinearInformation& linear) const;
  /// The true M.
  [[nodiscard]] Vector information_of(const Shares& shares) const;
  [[nodiscard]] static Shares mixed(const std::vector<Shares>& points, const Vector& weights);

  /// Sets the number of guessed runs, for mixes of about this size.
  void pad_for(const Shares& shares);
  [[nodiscard]] Mix mix(const std::vector<Shares>& points, const Vector& weights) const;
  /// What the bend of G adds to the Hessian of the score in the weights.
  [[nodiscard]] Matrix hessian(const std::vector<Shares>& points, const Mix& mix,
                               const Vector& gradient) const;
  /// Moves the guesses to the mix.
  void follow(const Mix& mix);

  /// A gain for each column, so that gradient·M ≤ gradient·prior + gains·columns in every plan of the domain.
  /// Returns the gradient that values Markov steps, likewise.
  Vector gains(const Tangent& tangent, const LinearInformation& linear, const Domain& domain,
               Vector& result) const;

  /// The tangent at a candidate's guess.
  [[nodiscard]] const Dilution& dilution(int candidate, Index scenario) const {
    return guesses_[candidate].dilutions[scenario];
  }
  /// About how many nanoseconds the work on one candidate takes.
  [[nodiscard]] double work_each() const;

 private:
  struct Guess {
    Vector information;
    std::vector<Dilution> dilutions;
    Vector diluted;
  };

  [[nodiscard]] std::vector<Dilution> dilutions_at(const Vector& information) const;
  [[nodiscard]] Vector under(const std::vector<Dilution>& dilutions, const Share& share) const;
  [[nodiscard]] Guess guess_at(Vector information) const;

  const Layout& layout_;
  const Vector& prior_;
  Index size_;
  std::vector<Matrix> roots_;
  std::vector<std::vector<int>> columns_;  ///< By candidate,
  std::vector<Guess> guesses_;             ///< and likewise.
  double padding_ = 1;
};

}  // namespace measopt
