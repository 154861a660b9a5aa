#include "search/polytope/relaxation.hpp"

#include "measopt/error.hpp"
#include "numerics/packing.hpp"
#include "search/cushion.hpp"
#include "search/tolerances.hpp"

namespace measopt {
namespace {

/// Of the active set's optimum: at first, at worst, and as a share of the gap that is left.
constexpr double first_precision = 1e-3;
constexpr double coarsest_precision = 1e-2;
constexpr double precision_per_gap = 0.05;

Vector dense(const SparsePoint& point, Index size) {
  Vector result = Vector::Zero(size);
  for (const Term& term : point) result(term.column) = term.value;
  return result;
}

SparsePoint sparse(const Vector& point) {
  SparsePoint result;
  for (int j = 0; j < point.size(); ++j) {
    if (point(j) > 0) result.push_back({j, point(j)});
  }
  return result;
}

}  // namespace

Tangent central_tangent(const Problem& problem) {
  const Index size = problem.catalog.parameter_count;
  Vector identity(packed_size(size));
  pack(Matrix::Identity(size, size), identity.data());
  const auto model = problem.preconditioned.expand(identity.replicate(problem.catalog.scenario_count, 1),
                                                   tolerance::widest_smoothing, 0);
  if (!model)
    throw InputError(
        "the criterion has no finite value and gradient even when everything is measured; check the "
        "criterion and the parameters' scales");
  return model->tangent;
}

Relaxation::Relaxation(const Formulation& formulation)
    : formulation_(formulation),
      finder_(formulation),
      varying_(formulation.layout.problem.fisher.dilutes() ? std::make_unique<VaryingRuns>(formulation)
                                                           : nullptr),
      active_set_(varying_.get()) {}

void Relaxation::start(Start from, double bound, const Domain& domain, const Objective& objective) {
  objective_ = &objective;
  domain_ = &domain;
  finder_.restrict(domain);
  if (!formulation_.curved.empty()) {
    centre_ = dense(from.centre, domain.lower.size()).cwiseMax(domain.lower).cwiseMin(domain.upper);
    centre_score_ = -infinity;  // The parent's centre need not be feasible here.
    linearise();
  }
  active_set_.reset(*objective_, std::move(from.vertices), information());
  bound_ = bound;
  priced_linear_ = infinity;
  tangent_ = from.tangent ? std::move(*from.tangent) : central_tangent(formulation_.layout.problem);
  precision_ = first_precision * objective_->unit(std::isfinite(bound_) ? bound_ : tangent_.level);
  solved_ = !active_set_.empty() && active_set_.optimise(precision_);
  if (solved_) tangent_ = active_set_.model().tangent;
}

bool Relaxation::step(double cutoff, double finest_precision, const Deadline& deadline) {
  const LinearInformation& linear = information();
  priced_tangent_ =
      cushioned(formulation_.layout.problem, tangent_, solved_ ? active_set_.centroid() : Vector());
  const Vector of_steps = set_gains();
  const double offset = priced_tangent_.gradient.dot(linear.base);
  // A tangent of a curved block or of a dilution lies above M in the semidefinite order, which only a rising
  // score respects.
  const bool valid = (!curved_ && !varying_) || objective_->is_rising(tangent_);
  VertexFinder::Answer answer = finder_.maximise(
      gains_, of_steps, valid && cutoff > -infinity ? tangent_.linear_at(cutoff) - offset : -infinity,
      solved_ ? priced_tangent_.gradient.dot(active_set_.mix()) - offset : 0, deadline);
  priced_linear_ = valid || answer.bound == -infinity ? answer.bound + offset : infinity;
  bound_ = std::min(bound_, tangent_.bound(priced_linear_));
  last_vertex_ = std::move(answer.vertex);
  if (!last_vertex_) return false;
  const bool is_new = active_set_.add(*last_vertex_, linear);
  const double unit = objective_->unit(std::isfinite(bound_) ? bound_ : tangent_.level);
  const double finest = std::max(finest_precision * unit, tolerance::tiny);
  if (!is_new && precision_ <= finest && !active_set_.is_catching_up()) return false;
  const double wanted = std::min(precision_per_gap * (bound_ - score()), coarsest_precision * unit);
  precision_ = std::max(finest, is_new ? wanted : std::min(wanted, precision_ / 8));
  solved_ = active_set_.optimise(precision_);
  if (solved_) tangent_ = active_set_.model().tangent;
  return solved_;
}

Vector Relaxation::set_gains() {
  if (varying_) {
    work_ +=
        information().size() + formulation_.layout.problem.catalog.candidate_count * varying_->work_each();
    return varying_->gains(priced_tangent_, information(), *domain_, gains_);
  }
  information().gains(priced_tangent_.gradient, gains_, domain_->upper);
  work_ += information().size() / 2;
  return priced_tangent_.gradient;
}

Vector Relaxation::information_under(const LinearInformation& linear, const Vertex& vertex) const {
  return varying_ ? varying_->information_of(varying_->shares_of(vertex, linear))
                  : vertex.information(linear);
}

LinearInformation Relaxation::tangent_at(const Vector& point) const {
  LinearInformation linear = formulation_.information;
  for (const VirtualNoise& block : formulation_.curved) block.add_tangent(point, linear);
  return linear;
}

void Relaxation::linearise() {
  const double taken = static_cast<double>((centre_.array() > 0).count());
  for (const VirtualNoise& block : formulation_.curved) {
    const double part = std::min<double>(taken, block.readings());
    work_ += 5 * part * part * part + block.readings() * (block.readings() + 100.0) *
                                          static_cast<double>(information().parameter_count);
  }
  curved_ = tangent_at(centre_);
}

double Relaxation::curved_score(const Vector& point) const {
  Vertex whole{sparse(point)};
  for (const auto& [vertex, weight] : active_set_.vertices()) {
    if (vertex->steps.size() == 0) continue;
    if (whole.steps.size() == 0) whole.steps.setZero(vertex->steps.size());
    whole.steps += weight * vertex->steps;
  }
  if (varying_) return objective_->score_at(information_under(tangent_at(point), whole), 0);
  Vector sum = whole.information(formulation_.information);
  for (const VirtualNoise& block : formulation_.curved) block.add_value(point, formulation_.information, sum);
  const auto model = objective_->expand(sum, precision_, 0);
  return model ? model->score : -infinity;
}

bool Relaxation::recentre() {
  if (!curved_ || active_set_.empty()) return false;
  const Vector target = dense(active_set_.point(), centre_.size());
  const Vector origin = centre_score_ == -infinity ? target : centre_;
  const double before = centre_score_;
  double previous = -infinity;
  // The score is concave along the line, so halve the step while that helps.
  for (int halvings = 0; halvings < 10; ++halvings) {
    const Vector trial = origin + std::ldexp(1.0, -halvings) * (target - origin);
    const double value = curved_score(trial);
    if (halvings > 0 && value <= previous) break;
    previous = value;
    if (value <= centre_score_) continue;
    centre_score_ = value;
    centre_ = trial;
  }
  if (centre_score_ <= before) return false;
  linearise();
  active_set_.reset(*objective_, active_set_.vertices(), *curved_);
  solved_ = active_set_.optimise(precision_);
  if (solved_) tangent_ = active_set_.model().tangent;
  return true;
}

Relaxation::Start Relaxation::end() const { return {active_set_.vertices(), tangent_, sparse(centre_)}; }

std::vector<Constraint> Relaxation::implied_bounds(const std::vector<int>& columns, double level) const {
  std::vector<Constraint> bounds;
  if (level == -infinity || !std::isfinite(priced_linear_)) return bounds;
  const double spare = std::max(0.0, priced_linear_ - priced_tangent_.linear_at(level)) +
                       tolerance::bound_rounding * std::abs(priced_linear_);
  for (const int j : columns) {
    const double gain = finder_.reduced_gains()(j);
    const double reach = std::floor(spare / std::abs(gain));
    if (!(reach < domain_->upper(j) - domain_->lower(j))) continue;
    bounds.push_back(gain < 0 ? Constraint{.column = j, .upper = domain_->lower(j) + reach}
                              : Constraint{.column = j, .lower = domain_->upper(j) - reach});
  }
  return bounds;
}

}  // namespace measopt
