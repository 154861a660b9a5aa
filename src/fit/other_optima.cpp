#include "fit/other_optima.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "study/capacity.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

constexpr int usual_starts = 24;
/// Unless the study asks for a number of starts, no more are begun after this much work, which is about a
/// second; or after this many evaluations of a simulator.
constexpr double usual_work = 1e7;
constexpr long usual_simulations = 150;
/// None is begun if the first descent took this many times that.
constexpr double most_effort = 3;
constexpr int most_swaps = 12;
constexpr int evaluations_per_start = 100;
/// Draws spread over up to this many decades to either side.
constexpr double drawn_decades = 2;
/// In standard errors: minima that are closer than this are one.
constexpr double least_separation = 0.1;

/// Like parameters act alike, so the pairs whose columns are most nearly parallel come first.
std::vector<Vector> swapped_starts(const Likelihood& likelihood, const FitPoint& point) {
  const Matrix likeness = unit_diagonal(point.curvature).cwiseAbs();
  std::vector<std::pair<int, int>> pairs;
  for (int p = 0; p < likelihood.size(); ++p) {
    for (int q = 0; q < p; ++q) {
      const auto suits = [&](int own, double value) {
        return value >= likelihood.low(own) && value <= likelihood.high(own) &&
               value * point.parameters(own) > 0;
      };
      if (suits(p, point.parameters(q)) && suits(q, point.parameters(p))) pairs.emplace_back(p, q);
    }
  }
  std::ranges::stable_sort(pairs, {}, [&](const auto& pair) { return -likeness(pair.first, pair.second); });
  pairs.resize(std::min<std::size_t>(pairs.size(), most_swaps));
  std::vector<Vector> starts;
  for (const auto& [p, q] : pairs) {
    Vector& start = starts.emplace_back(point.parameters);
    std::swap(start(p), start(q));
  }
  return starts;
}

/// Each parameter is drawn around `centre`. One that falls outside its two bounds is drawn between them.
Vector drawn_start(const Likelihood& likelihood, const Vector& centre, int number) {
  std::mt19937 random(number);
  const auto draw = [&] { return (static_cast<double>(random()) + 0.5) / (1.0 + std::mt19937::max()); };
  const double decades = drawn_decades / (1 << (2 - number / 2 % 3));
  Vector start = centre;
  for (int p = 0; p < likelihood.size(); ++p) {
    const double low = likelihood.low(p);
    const double high = likelihood.high(p);
    const double share = draw();
    const double around = centre(p) == 0 ? 2 * draw() - 1 : centre(p);
    start(p) = around * std::pow(10, decades * (2 * share - 1));
    if (start(p) > low && start(p) < high) continue;
    const bool is_boxed = low > -capacity::magnitude && high < capacity::magnitude;
    start(p) = !is_boxed        ? std::clamp(centre(p), low, high)
               : low * high > 0 ? low * std::pow(high / low, draw())
                                : std::lerp(low, high, draw());
  }
  return start;
}

class OptimumSearch {
 public:
  OptimumSearch(Likelihood& likelihood, Optimum first) : likelihood_(likelihood), effort_before_(effort()) {
    found_.push_back(std::move(first));
  }

  Optima run() {
    const std::optional<int> wanted = likelihood_.study.fit.starts;
    // The first descent tells what another would take.
    const double room = effort_before_ > most_effort ? 0 : 1;
    std::vector<Vector> swaps = swapped_starts(likelihood_, best().point);
    int starts = 0;
    for (int swapped = 0, drawn = 0;
         starts < wanted.value_or(is_settled() ? usual_starts : 3 * usual_starts) &&
         (wanted || effort() - effort_before_ < room);
         ++starts) {
      const std::size_t leader = best_;
      if (swapped < count_of(swaps) && starts % 3 != 2) {
        try_start(swaps[swapped++]);
      } else {
        const bool is_near_best = drawn % 2 == 0 && best().is_minimum();
        try_start(
            drawn_start(likelihood_, is_near_best ? best().point.parameters : likelihood_.start, drawn++));
      }
      if (best_ == leader) continue;
      swaps = swapped_starts(likelihood_, best().point);
      swapped = 0;
    }
    return result(starts);
  }

 private:
  [[nodiscard]] const Optimum& best() const { return found_[best_]; }

  /// So far, in units of the usual allowance.
  [[nodiscard]] double effort() const {
    const DataPredictor& predictor = likelihood_.predictor;
    return likelihood_.study.model.value().simulator
               ? static_cast<double>(predictor.evaluations()) / usual_simulations
               : predictor.work() / usual_work;
  }

  [[nodiscard]] bool is_settled() const { return best().status == FitStatus::converged; }

  /// Objectives that differ by less than this fit about as well.
  [[nodiscard]] double margin(const FitPoint& better, const FitPoint& worse) const {
    return likelihood_.significant_rise(better) + 10 * (better.objective_noise + worse.objective_noise);
  }

  /// Parameters that are not determined tell no two points apart, since they drift along their valley.
  [[nodiscard]] bool is_beside(const Optimum& known, const FitPoint& point) const {
    const double unit = std::max(std::sqrt(likelihood_.variance_factor(known.point)),
                                 100 * (known.point.residual_noise + point.residual_noise));
    for (int p = 0; p < likelihood_.size(); ++p) {
      if (known.uncertainty.is_determined[p] &&
          std::abs(point.parameters(p) - known.point.parameters(p)) >
              least_separation * unit * std::sqrt(known.uncertainty.covariance(p, p)))
        return false;
    }
    return true;
  }

  [[nodiscard]] bool is_known(const FitPoint& point) const {
    return std::ranges::any_of(found_, [&](const Optimum& known) {
      const double tie = margin(known.point, point) / 10;
      return known.is_minimum() && point.objective > known.point.objective - tie &&
             point.objective < known.point.objective + tie && is_beside(known, point);
    });
  }

  void try_start(const Vector& start) {
    std::optional<FitPoint> from = likelihood_.at(start, Need::rough_rows);
    if (!from) return;
    const FitPoint end = descend(likelihood_, *std::move(from),
                                 {.tolerance = 1e-3,
                                  .most_evaluations = evaluations_per_start,
                                  .is_enough = [&](const FitPoint& point) { return is_known(point); }});
    if (is_known(end) || end.objective > best().point.objective + margin(best().point, end)) return;
    // Finishing a descent that has gone nowhere is only worth it for a clearly better fit.
    const Remainder left = remainder_at(likelihood_, end, {});
    if (left.distance > least_separation * end.misfit + left.noise && best().is_minimum() && !beats_best(end))
      return;
    try {
      add(settle(likelihood_, descend(likelihood_, end, {})));
    } catch (const FieldError&) {
      return;  // The model fails there at full accuracy.
    } catch (const SimulatorError&) {
      return;
    }
  }

  [[nodiscard]] bool beats_best(const FitPoint& point) const {
    return point.objective + margin(point, best().point) < best().point.objective;
  }

  void add(Optimum optimum) {
    const FitPoint& point = optimum.point;
    const bool rescues = optimum.is_minimum() && !best().is_minimum() &&
                         point.objective <= best().point.objective + point.objective_noise;
    const bool leads = rescues || beats_best(point);
    if (!leads && (!optimum.is_minimum() || is_known(point))) return;
    if (leads) best_ = found_.size();
    found_.push_back(std::move(optimum));
  }

  /// In factors, where a change of sign counts as several.
  [[nodiscard]] double distance_from_start(const FitPoint& point) const {
    double sum = 0;
    for (int p = 0; p < likelihood_.size(); ++p) {
      const double start = likelihood_.start(p);
      if (start != 0) sum += std::pow(std::asinh(1e3 * point.parameters(p) / start) - std::asinh(1e3), 2);
    }
    return sum;
  }

  /// If the start itself has led nowhere, it still says which of several twins is meant.
  void prefer_nearest_twin() {
    const FitPoint& leader = best().point;
    for (std::size_t k = 1; k < found_.size(); ++k) {
      const FitPoint& point = found_[k].point;
      const double tie =
          1e-4 * likelihood_.significant_rise(leader) + leader.objective_noise + point.objective_noise;
      if (found_[k].is_minimum() && point.objective <= leader.objective + tie &&
          distance_from_start(point) < distance_from_start(best().point))
        best_ = k;
    }
  }

  Optima result(int starts) {
    if (best_ > 0) prefer_nearest_twin();
    Optima optima{best(), {}, starts, best_ > 0};
    for (std::size_t k = 0; k < found_.size(); ++k) {
      const FitPoint& point = found_[k].point;
      if (k != best_ && found_[k].is_minimum() &&
          point.objective <= optima.best.point.objective + margin(optima.best.point, point) &&
          !is_beside(optima.best, point))
        optima.others.push_back(found_[k]);
    }
    std::ranges::stable_sort(optima.others, {}, [](const Optimum& other) { return other.point.objective; });
    return optima;
  }

  Likelihood& likelihood_;
  double effort_before_;
  std::vector<Optimum> found_;
  std::size_t best_ = 0;
};

}  // namespace

Optima search_other_optima(Likelihood& likelihood, Optimum first) {
  return OptimumSearch(likelihood, std::move(first)).run();
}

}  // namespace measopt
