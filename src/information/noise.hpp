#pragma once

#include <map>
#include <memory>
#include <vector>

#include "information/channel_correlation.hpp"

namespace measopt {

/// The correlation matrix Σ of the errors of some readings, known by what it does.
/// `chosen` lists readings in rising order, and `rows` has a row for each of them.
class Noise {
 public:
  virtual ~Noise() = default;

  /// Z with ZᵀZ = rowsᵀ (Σ_chosen)⁻¹ rows.
  [[nodiscard]] virtual RowMatrix whiten(const std::vector<int>& chosen, RowMatrix rows) const = 0;

  /// (Σ_chosen + diag(extra))⁻¹ rows.
  [[nodiscard]] virtual RowMatrix solve(const std::vector<int>& chosen, const Vector& extra,
                                        RowMatrix rows) const = 0;

  /// ln det Σ_chosen.
  [[nodiscard]] virtual double log_det(const std::vector<int>& chosen) const = 0;

  /// Σ·rows, over all readings.
  [[nodiscard]] virtual RowMatrix multiply(const RowMatrix& rows) const = 0;

  [[nodiscard]] virtual double correlation(int a, int b) const = 0;

  /// For each reading, the row that it would add to the whitened rows of the chosen ones:
  /// (q_j − Σ_jS Σ_SS⁻¹ Q_S) over its conditional deviation. `rows` has all readings; the chosen keep theirs.
  [[nodiscard]] virtual RowMatrix innovations(const std::vector<int>& chosen, const RowMatrix& rows) const;

  /// The floors of correlation matrices that many blocks share.
  using SharedFloors = std::map<const ChannelCorrelation*, Vector>;

  /// A positive d with diag(d) ⪯ Σ.
  [[nodiscard]] virtual Vector variance_floor(SharedFloors& shared) const = 0;
};

std::unique_ptr<Noise> dense_noise(Matrix correlation);

/// Σ_ij = C(channel_i, channel_j)·exp(−|t_i − t_j|/τ), for readings in order of time. Σ is never formed.
std::unique_ptr<Noise> markov_noise(std::shared_ptr<const ChannelCorrelation> channel_correlation,
                                    double correlation_time, std::vector<double> times,
                                    std::vector<int> channels);

}  // namespace measopt
