#include "search/lp/step_gains.hpp"

#include "numerics/packing.hpp"
#include "search/tolerances.hpp"

namespace measopt {
namespace {

/// The steps between more times than this are worked out again for each set of prices.
constexpr int most_remembered_times = 1500;

/// L with L·Lᵀ ⪰ G. A larger G gains more on every step, so the bound stays one.
Matrix root_above(Matrix gradient) {
  const Vector sizes = gradient.diagonal().cwiseAbs().array() +
                       tolerance::vanishing * gradient.cwiseAbs().maxCoeff() + tolerance::tiny;
  for (int attempt = 0;; ++attempt) {
    gradient.diagonal() += std::ldexp(static_cast<double>(gradient.rows()) * epsilon, 2 * attempt) * sizes;
    if (auto lower = cholesky(gradient)) return std::move(*lower);
  }
}

// 1 − ρ grows by a recurrence, which loses no digits however short the lag.
MEASOPT_VECTORISED void fill_step_gains(const Matrix& y, int to, double decay, double* fading,
                                        double* gains) {
  using simd::at;
  using simd::Lanes;
  std::fill_n(fading + to - 1, simd::width, 0.0);
  for (int from = 0; from < to; from += simd::width) {
    const Lanes faded = at(fading + from) += (1 - at(fading + from)) * decay;
    Lanes sum{};
    for (Index k = 0; k < y.cols(); ++k) {
      const Lanes earlier = at(y.col(k).data() + from);
      const Lanes news = (y(to, k) - earlier) + faded * earlier;
      sum += news * news;
    }
    at(gains + from) = sum / (faded * (2 - faded));
  }
}

}  // namespace

void StepGains::reset(const std::vector<int>& positions, const Vector& gradient, Index parameters) {
  const int count = count_of(positions);
  const int room = count + simd::width;
  const Index width = gradient.size() == 0 ? 0 : chain_.rows.cols();
  weighted_.setZero(room, width * chain_.rows_per_time);
  for (Index first = 0; first < width; first += parameters) {
    Matrix own = unpack_gradient(gradient.data() + first / parameters * packed_size(parameters), parameters);
    const Matrix rows = chain_.rows.middleCols(first, parameters) * root_above(std::move(own));
    for (Index t = 0; t < count; ++t) {
      for (Index k = 0; k < chain_.rows_per_time; ++k)
        weighted_.row(t).segment(k * width + first, parameters) =
            rows.row(Index{positions[t]} * chain_.rows_per_time + k);
    }
  }
  firsts_ = weighted_.topRows(count).rowwise().squaredNorm();
  decays_.resize(count);
  for (int t = 1; t < count; ++t)
    decays_(t) =
        -std::expm1((chain_.times[positions[t - 1]] - chain_.times[positions[t]]) / chain_.correlation_time);
  fading_.setZero(room + simd::width);
  gains_.setZero(room + simd::width, count <= most_remembered_times ? count : 1);
  known_ = 0;
}

const double* StepGains::into(int to) {
  const bool remembers = gains_.cols() > to && gains_.cols() == firsts_.size();
  double* const gains = gains_.col(remembers ? to : 0).data();
  if (to > 0 && to >= known_) fill_step_gains(weighted_, to, decays_(to), fading_.data(), gains);
  if (remembers) known_ = std::max(known_, to + 1);
  return gains;
}

}  // namespace measopt
