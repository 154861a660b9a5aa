#include "search/exchange/mixture.hpp"

namespace measopt {
namespace {

/// The share of the weight that is spread evenly at each step, so that none dies out.
constexpr double spread = 1e-3;

bool is_diagonal(const Criterion::Traits& traits) { return traits.form == Criterion::Form::largest_variance; }

}  // namespace

Mixture::Mixture(const Criterion::Traits& traits) : traits_(&traits) {
  const Index count = traits.targets.cols();
  weights_ = is_diagonal(traits) ? Matrix::Ones(count, 1) : Matrix(Matrix::Identity(count, count));
  set_targets();
}

void Mixture::set_targets() {
  const Matrix& all = traits_->targets;
  if (!is_diagonal(*traits_)) {
    weights_ /= weights_.norm();
    targets_.noalias() = all * weights_;
    return;
  }
  weights_ /= weights_.sum();
  targets_ = triangular_root(weights_.cwiseSqrt().asDiagonal() * all.transpose()).transpose();
}

bool Mixture::observe(const GainTable& table, double level) {
  const Matrix& all = traits_->targets;
  const Matrix inverse = Matrix::NullaryExpr(all.rows(), all.rows(), [&](Index p, Index q) {
    return table.inverse(static_cast<int>(p), static_cast<int>(q));
  });
  const Matrix pulled = inverse * all;
  if (is_diagonal(*traits_)) {
    variances_ = pulled.cwiseProduct(all).colwise().sum().transpose() / table.total;
    return variances_.maxCoeff() * table.total < level;
  }
  variances_.noalias() = all.transpose() * pulled / table.total;
  Matrix room = -variances_;
  room.diagonal().array() += level / table.total;
  return level == infinity || cholesky(room).has_value();
}

// Were the variances independent, each would fall as the root of its weight, so its square is Newton's
// factor.
void Mixture::shift() {
  const auto count = static_cast<double>(weights_.rows());
  if (is_diagonal(*traits_)) {
    weights_.array() *= variances_.array().square();
    weights_ /= weights_.sum();
    weights_.array() += spread / count;
  } else {
    weights_ = variances_ * weights_;
    Matrix whole = weights_ * weights_.transpose() / weights_.squaredNorm();
    whole.diagonal().array() += spread / count;
    weights_ = cholesky(whole).value_or(Matrix::Identity(whole.rows(), whole.cols()));
  }
  set_targets();
}

}  // namespace measopt
