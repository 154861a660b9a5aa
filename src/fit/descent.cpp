#include "fit/descent.hpp"

#include <algorithm>
#include <cmath>

#include "determination/thresholds.hpp"

namespace measopt {
namespace {

/// A parameter moves by factors until it is this share of its start, or lost in its standard error.
constexpr double linear_share = 0.1;
constexpr double first_radius = 1;
constexpr double largest_radius = 3;
/// Of the gain that a step promised, what it must deliver to be taken, to keep the radius, and to widen it.
constexpr double least_success = 1e-4;
constexpr double fair_success = 0.25;
constexpr double full_success = 0.75;
/// A descent ends if this many evaluations neither halve the distance that is left, nor gain this much.
constexpr int patience = 20;
constexpr double least_progress = 1e-5;
/// Noise in the rows excuses no more than this many standard errors.
constexpr double largest_excuse = 0.1;

/// How a step p changes the parameters. To first order it adds p times their sizes. A *straight* step does
/// just that, which follows the valleys of sums. A *curved* one adds p to asinh(θ/c), which multiplies a
/// parameter that is far from 0, follows the valleys of products, and crosses decades in a few steps.
class Moves {
 public:
  Moves(const Likelihood& likelihood, const FitPoint& point, const Indices& held)
      : likelihood_(likelihood), point_(point), held_(held), knees_(likelihood.size()) {
    for (int p = 0; p < likelihood.size(); ++p) {
      const double start = std::abs(likelihood.start(p));
      const double spread = point.misfit / std::sqrt(point.curvature(p, p));
      knees_(p) = likelihood.keeps_sign(p) ? 0
                  : start > 0              ? std::fmin(linear_share * start, spread)
                  : std::isfinite(spread)  ? spread
                                           : 1;
      if (knees_(p) == 0 && point.parameters(p) == 0) knees_(p) = 1;
    }
    sizes = point.parameters.binaryExpr(knees_, [](double a, double b) { return std::hypot(a, b); });
  }

  // A ridge of the size of each column's noise keeps steps out of the directions that only noise sees.
  [[nodiscard]] BoxedQuadratic model(bool is_curved) const {
    BoxedQuadratic model{sizes.cwiseProduct(point_.gradient),
                         sizes.asDiagonal() * point_.curvature * sizes.asDiagonal(), sizes, sizes};
    for (int p = 0; p < likelihood_.size(); ++p) {
      double& own = model.curvature(p, p);
      own += std::max(own * std::pow(threshold::least_noise, 2),
                      std::min(1e-4 * own, std::pow(sizes(p) * point_.column_noise(p), 2)));
      model.low(p) = std::min(0.0, step_to(p, likelihood_.low(p), is_curved));
      model.high(p) = std::max(0.0, step_to(p, likelihood_.high(p), is_curved));
    }
    for (const int p : held_) model.low(p) = model.high(p) = 0;
    return model;
  }

  [[nodiscard]] Vector after(const Vector& step, const BoxedQuadratic& model, bool is_curved) const {
    Vector result = point_.parameters;
    for (int p = 0; p < likelihood_.size(); ++p) {
      if (step(p) == 0) continue;
      const double value = result(p);
      const double moved = knees_(p) == 0 ? value * std::exp(std::copysign(1, value) * step(p))
                           : is_curved    ? knees_(p) * std::sinh(std::asinh(value / knees_(p)) + step(p))
                                          : value + sizes(p) * step(p);
      result(p) = step(p) == model.low(p)    ? likelihood_.low(p)
                  : step(p) == model.high(p) ? likelihood_.high(p)
                                             : std::clamp(moved, likelihood_.low(p), likelihood_.high(p));
    }
    return result;
  }

  /// Whether it matters if the step is straight or curved.
  [[nodiscard]] bool bends(const Vector& step) const {
    return (knees_.array() > 0 && step.array().abs() > 1e-4).any();
  }

  Vector sizes;

 private:
  [[nodiscard]] double step_to(int p, double target, bool is_curved) const {
    const double value = point_.parameters(p);
    if (knees_(p) == 0) {
      return target / value > 0 ? std::copysign(1, value) * std::log(target / value)
                                : std::copysign(infinity, -value);
    }
    return is_curved ? std::asinh(target / knees_(p)) - std::asinh(value / knees_(p))
                     : (target - value) / sizes(p);
  }

  const Likelihood& likelihood_;
  const FitPoint& point_;
  const Indices& held_;
  Vector knees_;  ///< c; 0 for a parameter that only ever moves by factors.
};

/// The part of the curvature that the expected one leaves out, learned from the steps (Dennis, Gay and Welsch
/// 1981). With large residuals, a descent crawls without it. It is about the parameters, or their logarithms
/// where they keep their signs.
class SecantCurvature {
 public:
  SecantCurvature(const Likelihood& likelihood, Matrix known)
      : likelihood_(likelihood), extra_(std::move(known)) {
    if (extra_.size() == 0) extra_.setZero(likelihood.size(), likelihood.size());
  }

  [[nodiscard]] const Matrix& known() const { return extra_; }

  [[nodiscard]] Matrix for_steps(const FitPoint& point, const Vector& sizes) const {
    const Vector units = sizes.cwiseQuotient(frame(point));
    return units.asDiagonal() * extra_ * units.asDiagonal();
  }

  /// The change of the objective by the trapezoid rule, which noise in its values doesn't touch.
  [[nodiscard]] double change(const FitPoint& from, const FitPoint& to) const {
    return step(from, to).dot(slopes(from) + slopes(to)) / 2;
  }

  void learn(const FitPoint& from, const FitPoint& to) {
    const Vector moved = step(from, to);
    const Vector rise = slopes(to) - slopes(from);
    const Vector missed = rise - frame(to).cwiseProduct(to.curvature * frame(to).cwiseProduct(moved));
    const double bend = rise.dot(moved);
    if (!(bend > 0)) return;
    extra_ *= std::fmin(1, std::abs(moved.dot(missed) / moved.dot(extra_ * moved)));
    const Vector left = missed - extra_ * moved;
    const Vector along = rise / bend;
    extra_ +=
        left * along.transpose() + along * left.transpose() - left.dot(moved) * along * along.transpose();
    if (!extra_.allFinite()) extra_.setZero();
  }

 private:
  [[nodiscard]] Vector frame(const FitPoint& point) const {
    return Vector::NullaryExpr(likelihood_.size(), [&](Index p) {
      return likelihood_.keeps_sign(static_cast<int>(p)) ? point.parameters(p) : 1;
    });
  }
  [[nodiscard]] Vector slopes(const FitPoint& point) const {
    return frame(point).cwiseProduct(point.gradient);
  }
  [[nodiscard]] Vector step(const FitPoint& from, const FitPoint& to) const {
    return Vector::NullaryExpr(likelihood_.size(), [&](Index p) {
      const double change = to.parameters(p) - from.parameters(p);
      return likelihood_.keeps_sign(static_cast<int>(p)) ? std::log1p(change / from.parameters(p)) : change;
    });
  }

  const Likelihood& likelihood_;
  Matrix extra_;
};

class Descent {
 public:
  Descent(Likelihood& likelihood, FitPoint from, const DescentGoal& goal)
      : likelihood_(likelihood),
        goal_(goal),
        now_(std::move(from)),
        secant_(likelihood, now_.secant_curvature),
        uses_secant_(now_.secant_curvature.size() > 0) {}

  FitPoint run() {
    while (evaluations_ < goal_.most_evaluations && !(goal_.is_enough && goal_.is_enough(now_))) {
      const Remainder left = remainder_at(likelihood_, now_, goal_.held);
      const double allowed = goal_.tolerance * now_.misfit + left.noise;
      if (left.distance <= allowed || is_crawling(left.distance) || !take_step(allowed * allowed / 2)) break;
    }
    now_.secant_curvature = uses_secant_ ? secant_.known() : Matrix();
    return std::move(now_);
  }

 private:
  struct Attempt {
    std::optional<FitPoint> point{};
    double promised = 0;
    double success = -1;  ///< The share of that which it gained.
    double length = 0;
    bool bends = false;
    bool suits_secant = false;
  };

  bool is_crawling(double distance) {
    if (distance < mark_.distance / 2 ||
        now_.objective < mark_.objective - least_progress * now_.misfit * now_.misfit)
      mark_ = {evaluations_, distance, now_.objective};
    return evaluations_ > mark_.evaluations + patience;
  }

  /// False if no step is worth trying.
  bool take_step(double least_gain) {
    const Moves moves(likelihood_, now_, goal_.held);
    // Gains that are tiny but grow are the way out of a bad start. Those that dwindle lead nowhere.
    double floor = std::min(least_gain, 2 * last_gain_);
    for (; evaluations_ < goal_.most_evaluations; floor = least_gain) {
      Attempt attempt = try_step(moves, floor);
      if (attempt.promised <= floor) return false;
      if (attempt.success < fair_success && attempt.bends) {
        is_curved_ = !is_curved_;
        Attempt other = try_step(moves, floor);
        if (other.success > std::max(attempt.success, least_success)) {
          attempt = std::move(other);
        } else {
          is_curved_ = !is_curved_;
        }
      }
      if (attempt.success < fair_success) radius_ = attempt.length / 4;
      if (attempt.success > full_success)
        radius_ = std::min(largest_radius, std::max(radius_, 2 * attempt.length));
      uses_secant_ = attempt.suits_secant;
      if (!attempt.point || attempt.success < least_success) continue;
      secant_.learn(now_, *attempt.point);
      now_ = *std::move(attempt.point);
      last_gain_ = attempt.promised;
      return true;
    }
    return false;
  }

  Attempt try_step(const Moves& moves, double least_gain) {
    const BoxedQuadratic plain = moves.model(is_curved_);
    BoxedQuadratic learned = plain;
    learned.curvature += secant_.for_steps(now_, moves.sizes);
    Vector step = (uses_secant_ ? learned : plain).best_step(radius_);
    if (uses_secant_ && !(learned.gain(step) > least_gain)) {
      uses_secant_ = false;
      step = plain.best_step(radius_);
    }
    Attempt attempt{.promised = (uses_secant_ ? learned : plain).gain(step),
                    .length = step.norm(),
                    .bends = moves.bends(step)};
    const Vector parameters = moves.after(step, plain, is_curved_);
    if (parameters == now_.parameters || !(attempt.promised > least_gain)) return {};
    ++evaluations_;
    attempt.point = likelihood_.at(parameters, goal_.need, now_.objective + 10 * now_.objective_noise);
    if (!attempt.point) return attempt;
    const double noise = 2 * now_.objective_noise;
    double gained = now_.objective - attempt.point->objective;
    if (attempt.promised < 10 * noise)
      gained = std::clamp(-secant_.change(now_, *attempt.point), gained - noise, gained + noise);
    attempt.success = gained / attempt.promised;
    // The model in use is given up only for one that foresaw the gain much better.
    attempt.suits_secant = std::abs(learned.gain(step) - gained) <
                           (uses_secant_ ? 2 : 0.5) * std::abs(plain.gain(step) - gained);
    // While there is much to gain, such leaps could land at another optimum than the one that the start leads
    // to.
    if (gained < -noise && attempt.promised < now_.misfit * now_.misfit) return_to_valley(attempt);
    return attempt;
  }

  /// A long step along a bending valley ends on its wall. A short one from there may lead back down, to
  /// further on than any single step could reach.
  void return_to_valley(Attempt& attempt) {
    const double wanted = now_.objective - attempt.promised / 2;
    for (int round = 0; round < 2 && attempt.point && attempt.success < fair_success; ++round) {
      const FitPoint& wall = *attempt.point;
      const Moves moves(likelihood_, wall, goal_.held);
      const BoxedQuadratic model = moves.model(is_curved_);
      Vector step = Vector::Zero(likelihood_.size());
      for (const double share : {1.0 / 64, 1.0 / 16, 1.0 / 4}) {
        if (wall.objective - model.gain(step) > wanted) step = model.best_step(share * attempt.length);
      }
      if (step.isZero(0) || wall.objective - model.gain(step) > wanted) return;
      ++evaluations_;
      std::optional<FitPoint> lower =
          likelihood_.at(moves.after(step, model, is_curved_), goal_.need, wall.objective);
      if (!lower || lower->objective >= wall.objective) return;
      attempt.success = (now_.objective - lower->objective) / attempt.promised;
      attempt.point = std::move(lower);
    }
  }

  /// Where the descent last made progress.
  struct Mark {
    int evaluations = 0;
    double distance = infinity;
    double objective = infinity;
  };

  Likelihood& likelihood_;
  const DescentGoal& goal_;
  Mark mark_;
  FitPoint now_;
  SecantCurvature secant_;
  bool uses_secant_;
  double radius_ = first_radius;
  double last_gain_ = 0;
  bool is_curved_ = true;
  int evaluations_ = 0;
};

}  // namespace

FitPoint descend(Likelihood& likelihood, FitPoint from, const DescentGoal& goal) {
  return Descent(likelihood, std::move(from), goal).run();
}

Remainder remainder_at(const Likelihood& likelihood, const FitPoint& point, const Indices& held) {
  const Moves moves(likelihood, point, held);
  const BoxedQuadratic model = moves.model(false);
  const Vector step = model.best_step(infinity);
  Indices inside = first_indices(likelihood.size());
  std::erase_if(inside, [&](int p) {
    return step(p) == model.low(p) || step(p) == model.high(p) || model.curvature(p, p) == 0;
  });
  double excuse = 0;
  if (const std::optional<Matrix> lower = cholesky(model.curvature(inside, inside))) {
    const Vector noise = moves.sizes.cwiseProduct(point.gradient_noise)(inside);
    excuse = (invert_lower(*lower) * noise.asDiagonal()).norm();
  }
  return {std::sqrt(2 * std::max(0.0, model.gain(step))),
          point.residual_noise + std::fmin(excuse, largest_excuse * point.misfit)};
}

double gain_nearby(const Likelihood& likelihood, const FitPoint& point, const Indices& held) {
  const BoxedQuadratic model = Moves(likelihood, point, held).model(true);
  return model.gain(model.best_step(1));
}

}  // namespace measopt
