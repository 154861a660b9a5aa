#include "search/polytope/active_set.hpp"

#include <algorithm>

#include "numerics/simplex_qp.hpp"
#include "search/tolerances.hpp"

namespace measopt {
namespace {

constexpr int most_newton_steps = 50;
constexpr int most_halvings = 30;
/// Under variation the score has more rounding, which a search along a shorter step than this would only
/// chase.
constexpr int most_varying_halvings = 12;
constexpr int most_guesses = 8;
/// Guesses that leave more of the flattery than this have stalled.
constexpr double stalled_share = 0.9;

}  // namespace

void ActiveSet::reset(const Objective& objective, std::vector<WeightedVertex> vertices,
                      const LinearInformation& information) {
  objective_ = &objective;
  vertices_.clear();
  shares_.clear();
  information_.resize(information.base.size(), count_of(vertices));
  weights_.resize(count_of(vertices));
  for (Index k = 0; WeightedVertex & given : vertices) {
    note(k, *given.vertex, information);
    weights_(k++) = given.weight;
    vertices_.push_back(std::move(given.vertex));
  }
  weights_ /= weights_.sum();
  smoothing_ = infinity;
}

void ActiveSet::note(Index place, const Vertex& vertex, const LinearInformation& information) {
  if (varying_ == nullptr) {
    information_.col(place) = vertex.information(information);
  } else {
    information_.col(place).setZero();  // Until there is a mix.
    shares_.push_back(varying_->shares_of(vertex, information));
  }
}

bool ActiveSet::add(Vertex vertex, const LinearInformation& information) {
  const auto same = [](const Term& a, const Term& b) {
    return a.column == b.column && std::abs(a.value - b.value) < tolerance::same_vertex;
  };
  const auto is_known = [&](const std::shared_ptr<const Vertex>& known) {
    return std::ranges::equal(known->point, vertex.point, same) &&
           known->steps.size() == vertex.steps.size() &&
           known->steps.isApprox(vertex.steps, tolerance::same_vertex);
  };
  if (std::ranges::any_of(vertices_, is_known)) return false;
  drop_unused();
  const Index count = weights_.size();
  information_.conservativeResize(Eigen::NoChange, count + 1);
  note(count, vertex, information);
  weights_.conservativeResize(count + 1);
  weights_(count) = count == 0 ? 1 : 0;
  vertices_.push_back(std::make_shared<const Vertex>(std::move(vertex)));
  return true;
}

// A few spare vertices stay, since the next steps often want them back.
void ActiveSet::drop_unused() {
  constexpr Index spare = 6;
  Index surplus = (weights_.array() == 0).count() - spare;
  if (surplus <= 0) return;
  Index kept = 0;
  for (Index k = 0; k < weights_.size(); ++k) {
    if (weights_(k) == 0 && surplus-- > 0) continue;
    vertices_[kept] = vertices_[k];
    information_.col(kept) = information_.col(k);
    if (varying_ != nullptr) shares_[kept].swap(shares_[k]);
    weights_(kept++) = weights_(k);
  }
  vertices_.resize(kept);
  if (varying_ != nullptr) shares_.resize(kept);
  information_.conservativeResize(Eigen::NoChange, kept);
  weights_.conservativeResize(kept);
}

VaryingRuns::Mix ActiveSet::varying_mix(const Vector& weights) {
  for (const VaryingRuns::Shares& shares : shares_) work_ += count_of(shares) * varying_->work_each() / 2;
  return varying_->mix(shares_, weights);
}

bool ActiveSet::expand_here() {
  if (varying_ != nullptr) {
    varying_mix_ = varying_mix(weights_);
    information_ = varying_mix_.tangents;
  }
  const Vector here = varying_ != nullptr ? varying_mix_.information : mix();
  work_ += objective_->expansion_work();
  ridge_ = 0;
  for (int attempt = 0; attempt < 40; ++attempt) {
    if (auto model = objective_->expand(here, smoothing_, ridge_)) {
      model_ = std::move(*model);
      return true;
    }
    ridge_ = std::max(4 * ridge_, tolerance::ridge * here.cwiseAbs().maxCoeff() + tolerance::vanishing);
  }
  return false;
}

bool ActiveSet::optimise(double precision) {
  if (varying_ == nullptr) return settle(precision);
  varying_->pad_for(VaryingRuns::mixed(shares_, weights_));
  flattery_ = infinity;
  is_catching_up_ = true;
  for (int round = 0; round < most_guesses && is_catching_up_; ++round) {
    if (!settle(precision)) return false;
    varying_->follow(varying_mix_);
    work_ += 2 * count_of(varying_mix_.parts) * varying_->work_each() + objective_->expansion_work();
    const double before = flattery_;
    flattery_ = model_.score -
                objective_->score_at(varying_->information_of(VaryingRuns::mixed(shares_, weights_)), ridge_);
    is_catching_up_ = flattery_ > precision && flattery_ < stalled_share * before;
  }
  return true;
}

bool ActiveSet::settle(double precision) {
  // A narrow soft minimum is only within Newton's reach from the optimum of a slightly wider one.
  do {
    smoothing_ = objective_->smooth()
                     ? precision
                     : std::max(precision, std::min(smoothing_ / 8, tolerance::widest_smoothing));
    if (!expand_here()) return false;
    climb(smoothing_ / 2);
  } while (smoothing_ > precision);
  return ridge_ == 0 || expand_here();
}

void ActiveSet::climb(double tolerance) {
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
    work_ += objective_->expansion_work() * (1 + static_cast<double>(weights_.size()) / 2);
    Matrix hessian = model_.hessian(directions);
    if (varying_ != nullptr) hessian += varying_->hessian(shares_, varying_mix_, model_.tangent.gradient);
    Vector step = simplex_step(-hessian, slopes, weights_);
    if (!(slopes.dot(step) > 0)) step = Vector::Unit(weights_.size(), steepest) - weights_;
    int halvings = 0;
    const int most = varying_ != nullptr ? most_varying_halvings : most_halvings;
    for (; halvings < most && !try_step(step, slopes.dot(step)); ++halvings)
      step *= halvings < 3 ? 0.5 : 0.25;
    if (halvings == most) return;
  }
}

bool ActiveSet::try_step(const Vector& step, double slope) {
  Vector weights = (weights_ + step).cwiseMax(0);
  weights /= weights.sum();
  work_ += objective_->expansion_work();
  VaryingRuns::Mix moved = varying_ != nullptr ? varying_mix(weights) : VaryingRuns::Mix();
  auto trial = objective_->expand(varying_ != nullptr ? moved.information : Vector(information_ * weights),
                                  smoothing_, ridge_);
  if (!trial) return false;
  const double rise = trial->smoothed - model_.smoothed;
  // Close to the optimum the rise drowns in rounding, while the slope can still be read.
  const double noise = tolerance::tie * objective_->unit(model_.score);
  const bool unreadable = slope > 0 && slope < noise && std::abs(rise) < noise;
  const Matrix& there = varying_ != nullptr ? moved.tangents : information_;
  if (unreadable ? trial->tangent.gradient.dot(there * step) < -0.5 * slope : rise <= 0.05 * slope)
    return false;
  if (varying_ != nullptr) {
    information_ = moved.tangents;
    varying_mix_ = std::move(moved);
  }
  weights_ = std::move(weights);
  model_ = std::move(*trial);
  return true;
}

SparsePoint ActiveSet::point() const {
  SparsePoint terms;
  for (const auto& [vertex, weight] : vertices()) {
    for (const Term& term : vertex->point) terms.push_back({term.column, weight * term.value});
  }
  return merged(std::move(terms));
}

std::vector<WeightedVertex> ActiveSet::vertices() const {
  std::vector<WeightedVertex> result;
  for (Index k = 0; k < weights_.size(); ++k) {
    if (weights_(k) > 0) result.push_back({vertices_[k], weights_(k)});
  }
  return result;
}

}  // namespace measopt
