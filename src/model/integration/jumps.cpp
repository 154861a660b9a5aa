#include "model/integration/jumps.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "model/equations/model_checks.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// Jumps this close, as a share of their time, are taken for an endless sequence: an event that fires twice,
/// or a switch that flips this often.
constexpr double burst_share = 1e-10;
constexpr int most_flips = 20;

/// A rate is unbounded at a jump if it falls by a factor on the way to each of two distances from it, as
/// shares of its time. After the jump a weaker singularity costs under three digits; before it, none is
/// resolved.
constexpr double singular_fall_before = 1.001;
constexpr double singular_fall_after = 3;
constexpr std::array probe_shares{1e-12, 1e-9};

/// A switch on the time that is this close to a dose, as a share of the time, is at that time.
constexpr double same_instant = 2e-14;

bool in_one_burst(double earlier, double later) { return later - earlier <= burst_share * std::abs(later); }

}  // namespace

Jumps::Assignment::Assignment(System& system, const CompiledModel::Reset& reset)
    : states(reset.states),
      program(system.compiled.program(reset.nodes)),
      derivatives(system.derivatives_of(program, system.width)) {}

Jumps::Jumps(System& system, AlgebraicSolver& algebraic, Switches& switches)
    : system_(system),
      compiled_(system.compiled),
      algebraic_(algebraic),
      switches_(switches),
      conditions_(compiled_.program(compiled_.conditions)),
      last_fired_(compiled_.events.size(), -infinity),
      bursts_(switches.count(), {-infinity, 0}) {
  for (const CompiledModel::CompiledEvent& event : compiled_.events)
    events_.emplace_back(system, event.reset);
}

Snapshot Jumps::start(double time) {
  CompiledModel::Reset everything{std::vector<int>(system_.size), compiled_.starts};
  std::iota(everything.states.begin(), everything.states.end(), 0);
  return start({time, Vector::Zero(system_.size), RowMatrix::Zero(system_.size, system_.width)}, everything);
}

Snapshot Jumps::start(Snapshot from, const CompiledModel::Reset& reset, const std::vector<bool>& held) {
  const Passage before{std::move(from), Vector::Zero(system_.size)};
  Passage passage = before;
  Assignment assignment(system_, reset);
  assign(assignment, before, passage);
  switches_.adopt(passage.now);
  algebraic_.find_root(passage.now);
  switches_.adopt(passage.now);
  std::vector<bool> were_true = conditions_at(passage.now);
  // A condition on the time alone had no "before", so it becomes true by holding at the start.
  for (int k = 0; k < count_of(were_true); ++k) {
    const bool on_time_alone = !compiled_.tape[compiled_.conditions[k]].is(trait::of_unknowns);
    const bool fires = compiled_.model.events[compiled_.events[k].number].at_start.value_or(on_time_alone);
    were_true[k] = !held.empty() && fires_while_settling(k) ? held[k] : were_true[k] && !fires;
  }
  switches_.remember(passage.now);
  fire_events(passage, passage, were_true, {});
  return passage.now;
}

void Jumps::assign(Assignment& assignment, const Passage& before, Passage& after) {
  system_.place(before.now);
  assignment.program.evaluate(system_.point, Branches::literal);
  assignment.derivatives.linearise(system_.point);
  system_.propagate(assignment.derivatives, before.now.sensitivities.data());
  const Vector drift = system_.rates_of_change(assignment.program, before.drift);
  for (int k = 0; k < count_of(assignment.states); ++k) {
    const int state = assignment.states[k];
    const int node = assignment.program.results()[k];
    after.now.values(state) = system_.point[node];
    after.now.sensitivities.row(state) = assignment.derivatives.result_row(k);
    after.drift(state) = drift(k);
    if (std::isfinite(after.now.values(state)) && after.now.sensitivities.row(state).allFinite()) continue;
    reject(compiled_.place_of(node).field,
           "the value given to {} at time {:.6g}, or its derivative, is not finite; check the formula",
           compiled_.unknown_name(state), before.now.time());
  }
}

std::vector<bool> Jumps::conditions_at(const Snapshot& now) {
  system_.place(now);
  conditions_.evaluate(system_.point, Branches::held);
  std::vector<bool> truths;
  for (const int node : compiled_.conditions)
    truths.push_back(system_.point[node] == 1 &&
                     (!system_.clock_stopped || fires_while_settling(count_of(truths))));
  return truths;
}

bool Jumps::fires_while_settling(int event) const {
  const TapeNode& condition = compiled_.tape[compiled_.conditions[event]];
  return compiled_.model.steady_start && compiled_.model.steady_start->events &&
         (condition.is(trait::of_unknowns) || !condition.is(trait::moves));
}

Vector Jumps::slopes_at(const Snapshot& now) {
  system_.evaluate(now);
  return algebraic_.slopes(now.values);
}

// The sensitivity to such a jump's time is the small difference of two huge numbers, and so only noise.
bool Jumps::is_unbounded(const Snapshot& now, const Vector& slopes, double direction) {
  const double singular_fall = direction < 0 ? singular_fall_before : singular_fall_after;
  Eigen::ArrayXd sizes = slopes.cwiseAbs();
  for (const double share : probe_shares) {
    const double span = direction * share * std::abs(now.time());
    const Eigen::ArrayXd further =
        slopes_at({now.instant.after(span), now.values + span * slopes, {}}).cwiseAbs();
    sizes = (sizes > singular_fall * further).select(further, 0);
    if (sizes.isZero(0)) return false;
  }
  return true;
}

void Jumps::stabilise(Passage& passage, AlgebraicSolver::Situation before, const std::vector<int>& waiting) {
  switches_.refresh(passage.now, waiting);
  for (int round = 0; algebraic_.is_needed(); ++round) {
    algebraic_.follow(before, passage.now);
    algebraic_.complete(passage.now.values, passage.drift);
    before = algebraic_.situation(passage.now);
    if (!switches_.refresh(passage.now, waiting)) return;
    if (round < most_flips) continue;
    reject(
        "model.algebraic",
        "at time {:.6g}, where {}, no side of a switch in the algebraic equations has a solution; make them "
        "continuous there",
        passage.now.time(), system_.describe(passage.now.values));
  }
}

bool Jumps::fire_events(Passage& passage, Passage just_before, std::vector<bool> were_true,
                        const std::vector<int>& waiting) {
  const Snapshot& now = passage.now;
  for (bool any_fired = false;; any_fired = true) {
    const std::vector<bool> are_true = conditions_at(now);
    const AlgebraicSolver::Situation situation = algebraic_.situation(now);
    bool fired = false;
    for (int k = 0; k < count_of(events_); ++k) {
      if (were_true[k] || !are_true[k]) continue;
      if (in_one_burst(std::exchange(last_fired_[k], now.time()), now.time())) {
        reject(
            event_field(compiled_.events[k].number),
            "the event fires without end at time {:.6g}, where {}; add a condition that stops it, or set the "
            "states further from where it fires",
            now.time(), system_.describe(now.values));
      }
      assign(events_[k], just_before, passage);
      ++firings_;
      fired = true;
    }
    if (!fired) return any_fired;
    stabilise(passage, situation, waiting);
    just_before = passage;
    were_true = are_true;
  }
}

bool Jumps::pass(Passage& passage, const Eigen::RowVectorXd& delay, const std::function<void()>& change,
                 const std::vector<int>& waiting, bool is_crossing) {
  Snapshot& now = passage.now;
  const bool was_unbounded = !delay.isZero(0) && is_unbounded(now, passage.drift, -1);
  const std::vector<bool> were_true = conditions_at(now);
  const Passage before = is_crossing && !events_.empty() ? passage : Passage{};
  switches_.remember(now);
  const AlgebraicSolver::Situation situation = algebraic_.situation(now);
  change();
  stabilise(passage, situation, waiting);
  // An event that a dose sets off comes after the dose.
  const bool any_fired =
      !events_.empty() && fire_events(passage, is_crossing ? before : passage, were_true, waiting);
  if (delay.isZero(0)) return any_fired;
  const Vector slopes = slopes_at(now);
  const Vector step = passage.drift - slopes;
  for (int i = 0; i < system_.size; ++i)
    now.sensitivities.row(i) += delay.unaryExpr([&](double entry) { return strong_product(step(i), entry); });
  if (!now.sensitivities.allFinite() || was_unbounded || is_unbounded(now, slopes, 1)) {
    reject("model.states",
           "the sensitivity to the time of the jump at time {:.6g}, where {}, can't be computed: a switch is "
           "only touched, or a rate is infinite beside it; move the threshold, or bound the rate, as in (t - "
           "lag + 1e-6)^-0.5",
           now.time(), system_.describe(now.values));
  }
  return any_fired;
}

void Jumps::fire_timed(const Stop& stop, Passage& passage) {
  const Passage before = passage;
  for (const CompiledModel::CompiledEvent& event : compiled_.timed_events[stop.source].events) {
    if (stop.kind == Stop::Kind::event_at_start &&
        !compiled_.model.events[event.number].at_start.value_or(true))
      continue;
    Assignment assignment(system_, event.reset);
    assign(assignment, before, passage);
  }
}

// Left to the integration, a condition such as mod(t, 24) < 1 would be found to turn just after the dose.
void Jumps::pass_clocks_at(Snapshot& now) {
  const Instant later = now.instant.after(same_instant * now.time());
  system_.place(later, now.values.data());
  if (switches_.crossed().empty()) return;
  Vector slopes = slopes_at(now);
  now.instant = later;
  pass_crossing(now, std::move(slopes));
}

void Jumps::pass_stop(Schedule& schedule, const Stop& stop, Snapshot& now) {
  algebraic_.polish(now);
  if (stop.kind == Stop::Kind::bolus && !events_.empty()) pass_clocks_at(now);
  const Eigen::RowVectorXd delay = schedule.delay(stop);
  Vector drift = delay.isZero(0) ? Vector::Zero(system_.size) : slopes_at(now);
  Passage passage{std::move(now), std::move(drift)};
  pass(
      passage, delay,
      [&] { stop.is_event() ? fire_timed(stop, passage) : schedule.apply(stop, passage.now); }, {}, false);
  now = std::move(passage.now);
}

void Jumps::note_flip(int index, double time) {
  auto& [began, flips] = bursts_[index];
  if (!in_one_burst(began, time)) bursts_[index] = {time, 0};
  if (++flips <= most_flips) return;
  const Place& place = compiled_.place_of(switches_.node(index));
  reject(place.field,
         "a switch in {} flips back and forth without end at time {:.6g}, since each side drives the model "
         "to the other; smooth it, as in 0.5 + 0.5 * tanh(x / width), or give it a dead band with two events",
         place.what, time);
}

bool Jumps::pass_crossing(Snapshot& now, Vector slopes) {
  system_.place(now);
  std::vector<int> waiting = switches_.crossed();
  Passage passage{std::move(now), std::move(slopes)};
  bool jumped = algebraic_.is_needed();
  for (bool first = true; !waiting.empty(); first = false) {
    const int index = waiting.front();
    waiting.erase(waiting.begin());
    if (!first) passage.drift = slopes_at(passage.now);
    system_.place(passage.now);
    if (std::ranges::count(switches_.crossed(), index) == 0) continue;
    note_flip(index, passage.now.time());
    const Eigen::RowVectorXd delay = switches_.delay(index, passage.now, passage.drift);
    jumped |= pass(
        passage, delay, [&] { switches_.flip(index); }, waiting, true);
  }
  now = std::move(passage.now);
  return jumped;
}

}  // namespace measopt
