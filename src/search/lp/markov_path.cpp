#include <algorithm>

#include "numerics/leader.hpp"
#include "numerics/packing.hpp"
#include "search/lp/step_gains.hpp"
#include "search/lp/subproblem.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

/// With more steps × counts than this, the count is left to the LP's prices.
constexpr double most_counted_steps = 2e9;
constexpr int most_counted_samples = 64;
constexpr int times_between_looks = 256;  ///< At the clock.

MEASOPT_VECTORISED simd::Choice best_arrival(const double* values, const double* gains, int count) {
  simd::Leader leader;
  int from = 0;
  for (; from + simd::width <= count; from += simd::width)
    leader.consider(simd::at(values + from) + simd::at(gains + from));
  const simd::Lanes rest = simd::Lanes{0, 1, 2, 3} + from;
  leader.consider(rest < count ? simd::at(values + from) + simd::at(gains + from) : simd::excluded);
  return leader.choice();
}

/// The longest path through the times, by dynamic programming over (time, number of samples so far). It keeps
/// the series' spacing, the samples that the node forces or forbids, and its bounds on the number of samples
/// up to a time and in all.
class MarkovPath final : public Subproblem {
 public:
  MarkovPath(const Layout& layout, const MarkovChain& chain)
      : layout_(layout),
        chain_(chain),
        series_(layout.series[chain.series]),
        first_item_(layout.problem.catalog.series[chain.series].first_item),
        has_replicates_(std::ranges::max(chain.visits) >= count_of(layout.problem.catalog.items)),
        steps_(chain) {
    const Catalog& catalog = layout.problem.catalog;
    length_ = packed_size(catalog.parameter_count) * catalog.scenario_count;
    if (layout.problem.fisher.dilutes()) {
      offset_ = length_ * catalog.series[chain.series].candidate;
      parts_ = catalog.candidate_count;
    }
    indicator = chain.indicator;
    columns = chain.visits;
  }

  bool restrict(const Domain& domain) override {
    domain_ = &domain;
    live_.clear();
    checks_.clear();
    for (int position = 0; position < count_of(columns); ++position) {
      if (domain.upper(columns[position]) > 0 && domain.upper(first_item_ + position) > 0)
        live_.push_back(position);
    }
    const double most = std::min<double>(domain.upper(series_.count), count_of(live_));
    counted_ =
        most <= most_counted_samples && most * count_of(live_) * count_of(live_) <= 2 * most_counted_steps;
    layers_ = counted_ ? static_cast<int>(most) : 1;
    if (counted_) {
      add_check(count_of(columns), domain.lower(series_.count), most);
      for (const Constraint& tally : domain.tallies) {
        if (tally.span.chain == series_.chain && tally.span.begin == 0)
          add_check(tally.span.end, tally.lower, tally.upper);
      }
    }
    std::ranges::sort(checks_, {}, &Check::end);
    return true;
  }

  [[nodiscard]] bool admits(const Vertex& pattern) const override {
    auto check = checks_.begin();
    for (int position = 0, taken = 0; position < count_of(columns); ++position) {
      const bool visited = std::ranges::binary_search(pattern.point, columns[position], {}, &Term::column);
      if (visited ? domain_->upper(columns[position]) == 0 || domain_->upper(first_item_ + position) == 0
                  : is_forced(position))
        return false;
      taken += visited ? 1 : 0;
      for (; check != checks_.end() && check->end <= position + 1; ++check) {
        if (!check->allows(taken)) return false;
      }
    }
    return true;
  }

  double set_gradient(const Vector& gradient) override {
    steps_.reset(
        live_, gradient.size() == 0 || live_.empty() ? Vector() : Vector(gradient.segment(offset_, length_)),
        layout_.problem.catalog.parameter_count);
    return steps_.largest_first();
  }

  double price(Vector& reduced, const Deadline& deadline) override {
    const int count = count_of(live_);
    values_.setConstant(count + simd::width, layers_ + 1, -infinity);
    previous_.resize(count, layers_ + 1);
    first_alive_.assign(layers_ + 1, 0);
    may_start_ = true;
    auto check = checks_.begin();
    const double interval = layout_.reduction.interval(layout_.problem.catalog, chain_.series);
    double size = 0;
    for (int t = 0, spaced = 0; t < count; ++t) {
      if ((t + 1) % times_between_looks == 0 && deadline.stop()) return infinity;
      for (; check != checks_.end() && check->end <= live_[t]; ++check) enforce(*check, t);
      while (spaced < t && !within(chain_.times[live_[spaced]], chain_.times[live_[t]], interval)) ++spaced;
      arrive(t, spaced, reduced(columns[live_[t]]));
      size = std::max(size, std::abs(reduced(columns[live_[t]])));
      if (!is_forced(live_[t])) continue;
      may_start_ = false;
      std::ranges::fill(first_alive_, t);
    }
    for (; check != checks_.end(); ++check) enforce(*check, count);
    double best = -infinity;
    for (int layer = 1; layer <= layers_; ++layer) {
      for (int t = first_alive_[layer]; t < count; ++t) {
        if (values_(t, layer) <= best) continue;
        best = values_(t, layer);
        end_ = {t, layer};
      }
    }
    // Each 1 − ρ comes from up to `count` roundings, and the path's sum from as many terms as it has samples.
    const double terms = std::min<double>(domain_->upper(series_.count), count);
    return best == -infinity ? best : best + 4 * epsilon * (count + terms) * (std::abs(best) + terms * size);
  }

  [[nodiscard]] Vertex pattern() const override {
    Vertex result{{{indicator, 1}}};
    RowMatrix rows(0, chain_.rows.cols());
    for (auto [t, layer] = end_; t >= 0; layer -= counted_ ? 1 : 0) {
      const int before = previous_(t, layer);
      result.point.push_back({columns[live_[t]], 1});
      rows.conservativeResize(rows.rows() + chain_.rows_per_time, Eigen::NoChange);
      rows.bottomRows(chain_.rows_per_time) = chain_.step(before < 0 ? -1 : live_[before], live_[t]);
      t = before;
    }
    std::ranges::sort(result.point, {}, &Term::column);
    result.steps.setZero(parts_ * length_);
    result.steps.segment(offset_, length_) =
        packed_product(rows, rows, layout_.problem.catalog.parameter_count);
    return result;
  }

  [[nodiscard]] double work() const override {
    return 0.5 * count_of(live_) * count_of(live_) * (layers_ + 1);
  }

 private:
  /// Bounds on the number of samples before a position.
  struct Check {
    int end;
    double lower;
    double upper;

    [[nodiscard]] bool allows(int count) const { return count >= lower && count <= upper; }
  };

  /// The node's bounds count replicates too, so only the upper ones hold for visits.
  void add_check(int end, double lower, double upper) {
    checks_.push_back({end, has_replicates_ ? 0 : lower, upper});
  }

  [[nodiscard]] bool is_forced(int position) const {
    return domain_->lower(columns[position]) > 0 || domain_->lower(first_item_ + position) > 0;
  }

  /// Ends the paths so far that break the check.
  void enforce(const Check& check, int t) {
    may_start_ &= check.allows(0);
    for (int layer = 1; layer <= layers_; ++layer) {
      if (!check.allows(layer)) first_alive_[layer] = t;
    }
  }

  /// From the times before `spaced`.
  void arrive(int t, int spaced, double gain) {
    const double* const steps = steps_.into(t);
    for (int layer = 1; layer <= std::min(layers_, t + 1); ++layer) {
      const int source = counted_ ? layer - 1 : 1;
      const int first = first_alive_[source];
      simd::Choice best{-1, layer == 1 && may_start_ ? steps_.first(t) : -infinity};
      if (source > 0 && first < spaced) {
        const simd::Choice step = best_arrival(&values_(first, source), steps + first, spaced - first);
        if (step.merit > best.merit) best = {first + step.index, step.merit};
      }
      values_(t, layer) = best.merit + gain;
      previous_(t, layer) = best.index;
    }
  }

  const Layout& layout_;
  const MarkovChain& chain_;
  const Layout::SeriesColumns& series_;
  int first_item_;
  bool has_replicates_;
  StepGains steps_;
  Index length_ = 0;  ///< Of an information vector.
  Index offset_ = 0;  ///< Of its own in `Vertex::steps`,
  Index parts_ = 1;   ///< which has this many.
  const Domain* domain_ = nullptr;
  std::vector<int> live_;  ///< The positions that the domain allows.
  std::vector<Check> checks_;
  bool counted_ = false;  ///< If not, one layer stands for any number of samples.
  int layers_ = 0;
  Matrix values_;  ///< Of the best path that ends at a time, with a number of samples.
  Eigen::MatrixXi previous_;
  std::vector<int> first_alive_;  ///< By layer: paths that end earlier have broken a check.
  bool may_start_ = true;
  std::pair<int, int> end_;
};

}  // namespace

std::unique_ptr<Subproblem> markov_path(const Layout& layout, const MarkovChain& chain) {
  return std::make_unique<MarkovPath>(layout, chain);
}

}  // namespace measopt
