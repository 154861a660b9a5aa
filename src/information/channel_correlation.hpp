#pragma once

#include <vector>

#include "numerics/linalg.hpp"
#include "numerics/point_tree.hpp"

namespace measopt {

/// The correlation of some channels' errors at one time: a matrix, or a *field* over sites. A large field is
/// never held as a matrix.
class ChannelCorrelation {
 public:
  /// Up to this many channels, a field's whole matrix takes little room and time.
  static constexpr int most_held = 1000;

  explicit ChannelCorrelation(Matrix matrix) : matrix_(std::move(matrix)) {}

  /// Each site has a channel for each of its `outputs`. The k-th channels of two sites a distance d apart
  /// have the correlation exp(−d/length), and any others none.
  ChannelCorrelation(std::vector<Position> sites, const std::vector<int>& outputs, double length);

  [[nodiscard]] int size() const {
    return channels_.empty() ? static_cast<int>(matrix_.rows()) : count_of(channels_);
  }
  [[nodiscard]] bool is_identity() const { return matrix_.size() > 0 && matrix_.isIdentity(0); }

  [[nodiscard]] double operator()(int a, int b) const {
    return matrix_.size() > 0 ? matrix_(a, b) : in_field(a, b);
  }
  /// Throws `InputError` if they are too many for a matrix.
  [[nodiscard]] Matrix among(const Indices& channels) const;

  /// A positive d with diag(d) ⪯ the whole matrix.
  [[nodiscard]] Vector floor() const;

 private:
  struct Channel {
    int site;
    int output;
  };

  [[nodiscard]] double in_field(int a, int b) const;

  Matrix matrix_;
  std::vector<Position> sites_;
  std::vector<Channel> channels_;
  double length_ = 0;
};

/// The same floor for the matrix exp(−d_ij/length) of distinct sites, in time and room linear in their
/// number.
Vector field_floor(const std::vector<Position>& sites, double length);

}  // namespace measopt
