#include "search/gains/gain_table.hpp"

#include "search/gains/kernels.hpp"

namespace measopt {
namespace {

using Form = Criterion::Form;

/// Beyond this size, all rows are whitened by one matrix product.
constexpr int largest_by_rows = 32;

double short_dot(const std::vector<double>& a, const std::vector<double>& b) {
  return Vector::Map(a.data(), count_of(a)).dot(Vector::Map(b.data(), count_of(b)));
}

/// sums[i] = |weights·row_i|².
void squared_norms(const RowMatrix& weights, const VectorBatch& rows, std::vector<double>& sums) {
  sums.assign(simd::padded(rows.count()), 0);
  if (rows.length() > largest_by_rows) {
    constexpr int chunk = 256;
    for (int first = 0; first < rows.count(); first += chunk) {
      const Matrix part = Matrix::NullaryExpr(
          rows.length(), std::min(chunk, rows.count() - first),
          [&](Index p, Index i) { return rows(first + static_cast<int>(i), static_cast<int>(p)); });
      Vector::Map(&sums[first], part.cols()) = Matrix(weights * part).colwise().squaredNorm();
    }
    return;
  }
  std::vector<double> products(sums.size());
  for (Index k = 0; k < weights.rows(); ++k) {
    rows.dot_all(weights.row(k).data(), products.data());
    kernels::subtract_forms(count_of(sums), sums.data(), products.data(), products.data(), {-1, 0, 0});
  }
}

double inverse_trace(const GainTable& table) {
  double sum = 0;
  for (int p = 0; p < table.inverse.length(); ++p) sum += std::abs(table.inverse(p, p));
  return sum;
}

/// Woodbury's identity: the inverse loses α·u·uᵀ + β·(u·vᵀ + v·uᵀ) + γ·v·vᵀ, for the pulled rows u and v.
struct Woodbury {
  Woodbury(double own_a, double added, double own_b, double removed, double coupling)
      : grown(1 + added * own_a),
        shrunk(1 - removed * own_b),
        ratio(grown * shrunk + added * removed * coupling * coupling),
        loss{added * shrunk / ratio, added * removed * coupling / ratio, -removed * grown / ratio} {}

  void apply(VectorBatch& inverse, const std::vector<double>& u, const std::vector<double>& v,
             double* along_u, double* along_v) const {
    for (std::size_t p = 0; p < u.size(); ++p) {
      along_u[p] = -loss.alpha * u[p] - loss.beta * v[p];
      along_v[p] = -loss.beta * u[p] - loss.gamma * v[p];
    }
    inverse.add_two_outer_products(along_u, u.data(), along_v, v.data());
  }

  double grown;
  double shrunk;
  double ratio;  ///< Of the determinants.
  kernels::Quadratic loss;
};

}  // namespace

void GainTable::refresh(const ClosedForm& form, Matrix information, double ridge, const VectorBatch& rows) {
  trace = information.trace() + form.size * ridge;
  std::optional<Matrix> factor;
  for (int attempt = 0; !factor; ++attempt) {
    information.diagonal().array() += std::ldexp(ridge, attempt);
    factor = cholesky(information);
  }
  const Matrix whitener = invert_lower(*factor);
  const Matrix product = whitener.transpose() * whitener;
  inverse.assign(product);
  squared_norms(whitener, rows, leverages);
  residue = epsilon * inverse_trace(*this);
  error = fresh_error = trace * residue;
  total = form.dimension;
  if (form.form == Form::determinant) {
    score = (2 * factor->diagonal().array().log().sum() + form.shift) / total;
    return;
  }
  const Matrix whitened = whitener * form.targets;
  Matrix pull = whitened.transpose() * whitener;
  if (form.form == Form::total_variance) {
    total = whitened.squaredNorm();
    score = -std::log(total);
  } else {
    const Matrix root = triangular_root(whitened);
    const Matrix unmixing = invert_lower(root.transpose());
    score = -2 * root.diagonal().array().abs().log().sum() / total;
    error += epsilon * (unmixing * root.colwise().norm().asDiagonal()).norm();
    pull = unmixing * pull;
    nuisance.assign(product - pull.transpose() * pull);
  }
  squared_norms(pull, rows, own_gains);
}

void RowProducts::clear(const ClosedForm& form, const GainTable& table) {
  for (auto* values : {&vector, &pulled, &second_pulled}) values->assign(simd::padded(form.size), 0);
  for (auto* values : {&first, &second}) values->assign(table.leverages.size(), 0);
}

void RowProducts::aim(const ClosedForm& form, const GainTable& table, const VectorBatch& rows, int row,
                      bool with_all) {
  if (first.size() < table.leverages.size() || vector.empty()) clear(form, table);
  for (int p = 0; p < form.size; ++p) vector[p] = rows(row, p);
  squared_norm = short_dot(vector, vector);
  table.inverse.dot_all(vector.data(), pulled.data());
  if (form.form == Form::determinant) {
    if (with_all) rows.dot_all(pulled.data(), first.data());
    return;
  }
  if (form.form == Form::total_variance) {
    scratch.resize(pulled.size());
    form.weights.dot_all(pulled.data(), scratch.data());
    table.inverse.dot_all(scratch.data(), second_pulled.data());
  } else {
    table.nuisance.dot_all(vector.data(), second_pulled.data());
  }
  if (with_all) rows.dot_all(pulled.data(), second_pulled.data(), first.data(), second.data());
}

double RowProducts::first_with(const RowProducts& other) const { return short_dot(pulled, other.vector); }

double RowProducts::second_with(const RowProducts& other) const {
  return short_dot(second_pulled, other.vector);
}

bool update_gains(const ClosedForm& form, GainTable& table, RowProducts& a, double added, RowProducts& b,
                  double removed) {
  const int count = count_of(table.leverages);
  const Woodbury whole(a.first_with(a), added, b.first_with(b), removed, a.first_with(b));
  if (!(whole.ratio > 0 && whole.ratio < infinity)) return false;
  a.scratch.resize(a.pulled.size());
  b.scratch.resize(a.pulled.size());
  kernels::subtract_forms(count, table.leverages.data(), a.first.data(), b.first.data(), whole.loss);
  whole.apply(table.inverse, a.pulled, b.pulled, a.scratch.data(), b.scratch.data());
  double growth = std::max({whole.ratio, whole.grown, 1.0});  // Of this update's own rounding.
  double magnification = 1 / std::min(whole.ratio, 1.0);      // Of the errors so far.
  if (form.form == Form::determinant) {
    table.score += std::log(whole.ratio) / table.total;
  } else if (form.form == Form::total_variance) {
    const kernels::Quadratic own{a.second_with(a), a.second_with(b), b.second_with(b)};
    const double variance = table.total - whole.loss.alpha * own.alpha - 2 * whole.loss.beta * own.beta -
                            whole.loss.gamma * own.gamma;
    if (!(variance > 0)) return false;
    kernels::update_variance_gains(count, table.own_gains.data(),
                                   {a.first.data(), b.first.data(), a.second.data(), b.second.data()},
                                   whole.loss, own);
    growth *= growth;
    magnification *= std::max(table.total / variance, 1.0);
    table.total = variance;
    table.score = -std::log(variance);
  } else {
    const Woodbury part(a.second_with(a), added, b.second_with(b), removed, a.second_with(b));
    if (!(part.ratio > 0)) return false;
    kernels::subtract_forms(count, table.own_gains.data(), a.first.data(), b.first.data(), whole.loss);
    kernels::subtract_forms(count, table.own_gains.data(), a.second.data(), b.second.data(),
                            {-part.loss.alpha, -part.loss.beta, -part.loss.gamma});
    part.apply(table.nuisance, a.second_pulled, b.second_pulled, a.scratch.data(), b.scratch.data());
    magnification /= std::min(part.ratio, 1.0);
    table.score += std::log(whole.ratio / part.ratio) / table.total;
  }
  table.trace += added * a.squared_norm - removed * b.squared_norm;
  const double rounding = epsilon * inverse_trace(table);
  table.residue += rounding;
  table.fresh_error = std::abs(table.trace) * rounding;
  table.error = std::max(magnification * (table.error + growth * table.fresh_error),
                         std::abs(table.trace) * table.residue);
  return true;
}

}  // namespace measopt
