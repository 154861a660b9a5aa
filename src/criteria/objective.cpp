#include "criteria/objective.hpp"

#include "measopt/result.hpp"
#include "numerics/packing.hpp"

namespace measopt {
namespace {

/// What a diagonal entry of M gains, so that rounding leaves M definite.
constexpr double ridge_share = 1e-14;
constexpr double least_ridge = 1e-30;
/// An entry below this share of the trace is what rounding leaves of 0.
constexpr double vanishing_share = 1e-26;

/// The ridge is a share of each entry if that will do, which keeps the weak directions of a plan that lacks a
/// very precise sensor; and otherwise of the trace.
std::optional<Factored> made_definite(const Matrix& m, double ridge, bool factorise) {
  const double trace = std::abs(m.trace());
  for (const double least : {vanishing_share * trace, trace}) {
    Matrix lifted = m;
    for (double& entry : lifted.diagonal())
      entry += ridge + ridge_share * (entry > least ? entry : trace) + least_ridge;
    if (!factorise) return Factored{std::move(lifted), {}};
    if (auto factored = Factored::from_matrix(std::move(lifted))) return factored;
  }
  return std::nullopt;
}

}  // namespace

Matrix LocalModel::hessian(const Matrix& directions) const {
  const Index size = scenarios[0].gradient.rows();
  const Index packed = packed_size(size);
  const Index count = directions.cols();
  const Vector mean_slopes = directions.transpose() * tangent.gradient;
  Matrix result = Matrix::Zero(count, count);
  Matrix changes(packed, count);
  Vector slopes(count);
  for (Index s = 0; s < weights.size(); ++s) {
    if (weights(s) < 1e-16) continue;
    const auto part = directions.middleRows(s * packed, packed);
    for (Index k = 0; k < count; ++k) {
      const Matrix direction = unpack(part.col(k).data(), size);
      pack_gradient(scenarios[s].gradient_change(direction), changes.col(k).data());
      slopes(k) = inner(scenarios[s].gradient, direction) - mean_slopes(k);
    }
    result.noalias() += weights(s) * part.transpose() * changes;
    if (power != 0 && weights.size() > 1)
      result.noalias() += power * weights(s) * slopes * slopes.transpose();
  }
  return result;
}

Objective::Objective(const Catalog& catalog, const CriterionFactory& make, Robustness robustness,
                     const std::vector<Basis>& bases)
    : probabilities_(Vector::Ones(catalog.scenario_count)),
      size_(catalog.parameter_count),
      worst_case_(robustness == Robustness::worst && catalog.scenario_count > 1) {
  for (int s = 0; s < catalog.scenario_count; ++s) criteria_.push_back(make({catalog, s, bases[s]}));
  if (!worst_case_) {
    for (Index s = 0; const Scenario& scenario : catalog.study.scenarios)
      probabilities_(s++) = scenario.weight;
  }
  probabilities_ /= probabilities_.sum();
}

double Objective::score(const Vector& scores) const {
  if (worst_case_ || scores.maxCoeff() == -infinity) return scores.minCoeff();
  if (traits().power <= 0 && scores.minCoeff() == -infinity) return -infinity;
  Vector shares;
  return mean(scores, traits().power, shares);
}

double Objective::mean(const Vector& scores, double power, Vector& shares) const {
  shares = probabilities_;
  if (power == 0 || scores.size() == 1) return shares.dot(scores);
  const double pivot = power > 0 ? scores.maxCoeff() : scores.minCoeff();
  for (Index s = 0; s < scores.size(); ++s) shares(s) *= std::exp(power * (scores(s) - pivot));
  const double total = shares.sum();
  shares /= total;
  return pivot + std::log(total) / power;
}

std::optional<LocalModel> Objective::expand(const Vector& information, double smoothing, double ridge) const {
  const Index count = probabilities_.size();
  const Index packed = packed_size(size_);
  LocalModel model;
  Vector scores(count);
  Vector smoothed(count);
  Vector levels(count);
  Vector touching(count);
  Vector lifts(count);
  for (int s = 0; s < count; ++s) {
    const Matrix m = unpack(information.data() + s * packed, size_);
    // The trace needs no inverse, and takes the indefinite matrices that pairwise fractions can give.
    const auto factored = made_definite(m, ridge, traits(s).targets.size() > 0 || !traits(s).homogeneous);
    if (!factored) return std::nullopt;
    const Expansion& part = model.scenarios.emplace_back(criteria_[s]->expand(*factored, smoothing));
    if (!std::isfinite(part.level) || !part.gradient.allFinite()) return std::nullopt;
    touching(s) = inner(part.gradient, factored->matrix);
    lifts(s) = part.gradient.diagonal().cwiseAbs().dot(factored->matrix.diagonal() - m.diagonal());
    scores(s) = part.score;
    smoothed(s) = part.smoothed;
    levels(s) = part.level;
  }
  model.score = worst_case_ ? scores.minCoeff() : mean(scores, traits().power, model.weights);
  model.power = worst_case_ ? -1 / smoothing : traits().power;
  model.smoothed = mean(smoothed, model.power, model.weights);
  model.lift = model.weights.dot(lifts);
  Tangent& tangent = model.tangent;
  // The least score lies under any mean of the scores; a power mean of φ is itself an information function.
  tangent.level = worst_case_ ? model.weights.dot(levels) : model.smoothed + (levels - smoothed).maxCoeff();
  tangent.homogeneous = traits().homogeneous;
  if (!tangent.homogeneous) tangent.level -= model.weights.dot(touching);
  tangent.gradient.resize(information.size());
  for (Index s = 0; s < count; ++s) {
    Matrix gradient = model.weights(s) * model.scenarios[s].gradient;
    // Rounding in ⟨G, M⟩ is of the order of ε·Σ G_pp·M_pp, which a slightly larger diagonal covers.
    gradient.diagonal() += 2 * static_cast<double>(size_) * epsilon * gradient.diagonal().cwiseAbs();
    pack_gradient(gradient, tangent.gradient.data() + s * packed);
  }
  return model;
}

double Objective::score_at(const Vector& information, double ridge) const {
  Vector scores(probabilities_.size());
  for (int s = 0; s < scores.size(); ++s) {
    const auto factored = made_definite(unpack(information.data() + s * packed_size(size_), size_), ridge,
                                        traits(s).targets.size() > 0 || !traits(s).homogeneous);
    if (!factored) return -infinity;
    scores(s) = scenario_score(s, *factored);
  }
  return scores.hasNaN() ? -infinity : score(scores);
}

bool Objective::is_rising(const Tangent& tangent) const {
  for (Index first = 0; !tangent.homogeneous && first < tangent.gradient.size();
       first += packed_size(size_)) {
    const Vector eigenvalues = eigenvalues_of(unpack_gradient(tangent.gradient.data() + first, size_));
    if (eigenvalues(0) < -1e-13 * eigenvalues(size_ - 1)) return false;
  }
  return true;
}

double Objective::reported(double score) const {
  return traits().power == 0 ? traits().dimension * score : std::exp(traits().power * score);
}

double Objective::score_of(double reported) const {
  if (traits().power == 0) return reported / traits().dimension;
  return std::log(std::max(reported, 0.0)) / traits().power;
}

double Objective::gap(double score, double bound) const {
  if (bound <= score) return 0;
  return traits().power == 0 ? (bound - score) / unit(score)
                             : std::abs(std::expm1(traits().power * (bound - score)));
}

double Objective::score_plus_gap(double score, double gap) const {
  if (score == -infinity) return score;
  return score + (traits().power == 0 ? gap * unit(score) : std::log1p(gap));
}

double Objective::efficiency(double score, double reference) const {
  if (!traits().homogeneous) return no_value;
  return score == reference ? 1 : std::exp(score - reference);
}

}  // namespace measopt
