#include "model/integration/trajectory.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/integration/activity.hpp"
#include "model/integration/drift.hpp"
#include "model/integration/failure.hpp"
#include "model/integration/horizon.hpp"
#include "model/integration/implicit_stepper.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {
namespace {

/// Progress is checked after this many steps at a tolerance of 1e-4, and after more at a tighter one. It is a
/// stall if the time elapsed grew by less than a tenth, and the rest would take this many more checks.
constexpr double steps_between_checks = 4000;
constexpr double least_growth = 0.1;
constexpr double most_checks = 100;

/// A steady state is sought over spans that each grow by this factor. It is reached once this many in a row
/// have each changed nothing by more than a few steps' errors, and no drift remains.
constexpr double span_growth = 4;
constexpr int quiet_spans = 4;
constexpr double quiet_change = 10;
constexpr int most_spans = 60;
constexpr long most_settling_checks = 25;

/// Of a stretch in which switches are watched: the first step. Five samples of one long step could miss a
/// crossing that comes early.
constexpr double first_watched_share = 0.01;

/// The fifth-order method's steps grow with the sixth root of the tolerance.
long check_interval(double tolerance) {
  return std::lround(steps_between_checks * std::pow(1e-4 / tolerance, 1.0 / 6));
}

}  // namespace

Trajectory::Trajectory(System& system, ErrorControl& control, Readings* readings,
                       const PassSettings& settings, const Heartbeat& heartbeat)
    : system_(system),
      control_(control),
      readings_(readings),
      most_steps_(settings.most_steps),
      check_interval_(check_interval(control.relative())),
      heartbeat_(heartbeat),
      dynamics_(
          system.compiled.program(system.clock_stopped && !system.compiled.model.steady_start.value().events
                                      ? system.compiled.equations
                                      : system.compiled.dynamics())),
      algebraic_(system),
      switches_(system),
      resolution_(system),
      jumps(system, algebraic_, switches_) {
  if (system.size == 0) return;
  stepper_ = settings.explicitly ? explicit_stepper(system, resolution_, control, *settings.explicitly)
                                 : implicit_stepper(system, algebraic_, resolution_, control);
}

void Trajectory::advance(double stop) {
  progress_ = {now.time(), now.instant};
  while (stepper_ && !no_later(stop, now.time())) advance_smoothly(stop);
  while (next_time() < stop && !same_time(next_time(), stop)) read(now);
  now.instant = std::max(now.time(), stop);
}

void Trajectory::advance_smoothly(double stop) {
  while (next_time() <= now.time()) read(now);
  system_.place(now);
  dynamics_.evaluate(system_.point, Branches::held);
  if (switches_.count() > 0 || resolution_.is_needed()) {
    const std::vector<bool> active = active_nodes(system_, dynamics_, slopes_);
    switches_.watch(active);
    resolution_.watch(active);
  }
  const double length = now.instant.until(stop);
  // What sets off from 0 is interpolated poorly, at its own size, early in a long step.
  const double first_reading = same_time(next_time(), stop) ? infinity : 2 * now.instant.until(next_time());
  stepper_->restart(now, length,
                    std::min(first_reading, switches_.watches_any() ? first_watched_share * length : length));
  const Switches::Path path = [&](double place) {
    system_.place(stepper_->time_at(place), stepper_->values_at(place));
  };
  for (double from = 0; from < length; from = stepper_->place()) {
    if (switches_.count() > 0) step_start_ = stepper_->reached();
    take_step(stop);
    // A step that had to leave its branches has passed a switch, however narrowly.
    const bool left_branch = switches_.count() > 0 && !holds_at(stepper_->place());
    const std::optional<double> crossing =
        switches_.first_crossing(from, stepper_->place(), path, left_branch);
    const double reached = crossing.value_or(stepper_->place());
    while (stepper_->place_of(next_time()) <= reached && !same_time(next_time(), stop)) {
      stepper_->read(std::max(stepper_->place_of(next_time()), from), interpolated_);
      read(interpolated_);
    }
    if (crossing) return cross(from, *crossing);
  }
  stepper_->read(length, now);
  now.instant = stop;
}

void Trajectory::take_step(double stop) {
  bool stalled = !stepper_->step() || control_.steps() > most_steps_;
  const Snapshot& reached = stepper_->reached();
  if (++progress_.steps % check_interval_ == 0) {
    const double gained =
        std::exchange(progress_.checked, reached.instant).until(reached.time()) + reached.instant.residue;
    stalled |= gained <= least_growth * (reached.time() - progress_.began) &&
               reached.instant.until(stop) > most_checks * gained;
  }
  if (stalled) reject_stall(system_, reached, stepper_->setback());
  heartbeat_(reached.time());
}

double Trajectory::next_time() const {
  return readings_ != nullptr && next_reading_ < count_of(readings_->times())
             ? readings_->times()[next_reading_]
             : infinity;
}

void Trajectory::read(Snapshot& snapshot) {
  algebraic_.polish(snapshot);
  heartbeat_(next_time());
  readings_->read(next_reading_++, snapshot, control_);
}

void Trajectory::read_the_rest() {
  while (next_time() < infinity) read(now);
}

bool Trajectory::holds_at(double place) {
  system_.place(stepper_->time_at(place), stepper_->values_at(place));
  return system_.equations.evaluate(system_.point, Branches::held);
}

// The held branch may have no value just beyond its switch, as sqrt(D - t) hasn't.
Vector Trajectory::slopes_before(double from, double place) {
  for (double back = 0; place - back > from; back = std::max(2 * back, epsilon * place)) {
    if (holds_at(place - back))
      return algebraic_.slopes(Vector::Map(stepper_->values_at(place - back), system_.size));
  }
  system_.evaluate(step_start_);
  return algebraic_.slopes(step_start_.values);
}

void Trajectory::cross(double from, double place) {
  Vector slopes = slopes_before(from, place);
  stepper_->read(place, now);
  if (!jumps.pass_crossing(now, std::move(slopes)) || readings_ == nullptr) return;
  const double blur = coincidence * (now.time() - progress_.began) + 8 * epsilon * std::abs(now.time());
  while (next_reading_ > 0 && now.time() - readings_->times()[next_reading_ - 1] <= blur) --next_reading_;
}

void Trajectory::settle(const std::string& field) {
  system_.evaluate(now);
  system_.linearise();
  const double fastest = system_.fastest_rate();
  const double quickest = fastest > 0 ? 1 / fastest : 1;
  if (!system_.clock_stopped) advance(last_change_by_time(system_, dynamics_, now, quickest));
  const long last_step = control_.steps() + most_settling_checks * check_interval_;
  double span = std::max(now.time(), quickest);
  Snapshot rest;
  for (int spans = 0, quiet = 0; quiet < quiet_spans; ++spans, span *= span_growth) {
    const Snapshot before = now;
    const long firings = jumps.firings();
    advance(now.time() + span);
    const Vector after = control_.packing.packed(now);
    Index busiest = 0;
    const auto is_quiet = [&](const Vector& change) {
      return control_.in_steps(change, after).maxCoeff(&busiest) <= quiet_change;
    };
    quiet = is_quiet(after - control_.packing.packed(before)) && jumps.firings() == firings ? quiet + 1 : 0;
    if (quiet == quiet_spans && !is_quiet(remaining_drift(system_, control_.packing, before, now))) quiet = 0;
    // The later spans only confirm it, and over them rounding would leak into what the model conserves.
    // The noise differs from pass to pass, so adding it shows where rounding has decided the result.
    if (quiet == 1) control_.move_by_noise(rest = now);
    if (quiet > 0 || (spans < most_spans && control_.steps() < last_step)) continue;
    const int head = control_.packing.head();
    const bool of_value = busiest < head;
    const std::string& name = system_.compiled.unknown_name(
        static_cast<int>(of_value ? busiest : (busiest - head) / system_.width));
    reject(field,
           "the model reaches no steady state: {}{} is still changing at time {:.3g}, where {}; stop what "
           "drives it, or integrate for a fixed time instead",
           of_value ? "" : "a sensitivity of ", name, now.time(), system_.describe(now.values));
  }
  now = std::move(rest);
  algebraic_.polish(now);
}

}  // namespace measopt
