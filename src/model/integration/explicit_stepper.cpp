#include "model/integration/explicit_stepper.hpp"

#include <algorithm>
#include <cmath>

#include "model/integration/dormand_prince.hpp"
#include "model/integration/noise_probe.hpp"
#include "model/integration/rates.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

namespace tableau = dormand_prince;

/// A step changes by a factor between these, and aims at this share of the length that would just pass.
constexpr double least_factor = 0.1;
constexpr double most_factor = 6;
constexpr double safety = 0.9;
constexpr int most_rejections = 25;
/// Of the time: a step that is shorter is left to the implicit method.
constexpr double shortest_step = 1e-11;
/// Of a looser pass's step. The error is then at most a tenth of that pass's.
constexpr double share_of_coarser = 0.75;

/// In units of the fastest time scale: the longest step that is stable, and the shortest that is *stiff*,
/// since stability may have set it.
constexpr double stable_length = 4;
constexpr double stiff_length = 1.5;
constexpr int steps_between_looks = 4;
/// At a stiff step, a stretch is given up if it would take more than so many, and so many for each step that
/// accuracy has asked for. Those would be many more by the implicit method too.
constexpr double spare_stiff_steps = 200;
constexpr double stiff_steps_per_other = 5;
/// It is given up at once if stability would take this many.
constexpr double hopeless_steps = 1e4;

/// Σ weights[s]·slopes[s] at one place of the vectors. Unrolling drops the weights that are 0.
[[gnu::always_inline]] inline simd::Lanes weighted_slopes(const tableau::Weights& weights,
                                                          const double* slopes, std::ptrdiff_t length) {
  simd::Lanes sum{};
#pragma GCC unroll 16
  for (int stage = 0; stage < tableau::stages; ++stage) {
    if (weights[stage] != 0) sum += weights[stage] * simd::at(slopes + stage * length);
  }
  return sum;
}

/// The vectors of a step, all packed. Each stage has one in `slopes`.
struct StepVectors {
  std::ptrdiff_t length;
  double* start;
  double* slopes;
  double* end;
  double* envelope;  ///< The larger size at the two ends.
  double* weights;
  double* interpolant;  ///< Its seven coefficients.
};

template <int first, int last>
[[gnu::always_inline]] inline void take_stages(const StepVectors& v, Instant time, double length,
                                               Rates& rates) {
  double* point = rates.point();
  for (std::ptrdiff_t i = 0; i < v.length; i += simd::width) {
    simd::at(point + i) =
        simd::at(v.start + i) + length * weighted_slopes(tableau::points[first], v.slopes + i, v.length);
  }
  rates.evaluate(time, tableau::places[first] * length, v.slopes + first * v.length);
  if constexpr (first < last) take_stages<first + 1, last>(v, time, length, rates);
}

MEASOPT_VECTORISED void attempt_step(const StepVectors& v, Instant time, double length, Rates& rates) {
  take_stages<1, tableau::end - 1>(v, time, length, rates);
  for (std::ptrdiff_t i = 0; i < v.length; i += simd::width) {
    const simd::Lanes start = simd::at(v.start + i);
    const simd::Lanes end =
        start + length * weighted_slopes(tableau::points[tableau::end], v.slopes + i, v.length);
    simd::at(v.end + i) = end;
    simd::at(v.envelope + i) = simd::larger(simd::magnitude(start), simd::magnitude(end));
  }
}

/// The square of the largest weighted error; NaN if anything isn't finite. The two estimates combine into one
/// of order 8, e5²/√(e5² + e3²/100), for each entry by itself.
MEASOPT_VECTORISED double squared_error(const StepVectors& v, double length) {
  constexpr double guard = 1e-300;
  simd::Lanes largest{};
  simd::Lanes sum{};
  for (std::ptrdiff_t i = 0; i < v.length; i += simd::width) {
    const simd::Lanes scale = length * simd::at(v.weights + i);
    simd::Lanes fifth = scale * weighted_slopes(tableau::fifth_order_error, v.slopes + i, v.length);
    const simd::Lanes third = scale * weighted_slopes(tableau::third_order_error, v.slopes + i, v.length);
    fifth *= fifth;
    const simd::Lanes error = fifth * (fifth / (fifth + 0.01 * third * third + guard));
    largest = simd::larger(largest, error);
    sum += error + 0 * simd::at(v.end + i);
  }
  const double total = sum[0] + sum[1] + sum[2] + sum[3];
  return std::isnan(total) ? total : std::max({largest[0], largest[1], largest[2], largest[3]});
}

MEASOPT_VECTORISED void find_interpolant(const StepVectors& v, Instant time, double length, Rates& rates) {
  take_stages<tableau::end + 1, tableau::stages - 1>(v, time, length, rates);
  for (std::ptrdiff_t i = 0; i < v.length; i += simd::width) {
    const simd::Lanes rise = simd::at(v.end + i) - simd::at(v.start + i);
    const simd::Lanes first = length * simd::at(v.slopes + i);
    const simd::Lanes last = length * simd::at(v.slopes + tableau::end * v.length + i);
    simd::at(v.interpolant + i) = rise;
    simd::at(v.interpolant + v.length + i) = first - rise;
    simd::at(v.interpolant + 2 * v.length + i) = 2 * rise - first - last;
#pragma GCC unroll 4
    for (int k = 0; k < 4; ++k) {
      simd::at(v.interpolant + (3 + k) * v.length + i) =
          length * weighted_slopes(tableau::interpolation[k], v.slopes + i, v.length);
    }
  }
}

/// The first `count` entries at a share of the step. The nested factors are that share and the rest, in turn.
MEASOPT_VECTORISED void interpolate(const StepVectors& v, double share, int count, double* result) {
  for (std::ptrdiff_t i = 0; i < count; i += simd::width) {
    simd::Lanes sum{};
    for (int k = 6; k >= 0; --k)
      sum = (sum + simd::at(v.interpolant + k * v.length + i)) * (k % 2 == 0 ? share : 1 - share);
    simd::at(result + i) = simd::at(v.start + i) + sum;
  }
}

class ExplicitStepper final : public Stepper {
 public:
  ExplicitStepper(System& system, Resolution& resolution, ErrorControl& control,
                  const ExplicitSettings& settings)
      : system_(system),
        resolution_(resolution),
        control_(control),
        packing_(control.packing),
        settings_(settings),
        rates_(system),
        probe_(system, packing_),
        room_(tableau::stages + 12, packing_.length()) {
    double* next = room_.data();
    const auto take = [&](int count) { return std::exchange(next, next + count * packing_.length()); };
    v_ = {packing_.length(), take(1), take(tableau::stages), take(1), take(1), take(1), take(7)};
    between_ = take(1);
  }

  void restart(const Snapshot& start, double length, double first_look) override {
    stretch_ = length;
    place_ = 0;
    reached_.instant = start.instant;
    reached_.values = start.values;
    planned_ = std::max(std::min(opening_, first_look), 100 * shortest_step * start.time());
    steps_ = stiff_steps_ = 0;
    control_.restart(start);
    probe_.forget();
    rates_.restart();
    packing_.pack(start, v_.end);
    control_.note(v_.end);
    find_last_slopes();
  }

  bool step() override {
    std::swap(v_.start, v_.end);
    std::copy_n(last_slopes(), v_.length, v_.slopes);
    began_ = reached_.instant;
    has_interpolant_ = false;
    const double offered = planned_ = std::min({planned_, stretch_, longest_step()});
    if (!find_step()) return false;
    if (settings_.log != nullptr) settings_.log->emplace_back(began_.rounded, allowed_);
    if (steps_++ == 0) opening_ = allowed_ == offered && offered < opening_ ? opening_ : planned_;
    place_ = length_ == stretch_ - place_ ? stretch_ : place_ + length_;
    reached_.instant = began_.after(length_);
    reached_.values = packing_.values(v_.end);
    control_.note(v_.end);
    probe_.note_step();
    if (settings_.measures_noise && probe_.is_due(length_)) measure_noise(reached_, v_.end);
    return !(settings_.ends_if_stiff && is_too_stiff());
  }

  [[nodiscard]] const Setback& setback() const override { return setback_; }
  [[nodiscard]] double place() const override { return place_; }
  [[nodiscard]] const Snapshot& reached() const override { return reached_; }

  const double* values_at(double place) override { return interpolated(place, packing_.head()); }

  void read(double place, Snapshot& snapshot) override {
    packing_.unpack(interpolated(place, packing_.length()), snapshot);
    snapshot.instant = time_at(place);
  }

 private:
  [[nodiscard]] double* last_slopes() const { return v_.slopes + tableau::end * v_.length; }

  void find_last_slopes(double length = 0) {
    std::copy_n(v_.end, v_.length, rates_.point());
    rates_.evaluate(reached_.instant, length, last_slopes());
  }

  double longest_step() {
    if (settings_.coarser == nullptr || settings_.coarser->empty()) return infinity;
    const StepLog& log = *settings_.coarser;
    while (next_logged_ < log.size() && log[next_logged_].first <= began_.rounded) ++next_logged_;
    return share_of_coarser * log[next_logged_ > 0 ? next_logged_ - 1 : 0].second;
  }

  /// Sets the step's length and vectors, and plans the next.
  bool find_step() {
    const double shortest = std::min(shortest_step * began_.rounded, (stretch_ - place_) / 2);
    for (int rejections = 0; rejections < most_rejections && planned_ > shortest; ++rejections) {
      allowed_ = planned_;
      length_ = std::min(planned_, stretch_ - place_);
      attempt_step(v_, began_, length_, rates_);
      if (rejections == 2) measure_noise(reached_, v_.start);
      control_.weigh(v_.envelope, v_.weights);
      const double error = squared_error(v_, length_);
      const double aim = safety / std::sqrt(std::sqrt(std::sqrt(std::sqrt(error))));
      const double factor =
          aim > least_factor ? std::min(aim, rejections > 0 ? 1 : most_factor) : least_factor;
      // A state far down a chain sets off like a high power of the time, and its error hardly falls with the
      // step.
      planned_ = length_ * (error <= 1 || rejections < 2 ? factor : least_factor);
      if (!(error <= 1)) continue;
      find_last_slopes(length_);
      if (is_resolved()) return true;
      planned_ = length_ / 3;
    }
    return false;
  }

  bool is_resolved() {
    if (!resolution_.is_needed()) return true;
    end_values_ = packing_.values(v_.end);
    change_ = length_ * packing_.values(last_slopes());
    return resolution_.first_unresolved({began_, length_, reached_.values, end_values_, change_, stretch_}) <
           0;
  }

  void measure_noise(const Snapshot& at, const double* point) {
    system_.evaluate(at);
    probe_.measure(at.instant, at.values, packing_.rows(point).data(), length_, noise_);
    noise_ = noise_.array().isFinite().select(length_ * noise_.cwiseAbs(), 0);
    control_.remember(noise_);
  }

  bool is_too_stiff() {
    const double ahead = (stretch_ - place_) / length_;
    if (ahead < spare_stiff_steps || steps_ % steps_between_looks != 0) return false;
    system_.evaluate(reached_);
    system_.linearise();
    const double rate = system_.fastest_rate();
    const double needed = (stretch_ - place_) * rate / stable_length;
    if (needed > hopeless_steps) return true;
    if (length_ * rate < stiff_length) return false;
    stiff_steps_ += steps_between_looks;
    return needed + stiff_steps_ > spare_stiff_steps + stiff_steps_per_other * (steps_ - stiff_steps_);
  }

  const double* interpolated(double place, int count) {
    if (place == place_) return v_.end;
    if (!std::exchange(has_interpolant_, true)) {
      find_interpolant(v_, began_, length_, rates_);
      if (!Vector::Map(v_.interpolant + 6 * v_.length, v_.length).allFinite())
        reject("model.states", "a rate has no value within a step");
    }
    interpolate(v_, 1 + (place - place_) / length_, count, between_);
    return between_;
  }

  System& system_;
  Resolution& resolution_;
  ErrorControl& control_;
  const Packing& packing_;
  ExplicitSettings settings_;
  Rates rates_;
  NoiseProbe probe_;
  Setback setback_;

  AlignedRows room_;
  StepVectors v_{};
  double* between_ = nullptr;
  Vector end_values_;
  Vector change_;
  Vector noise_;

  double stretch_ = 0;
  double place_ = 0;
  Instant began_;
  Snapshot reached_;
  double length_ = 0;   ///< Of the last step,
  double allowed_ = 0;  ///< which the end of the stretch may have cut short of this.
  double planned_ = 0;
  double opening_ =
      infinity;     ///< What followed the first step of the last stretch, which the next may resemble.
  long steps_ = 0;  ///< In this stretch.
  long stiff_steps_ = 0;
  std::size_t next_logged_ = 0;
  bool has_interpolant_ = false;
};

}  // namespace

std::unique_ptr<Stepper> explicit_stepper(System& system, Resolution& resolution, ErrorControl& control,
                                          const ExplicitSettings& settings) {
  return std::make_unique<ExplicitStepper>(system, resolution, control, settings);
}

}  // namespace measopt
