#include "support/random_network.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <random>

namespace measopt::test {
namespace {

using ComplexMatrix = Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic>;
/// The states in their own units, then their inflows, then the slopes of those.
using Extended = Eigen::Matrix<Complex, Eigen::Dynamic, 1>;

/// After a shift, no term of the series is negative, so the smallest entries are as accurate as the largest.
ComplexMatrix exponential(ComplexMatrix matrix) {
  const long double shift = std::max(0.0L, -matrix.diagonal().real().minCoeff());
  matrix.diagonal().array() += shift;
  int squarings = 0;
  while (std::ldexp(matrix.real().cwiseAbs().sum(), -squarings) > 0.5L) ++squarings;
  matrix *= std::ldexp(1.0L, -squarings);
  ComplexMatrix term = ComplexMatrix::Identity(matrix.rows(), matrix.cols());
  ComplexMatrix sum = term;
  for (int k = 1; k <= 18; ++k) sum += term = (term.lazyProduct(matrix) / static_cast<long double>(k)).eval();
  sum *= std::exp(-std::ldexp(shift, -squarings));
  while (squarings-- > 0) sum = sum.lazyProduct(sum).eval();
  return sum;
}

struct Change {
  Complex time;
  std::function<void(Extended&)> apply;
};

/// What the closed form needs, at given parameters.
struct Solution {
  ComplexMatrix rates;
  Extended state;
  std::vector<Change> changes;
};

class NetworkMaker {
 public:
  explicit NetworkMaker(int seed) : random_(seed), size_(1 + below(5)), horizon_(magnitude(-3, 5)) {
    const bool wide = below(2) == 0;
    for (int i = 0; i < size_; ++i) {
      units_.push_back(wide ? magnitude(-12, 12) : 1);
      rates_.emplace_back("0");
      network_.model.states.push_back({fmt::format("x{}", i)});
      network_.model.outputs.push_back({fmt::format("y{}", i), fmt::format("x{}", i)});
    }
  }

  Network make() {
    add_flows();
    add_start();
    for (int k = below(4); k > 0; --k) below(2) == 0 ? add_dose() : add_pulse();
    if (below(3) == 0) add_event();
    for (int i = 0; i < size_; ++i) network_.model.states[i].rate = rates_[i];
    for (int k = 1; k <= 4; ++k) network_.model.times.push_back(horizon_ * (k - uniform(0, 0.9)) / 4);
    network_.exact = [maker = *this](const Parameters& parameters) { return maker.solve(parameters); };
    return network_;
  }

 private:
  using Part = std::function<void(const Parameters&, Solution&)>;

  int below(int count) { return static_cast<int>(random_() % count); }
  double uniform(double low, double high) {
    return low + (high - low) * static_cast<double>(random_()) / 4294967296.0;
  }
  double magnitude(double low, double high) { return std::pow(10, uniform(low, high)); }

  /// Its name is p and its index.
  int parameter(double value) {
    const int index = static_cast<int>(network_.model.parameters.size());
    network_.model.parameters.push_back({fmt::format("p{}", index), value});
    return index;
  }

  void add_flow(int from, int to, double e_folds) {
    const int k = parameter(e_folds / horizon_);
    rates_[from] += fmt::format(" - p{} * x{}", k, from);
    if (to >= 0) rates_[to] += fmt::format(" + p{} * x{} * {}", k, from, units_[to] / units_[from]);
    parts_.emplace_back([=](const Parameters& p, Solution& solution) {
      solution.rates(from, from) -= p[k];
      if (to >= 0) solution.rates(to, from) += p[k];
    });
  }

  void add_flows() {
    for (int i = 1; i < size_; ++i) {
      const int source = below(i);
      const bool reversible = below(3) == 0;
      add_flow(source, i, reversible ? magnitude(0, 5) : uniform(1, 15));
      if (reversible) add_flow(i, source, magnitude(0, 5));
    }
    const double trend = uniform(-30, 30);
    const bool everywhere = below(2) == 0;
    for (int i = 0; i < size_; ++i) {
      if (everywhere || i == size_ - 1) add_flow(i, -1, trend * uniform(0.8, 1));
    }
  }

  void add_start() {
    const int a = parameter(magnitude(-1, 1));
    const bool by_dose = below(2) == 0;
    const int lag = by_dose ? parameter(horizon_ * uniform(0.001, 0.02)) : -1;
    const std::string amount = fmt::format("p{} * {}", a, units_[0]);
    if (by_dose) network_.model.doses.push_back({"x0", amount, fmt::format("p{}", lag)});
    if (!by_dose) network_.model.states[0].initial = amount;
    parts_.emplace_back(
        [=](const Parameters& p, Solution& solution) { add(solution, by_dose ? p[lag] : 0, 0, p[a]); });
  }

  static void add(Solution& solution, Complex time, int entry, Complex amount) {
    solution.changes.push_back({time, [=](Extended& state) { state(entry) += amount; }});
  }

  /// An inflow is set to 0 exactly at its end, so that it leaves no rounding behind. Each has its own
  /// entries.
  int new_inflow(int state) {
    const int entry = size_ + 2 * inflows_++;
    parts_.emplace_back([=](const Parameters& /*p*/, Solution& solution) {
      solution.rates(state, entry) = solution.rates(entry, entry + 1) = 1;
    });
    return entry;
  }

  static void end_inflow(Solution& solution, Complex time, int entry) {
    solution.changes.push_back({time, [=](Extended& state) { state.segment(entry, 2).setZero(); }});
  }

  void add_dose() {
    const int state = below(size_);
    const int count = 1 + below(4);
    const int amount = parameter(magnitude(-1, 1));
    const int lag = parameter(horizon_ * uniform(0.01, 0.5));
    const int every = parameter(horizon_ * uniform(0.1, 0.3));
    const int duration = below(2) == 0 ? parameter(horizon_ * magnitude(-3, -1.1)) : -1;
    const int entry = duration < 0 ? state : new_inflow(state);
    const auto name = [](int p) { return p < 0 ? Formula() : Formula(fmt::format("p{}", p)); };
    network_.model.doses.push_back({fmt::format("x{}", state), fmt::format("p{} * {}", amount, units_[state]),
                                    name(lag), name(duration), name(every), count});
    parts_.emplace_back([=](const Parameters& p, Solution& solution) {
      for (int k = 0; k < count; ++k) {
        const Complex time = p[lag] + static_cast<long double>(k) * p[every];
        add(solution, time, entry, duration < 0 ? p[amount] : p[amount] / p[duration]);
        if (duration >= 0) end_inflow(solution, time + p[duration], entry);
      }
    });
  }

  void add_pulse() {
    const int state = below(size_);
    const int width = parameter(horizon_ / 1000);
    const int centre = parameter(horizon_ * uniform(0.05, 0.9));
    const int height = parameter(magnitude(2, 4) / horizon_);
    const int entry = new_inflow(state);
    constexpr std::array shapes{"if(t > p{0} - p{1} and t < p{0} + p{1}, 1, 0)", "(abs(t - p{0}) < p{1})",
                                "((t - p{0})^2 < p{1}^2)", "max(0, 1 - abs(t - p{0}) / p{1})"};
    const int shape = below(shapes.size());
    rates_[state] += fmt::format(" + p{} * {} * ", height, units_[state]) +
                     fmt::format(fmt::runtime(shapes.at(shape)), centre, width);
    parts_.emplace_back([=](const Parameters& p, Solution& solution) {
      const bool tent = shape == 3;
      add(solution, p[centre] - p[width], tent ? entry + 1 : entry, tent ? p[height] / p[width] : p[height]);
      if (tent) add(solution, p[centre], entry + 1, -2.0L * p[height] / p[width]);
      end_inflow(solution, p[centre] + p[width], entry);
    });
  }

  /// Whenever a further state has grown to a threshold, it starts again, and part of another is taken away.
  void add_event() {
    const int state = below(size_);
    const int growth = parameter(uniform(2, 10) / horizon_);
    const int threshold = parameter(uniform(3, 10));
    const int kept = parameter(uniform(0.1, 0.9));
    network_.model.states.push_back({"g", 1, fmt::format("p{} * g", growth)});
    network_.model.events.push_back(
        {fmt::format("g > p{}", threshold),
         {{"g", 1}, {fmt::format("x{}", state), fmt::format("p{} * x{}", kept, state)}}});
    parts_.emplace_back([=, horizon = horizon_](const Parameters& p, Solution& solution) {
      const Complex period = std::log(p[threshold]) / p[growth];
      for (Complex time = period; time.real() < horizon; time += period)
        solution.changes.push_back({time, [=](Extended& values) { values(state) *= p[kept]; }});
    });
  }

  [[nodiscard]] std::vector<std::vector<Complex>> solve(const Parameters& parameters) const {
    const int entries = size_ + 2 * inflows_;
    Solution solution{ComplexMatrix::Zero(entries, entries), Extended::Zero(entries), {}};
    for (const Part& part : parts_) part(parameters, solution);
    std::vector<std::vector<Complex>> readings;
    for (const double time : network_.model.times) {
      solution.changes.push_back({time, [&](Extended& state) {
                                    readings.emplace_back();
                                    for (int i = 0; i < size_; ++i)
                                      readings.back().push_back(state(i) * Complex(units_[i]));
                                  }});
    }
    std::ranges::stable_sort(solution.changes, {}, [](const Change& change) { return change.time.real(); });
    for (Complex now = 0; const Change& change : solution.changes) {
      if (readings.size() == network_.model.times.size()) break;
      const Eigen::Index used = solution.state.tail(entries - size_).isZero(0) ? size_ : entries;
      solution.state.head(used) =
          exponential(solution.rates.topLeftCorner(used, used) * (change.time - now)) *
          solution.state.head(used).eval();
      change.apply(solution.state);
      now = change.time;
    }
    return readings;
  }

  std::mt19937 random_;
  int size_;
  double horizon_;
  int inflows_ = 0;
  std::vector<double> units_;
  std::vector<std::string> rates_;
  std::vector<Part> parts_;
  Network network_;
};

}  // namespace

Network random_network(int seed) { return NetworkMaker(seed).make(); }

}  // namespace measopt::test
