#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "determination/row_space.hpp"
#include "study/selection.hpp"

// The one place that decides what readings determine. It looks at the rows of Q and their numerical errors,
// by the rule in row_space.hpp. The errors of the *measurements* play no part: they change how well something
// is known, never whether it is.
namespace measopt {

/// What a set of readings, with the prior, determines in one scenario.
class Determination {
 public:
  /// Whether kᵀθ can be estimated, for each column k.
  [[nodiscard]] bool determines(const Matrix& combinations) const;
  [[nodiscard]] bool determines_parameter(int parameter) const;
  [[nodiscard]] int rank() const { return plan_ ? plan_->rank() : count_of(columns_); }
  [[nodiscard]] bool is_complete() const { return rank() == size_; }

  /// Parameters on which M can be inverted, and which leave nothing determined out.
  [[nodiscard]] Indices kept() const;

  /// A basis of the changes of the parameters that the readings don't notice.
  [[nodiscard]] std::vector<RowSpace::Direction> unseen_directions() const;

 private:
  friend class Determiner;

  int size_ = 0;
  const RowSpace* study_ = nullptr;  ///< Of all readings, if that is not complete.
  Indices columns_;                  ///< Those that it sees.
  std::optional<RowSpace> plan_;     ///< On these columns; missing if it is clearly complete.
};

/// Refers to the catalog, which must outlive it; and must itself outlive its determinations.
class Determiner {
 public:
  enum class Verdict {
    plain,
    lenient,  ///< For a set whose failure is to rule out all of its subsets.
  };

  /// `targets` holds the combinations that will be asked about in each scenario, if they are known.
  explicit Determiner(const Catalog& catalog, const std::vector<Matrix>& targets = {});

  /// A direction that all readings together don't see is unseen in every plan.
  [[nodiscard]] Determination of(const Selection& selection, int scenario,
                                 Verdict verdict = Verdict::plain) const;
  [[nodiscard]] const Determination& of_everything(int scenario) const { return everything_[scenario]; }

  /// No fewer independent readings determine the first scenario's targets, beside the prior.
  [[nodiscard]] int fewest_readings() const { return fewest_readings_; }
  /// The most directions that a series can add to any plan in that scenario.
  [[nodiscard]] int most_directions(const Series& series) const;

  /// Whether a plan may determine the targets and yet leave unseen what the study sees.
  [[nodiscard]] bool admits_singular() const { return admits_singular_; }
  /// The share by which the rows of such a plan may be moved to make it exactly singular.
  [[nodiscard]] double blur() const { return blur_; }

 private:
  [[nodiscard]] NoisyRows rows_of_series(const Series& series, int scenario) const;
  [[nodiscard]] NoisyRows gather(const Selection& selection, int scenario, bool with_prior,
                                 bool compactly) const;
  void measure_blur();

  const Catalog& catalog_;
  Selection all_items_;
  std::vector<NoisyRows> priors_;
  std::map<std::pair<int, int>, NoisyRows>
      compact_;  ///< For sensors with many readings, by item and scenario.
  std::vector<RowSpace> spaces_;
  std::vector<Determination> everything_;
  int fewest_readings_ = 0;
  bool admits_singular_ = false;
  double blur_;
};

/// The few parameters that carry a direction, in their own order.
Indices carriers(const RowSpace::Direction& direction);

/// Such as "d and a combination of (a, b)": a few unseen directions, by the parameters that carry them.
std::string unseen_in_words(const std::vector<std::string>& parameters,
                            const std::vector<RowSpace::Direction>& directions);

}  // namespace measopt
