#pragma once

#include <vector>

#include "numerics/linalg.hpp"

// Which changes v of the parameters do rows q_i see, if each entry has a noise n_ip?
//
// The rows see all of them if some weights w ≥ 0 give
//
//     Σ w_i (q_i·v)²  >  Σ w_i Σ_p (n_ip·v_p)²    for every v.
//
// A further row can be given no weight, and a row's size can be undone by its weight. So neither another
// reading nor a more precise one can take anything away, and no unit matters. The weights are found by
// Lawson's iteration (1961): a row gains weight while it sees more of an unseen direction than its own noise.
namespace measopt {

struct NoisyRows {
  Matrix rows;
  Matrix noise;  ///< Above 0 wherever the row's entry is not 0.
};

/// Whether the rows see every direction with equal weights. Only the norms of the noise's columns matter.
bool sees_everything(const NoisyRows& given);

class RowSpace {
 public:
  /// Rows that depend on each other to within the share `blur` are taken to do so exactly.
  RowSpace(const NoisyRows& given, double blur);

  /// The number of independent directions that are seen.
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] bool is_complete() const { return rank_ == count_of(root_.order); }

  /// Whether each column of `combinations` is a combination of the rows, as far as these agree themselves.
  [[nodiscard]] bool contains(const Matrix& combinations) const;

  /// Columns that the others depend on to within the noise; and to within the blur, which may take more.
  [[nodiscard]] Indices seen_columns() const { return leading_columns(rank_); }
  [[nodiscard]] Indices independent_columns() const { return leading_columns(rank_as_written_); }

  struct Direction {
    Vector change;  ///< Of the parameters.
    Vector shares;  ///< How much each one's part in it moves the rows, with a largest of 1.
  };

  /// A basis of the unseen directions, each with as few parameters as elimination leaves it.
  [[nodiscard]] std::vector<Direction> unseen_directions() const;

  /// The largest share by which the rows miss a dependence that is clearly one of structure; 0 if none is.
  [[nodiscard]] double structural_blur() const;

 private:
  RowSpace() = default;
  static RowSpace weighted(const NoisyRows& given, const Vector& weights);
  /// Each row's largest ratio of signal to noise along an unseen direction.
  [[nodiscard]] Vector overlooked(const NoisyRows& given) const;
  /// In pivoted order and units of the noise: each later column less what the first `rank` explain of it.
  [[nodiscard]] Matrix remainders(Index rank) const;
  [[nodiscard]] bool leaks(const Matrix& scaled, Index rank, double scatter) const;
  [[nodiscard]] Indices leading_columns(int count) const;

  PivotedRoot root_;  ///< Of the weighted rows, with each column in units of its noise.
  Matrix inverse_;    ///< Of the triangle's transpose, as far as that exists.
  Vector units_;      ///< What each column was multiplied by, in pivoted order.
  Vector sizes_;      ///< The norm of each column after that, or 1 for 0.
  int rank_ = 0;
  int rank_as_written_ = 0;
  double blur_ = 0;
};

}  // namespace measopt
