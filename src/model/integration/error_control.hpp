#pragma once

#include <vector>

#include "model/integration/system.hpp"
#include "numerics/simd.hpp"

namespace measopt {

struct Tolerances {
  double relative = 0;
  /// An unknown is followed at its own size down to this share of its peak.
  double depth = 0;
};

/// The largest size that each unknown and each sensitivity reached in a pass. Empty: not known.
struct Peaks {
  Vector values;
  RowMatrix sensitivities;
};

/// The integrator's vector: the unknowns, padded, and then their rows of sensitivities.
struct Packing {
  int size;
  int width;

  [[nodiscard]] int head() const { return simd::padded(size); }
  [[nodiscard]] int length() const { return head() + size * width; }
  [[nodiscard]] auto values(double* all) const { return Vector::Map(all, size); }
  [[nodiscard]] auto values(const double* all) const { return Vector::Map(all, size); }
  [[nodiscard]] auto rows(double* all) const { return RowMatrix::Map(all + head(), size, width); }
  [[nodiscard]] auto rows(const double* all) const { return RowMatrix::Map(all + head(), size, width); }

  /// Leaves the padding as it is.
  void pack(const Snapshot& snapshot, double* all) const {
    values(all) = snapshot.values;
    rows(all) = snapshot.sensitivities;
  }
  void unpack(const double* all, Snapshot& snapshot) const {
    snapshot.values = values(all);
    snapshot.sensitivities = rows(all);
  }
  [[nodiscard]] Vector packed(const Snapshot& snapshot) const {
    Vector all = Vector::Zero(length());
    pack(snapshot, all.data());
    return all;
  }
};

/// How much error a step may leave in each unknown and each sensitivity: the relative tolerance times its own
/// present size. Two floors keep that attainable.
///
/// Nothing that starts from 0 can be followed at its own size from the first instant, so each has a floor at
/// `depth` times its peak in an earlier pass. What starts from a value of its own uses its peak so far
/// instead, and so is followed however far it grows. And nothing is asked beyond the rounding noise that is
/// measured in it.
class ErrorControl {
 public:
  ErrorControl(const System& system, const Tolerances& tolerances, const Peaks& earlier);

  /// At the start, and after a jump.
  void restart(const Snapshot& now);

  /// Counts a step to the packed point, which may be a new peak.
  void note(const double* point);
  /// The reciprocals of the errors allowed in a step at `point`. Both are packed.
  void weigh(const double* point, double* weights);
  /// A packed change at `point` in units of the errors allowed in a step. What is only rounding beside an
  /// entry's peak counts as 0.
  Vector in_steps(const Vector& change, const Vector& point);
  /// Cuts short the packed slopes that predict a step of this length from `point`, where they overshoot
  /// wildly.
  void limit_slopes(const double* point, double length, double* slopes);
  /// Loosens weights for the noise of one attempt at a step.
  void allow_for(const Vector& noise, double* weights) const;
  /// Keeps the noise of a step that was accepted.
  void remember(const Vector& noise);
  /// By that of the latest steps. An exact 0 stays.
  void move_by_noise(Snapshot& now) const;

  /// Of the unknowns, at the last weighing; above 0.
  [[nodiscard]] const Vector& sizes() const { return sizes_; }
  [[nodiscard]] const Peaks& peaks() const { return seen_; }
  [[nodiscard]] double relative() const { return tolerances_.relative; }
  [[nodiscard]] long steps() const { return steps_; }

  const Packing packing;

 private:
  int states_;
  Tolerances tolerances_;
  double noise_margin_;
  Peaks earlier_;
  Peaks seen_;
  std::vector<char> self_started_;
  Vector sizes_;
  Vector noise_;
  Vector sizes_at_noise_;
  long steps_ = 0;
};

}  // namespace measopt
