#include "search/hull.hpp"

#include <algorithm>

#include "numerics/simplex_qp.hpp"

namespace measopt {
namespace {

constexpr double widest_smoothing = 0.05;
constexpr int most_newton_steps = 50;

}  // namespace

void Hull::reset(const Objective& objective, std::vector<WeightedVertex> vertices,
                 const LinearInformation& information) {
  objective_ = &objective;
  vertices_.clear();
  information_.resize(information.base.size(), count_of(vertices));
  weights_.resize(count_of(vertices));
  for (Index k = 0; WeightedVertex & given : vertices) {
    information_.col(k) = information.at(*given.vertex);
    weights_(k++) = given.weight;
    vertices_.push_back(std::move(given.vertex));
  }
  weights_ /= weights_.sum();
  smoothing_ = infinity;
}

bool Hull::add(SparsePoint vertex, const LinearInformation& information) {
  const auto same = [](const Term& a, const Term& b) {
    return a.column == b.column && std::abs(a.value - b.value) < 1e-10;
  };
  if (std::ranges::any_of(vertices_,
                          [&](const auto& known) { return std::ranges::equal(*known, vertex, same); }))
    return false;
  drop_unused();
  const Index count = weights_.size();
  information_.conservativeResize(Eigen::NoChange, count + 1);
  information_.col(count) = information.at(vertex);
  weights_.conservativeResize(count + 1);
  weights_(count) = count == 0 ? 1 : 0;
  vertices_.push_back(std::make_shared<const SparsePoint>(std::move(vertex)));
  return true;
}

// A few spare vertices stay, since the next steps often want them back.
void Hull::drop_unused() {
  constexpr Index spare = 6;
  Index surplus = (weights_.array() == 0).count() - spare;
  if (surplus <= 0) return;
  Index kept = 0;
  for (Index k = 0; k < weights_.size(); ++k) {
    if (weights_(k) == 0 && surplus-- > 0) continue;
    vertices_[kept] = vertices_[k];
    information_.col(kept) = information_.col(k);
    weights_(kept++) = weights_(k);
  }
  vertices_.resize(kept);
  information_.conservativeResize(Eigen::NoChange, kept);
  weights_.conservativeResize(kept);
}

bool Hull::expand_here() {
  const Vector here = mix();
  ridge_ = 0;
  for (int attempt = 0; attempt < 40; ++attempt) {
    if (auto model = objective_->expand(here, smoothing_, ridge_)) {
      model_ = std::move(*model);
      return true;
    }
    ridge_ = std::max(4 * ridge_, 1e-13 * here.cwiseAbs().maxCoeff() + 1e-30);
  }
  return false;
}

bool Hull::optimise(double precision) {
  // A narrow soft minimum is only within Newton's reach from the optimum of a slightly wider one.
  do {
    smoothing_ =
        objective_->smooth() ? precision : std::max(precision, std::min(smoothing_ / 8, widest_smoothing));
    if (!expand_here()) return false;
    climb(smoothing_ / 2);
  } while (smoothing_ > precision);
  return ridge_ == 0 || expand_here();
}

void Hull::climb(double tolerance) {
  for (int iteration = 0; iteration < most_newton_steps; ++iteration) {
    const Matrix directions = information_.colwise() - mix();
    const Vector slopes = directions.transpose() * model_.tangent.gradient;
    Index steepest = 0;
    if (slopes.maxCoeff(&steepest) <= tolerance) return;
    // Near a singular M, Newton's method only doubles a tiny weight at each step.
    if (slopes(steepest) > 8 * objective_->unit(model_.score) &&
        try_step(0.25 * (Vector::Unit(weights_.size(), steepest) - weights_), 0)) {
      continue;
    }
    Vector step = simplex_step(-model_.hessian(directions), slopes, weights_);
    if (!(slopes.dot(step) > 0)) step = Vector::Unit(weights_.size(), steepest) - weights_;
    int halvings = 0;
    for (; halvings < 30 && !try_step(step, slopes.dot(step)); ++halvings) step *= halvings < 3 ? 0.5 : 0.25;
    if (halvings == 30) return;
  }
}

bool Hull::try_step(const Vector& step, double slope) {
  Vector weights = (weights_ + step).cwiseMax(0);
  weights /= weights.sum();
  auto trial = objective_->expand(information_ * weights, smoothing_, ridge_);
  if (!trial) return false;
  const double rise = trial->smoothed - model_.smoothed;
  // Close to the optimum the rise drowns in rounding, while the slope can still be read.
  const double noise = 1e-10 * objective_->unit(model_.score);
  const bool unreadable = slope > 0 && slope < noise && std::abs(rise) < noise;
  if (unreadable ? trial->tangent.gradient.dot(information_ * step) < -0.5 * slope : rise <= 0.05 * slope)
    return false;
  weights_ = std::move(weights);
  model_ = std::move(*trial);
  return true;
}

SparsePoint Hull::point() const {
  SparsePoint terms;
  for (const auto& [vertex, weight] : vertices()) {
    for (const Term& term : *vertex) terms.push_back({term.column, weight * term.value});
  }
  std::ranges::stable_sort(terms, {}, &Term::column);
  SparsePoint merged;
  for (const Term& term : terms) {
    if (merged.empty() || merged.back().column != term.column) merged.push_back({term.column, 0});
    merged.back().value += term.value;
  }
  return merged;
}

std::vector<WeightedVertex> Hull::vertices() const {
  std::vector<WeightedVertex> result;
  for (Index k = 0; k < weights_.size(); ++k) {
    if (weights_(k) > 0) result.push_back({vertices_[k], weights_(k)});
  }
  return result;
}

}  // namespace measopt
