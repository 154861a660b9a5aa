#pragma once

#include <vector>

#include "model/integration/samples.hpp"
#include "model/integration/system.hpp"

namespace measopt {

/// Keeps steps from passing over a smooth pulse, which error control can't see if it lies between two steps.
///
/// A formula is narrow only where the operand of one of its functions moves fast: an exponent by several
/// units, a denominator by a large factor, a phase by a radian. So a step is allowed only if each such
/// operand stays within its function's own scale, or where that function is flat. By induction over the tape
/// every operand is then smooth at the scale of the step, which is why five samples show its range.
class Resolution {
 public:
  struct Step {
    Instant start;
    double length;
    const Vector& first_values;
    const Vector& last_values;
    const Vector& change;  ///< The length times dy/dt at the end.
    double stretch;        ///< The length of all that is integrated in one go.
  };

  explicit Resolution(System& system);

  [[nodiscard]] bool is_needed() const { return !sharp_.empty(); }
  /// `active` is as from `active_nodes`.
  void watch(const std::vector<bool>& active);

  /// A node whose function the step doesn't resolve, or −1.
  int first_unresolved(const Step& step);

 private:
  struct Watched {
    int node;
    int operand;
    Samples samples{};
    Samples exponents{};  ///< Of a power: the logarithm of its value.
  };

  /// Returns the nodes that they need.
  std::vector<int> find_sharp_nodes();
  [[nodiscard]] bool resolves(const Watched& watched) const;
  [[nodiscard]] bool resolves_power(const Watched& watched) const;

  System& system_;
  std::vector<Watched> sharp_;
  const Program& operands_;
  std::vector<Watched> watched_;
  Vector between_;
};

}  // namespace measopt
