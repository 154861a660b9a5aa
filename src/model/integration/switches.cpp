#include "model/integration/switches.hpp"

#include <algorithm>
#include <cmath>

namespace measopt {
namespace {

/// Each level of the search takes a quarter, so this many reach the rounding of a step's length.
constexpr int deepest_search = 27;
/// Near misses are looked into this often in a step. Only an operand that is rounding noise needs more.
constexpr int most_searches = 400;
/// Of an algebraic operand's change over a step.
constexpr double leeway_share = 1e-3;

std::vector<int> moving_switches(const CompiledModel& compiled) {
  std::vector<int> nodes = compiled.program(compiled.dynamics()).operations();
  std::erase_if(nodes, [&](int node) {
    return !compiled.tape[node].is_switch() || !compiled.tape[node].is(trait::moves);
  });
  return nodes;
}

std::vector<int> operands_of(const Tape& tape, std::vector<int> nodes) {
  for (int& node : nodes) node = tape[node].first;
  return nodes;
}

}  // namespace

Switches::Switches(System& system)
    : system_(system),
      nodes_(moving_switches(system.compiled)),
      operands_(system.compiled.program(operands_of(system.compiled.tape, nodes_))),
      derivatives_(system.derivatives_of(operands_, system.width)),
      tracks_(nodes_.size()),
      gross_(system.compiled.tape.size()) {}

void Switches::evaluate() {
  operands_.evaluate(system_.point, Branches::held);
  operands_.gross_sizes(system_.point, gross_);
}

double Switches::margin(int index) const {
  const double rounding = 2 * epsilon * gross_[operands_.results()[index]];
  return tracks_[index].leeway + (std::isfinite(rounding) && !strictly_ ? rounding : 0);
}

bool Switches::is_beyond(int index, double operand, double margin) const {
  const auto differs = [&](double value) {
    return literal_mode(system_.compiled.tape[nodes_[index]].operation, value) !=
           system_.point.modes[nodes_[index]];
  };
  return !std::isnan(operand) && differs(operand) && differs(operand - margin) && differs(operand + margin);
}

void Switches::flip(int index) {
  system_.point.modes[nodes_[index]] =
      literal_mode(system_.compiled.tape[nodes_[index]].operation, operand(index));
}

void Switches::adopt(const Snapshot& now) {
  system_.place(now);
  operands_.evaluate(system_.point, Branches::adopted);
  for (int index = 0; index < count_of(nodes_); ++index) flip(index);
}

void Switches::watch(const std::vector<bool>& active) {
  watched_.clear();
  for (int index = 0; index < count_of(nodes_); ++index) {
    if (active[nodes_[index]]) watched_.push_back(index);
  }
}

std::optional<double> Switches::first_crossing(double from, double to, const Path& path, bool strictly) {
  strictly_ = strictly;
  if (watched_.empty()) return std::nullopt;
  searches_left_ = most_searches;
  step_ = to - from;
  return search(from, to, 0, path);
}

std::optional<double> Switches::search(double from, double to, int depth, const Path& path) {
  constexpr int parts = Samples::count - 1;
  const auto place = [&](int k) { return std::lerp(from, to, 1.0 * k / parts); };
  std::array<bool, Samples::count> crossed_by{};
  std::array<bool, Samples::count> near_before{};
  for (int k = 0; k <= parts; ++k) {
    path(place(k));
    evaluate();
    for (const int index : watched_) {
      if (depth == 0 && k == 0 && !is_beyond(index, operand(index), 0)) tracks_[index].leeway = 0;
      tracks_[index].samples.values[k] = operand(index);
      crossed_by[k] |= is_beyond(index, operand(index), margin(index));
    }
  }
  for (const int index : watched_) {
    Track& track = tracks_[index];
    if (depth == 0) track.stride = track.samples.values.back() - track.samples.values.front();
    const double overshoot = track.samples.overshoot();
    for (int k = 1; k <= parts && overshoot > 4 * margin(index); ++k) {
      const auto [low, high] = std::minmax(track.samples.values[k - 1], track.samples.values[k]);
      near_before[k] |= is_beyond(index, low - overshoot, margin(index)) ||
                        is_beyond(index, high + overshoot, margin(index));
    }
  }
  const bool divisible = depth < deepest_search && to - from > 2 * epsilon * to;
  for (int k = 1; k <= parts; ++k) {
    if (divisible && (crossed_by[k] || (near_before[k] && searches_left_-- > 0))) {
      if (const auto found = search(place(k - 1), place(k), depth + 1, path)) return found;
    }
    if (crossed_by[k]) return place(k);
  }
  return std::nullopt;
}

std::vector<int> Switches::crossed() {
  evaluate();
  std::vector<int> indices;
  for (const int index : watched_) {
    if (is_beyond(index, operand(index), margin(index))) indices.push_back(index);
  }
  return indices;
}

Eigen::RowVectorXd Switches::delay(int index, const Snapshot& now, const Vector& slopes) {
  system_.place(now);
  evaluate();
  derivatives_.linearise(system_.point);
  system_.propagate(derivatives_, now.sensitivities.data());
  double rate = system_.rates_of_change(operands_, slopes)(index);
  // What starts from rest has no slope at its crossing, though it has moved by the end of the step.
  if (!std::isnormal(rate)) rate = tracks_[index].stride / step_;
  return derivatives_.result_row(index).unaryExpr(
      [rate](double entry) { return entry == 0 ? 0 : -entry / rate; });
}

void Switches::remember(const Snapshot& now) {
  if (nodes_.empty()) return;
  system_.place(now);
  evaluate();
  for (int index = 0; index < count_of(nodes_); ++index) {
    Track& track = tracks_[index];
    track.remembered = operand(index);
    if (system_.compiled.tape[nodes_[index]].is(trait::of_algebraic) && is_beyond(index, operand(index), 0))
      track.leeway = std::max(track.leeway, leeway_share * std::abs(track.stride));
  }
}

bool Switches::refresh(const Snapshot& now, const std::vector<int>& waiting) {
  system_.place(now);
  bool any = false;
  // A flip can only move the operands of later switches, so each round settles at least one more.
  for (bool again = count() > 0; again; any |= again) {
    again = false;
    evaluate();
    for (int index = 0; index < count_of(nodes_); ++index) {
      Track& track = tracks_[index];
      const bool moved = std::abs(operand(index) - track.remembered) > track.leeway;
      if (!moved && std::ranges::count(waiting, index) > 0) continue;
      if (!is_beyond(index, operand(index), moved ? 0 : margin(index))) continue;
      flip(index);
      again = true;
    }
  }
  return any;
}

}  // namespace measopt
