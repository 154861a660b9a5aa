#include "model/integration/horizon.hpp"

#include <algorithm>
#include <cmath>

#include "study/capacity.hpp"

namespace measopt {
namespace {

/// No simple fraction, so that the spans which follow don't keep step with anything periodic.
constexpr double just_past = 1.0137;
constexpr int horizon_probes = 50;
/// A switch that turns more often than this among the probes is periodic.
constexpr int most_turns = 2;

/// The last time at which a clock passes 0.
double last_root(const Tape& tape, const Program& program, const Point& point) {
  std::vector<double> slopes(tape.size());
  slopes[Tape::time] = 1;
  program.differentiate(point, slopes);
  double last = 0;
  for (const int node : program.operations()) {
    const double root = point[Tape::time] - point[node] / slopes[node];
    if (tape[node].is_clock() && root < capacity::magnitude) last = std::max(last, root);
  }
  return last;
}

/// The same for any comparison of the time, to within a factor of 2.
double last_turn(const Tape& tape, const Program& program, Point point, double time) {
  struct Watch {
    int node;
    double value;
    int turns = 0;
    double last = 0;
  };
  std::vector<Watch> watches;
  for (const int node : program.operations()) {
    if (tape[node].operation == Operation::positive && !tape[node].is(trait::of_unknowns))
      watches.push_back({node, point[node]});
  }
  for (int probe = 0; probe < horizon_probes && !watches.empty(); ++probe) {
    point[Tape::time] = time *= 2;
    program.evaluate(point, Branches::literal);
    for (Watch& watch : watches) {
      if (point[watch.node] != 1 - watch.value) continue;
      watch = {watch.node, point[watch.node], watch.turns + 1, time};
    }
  }
  double last = 0;
  for (const Watch& watch : watches) last = std::max(last, watch.turns <= most_turns ? watch.last : 0);
  return last;
}

}  // namespace

double last_change_by_time(const System& system, const Program& program, const Snapshot& now,
                           double quickest) {
  const Tape& tape = system.compiled.tape;
  Point point = system.point;
  program.evaluate(point, Branches::held);
  const double root = last_root(tape, program, point);
  const double turn = last_turn(tape, program, point, std::max({now.time(), root, quickest}));
  const double last = std::max(root, turn);
  return last >= now.time() ? just_past * last : now.time();
}

}  // namespace measopt
