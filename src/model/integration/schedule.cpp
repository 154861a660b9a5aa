#include "model/integration/schedule.hpp"

#include <algorithm>
#include <cmath>

#include "model/equations/model_checks.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {

Schedule::Schedule(System& system, double start, double end)
    : system_(system),
      compiled_(system.compiled),
      derivatives_(system.derivatives_of(compiled_.program(compiled_.settings), system.width)) {
  derivatives_.linearise(system.point);
  derivatives_.propagate();
  for (int k = 0; k < count_of(compiled_.inputs); ++k) add_input(k, start, end);
  for (int k = 0; k < count_of(compiled_.doses); ++k) add_dose(k, end);
  for (int k = 0; k < count_of(compiled_.timed_events); ++k) add_events(k, start, end);
  sort_stops();
}

void Schedule::add_stop(const Stop& stop, const std::string& field) {
  if (count_of(stops_) == capacity::stops)
    reject(field, "the run has more than {} doses, events and steps of inputs; use fewer", capacity::stops);
  stops_.push_back(stop);
}

// 3 × 0.1 and 0.3 are one time, whose stops keep the order of their kinds.
void Schedule::sort_stops() {
  std::ranges::stable_sort(stops_, {}, &Stop::time);
  for (auto first = stops_.begin(); first != stops_.end();) {
    const double time = first->time;
    const auto end =
        std::find_if(first, stops_.end(), [&](const Stop& stop) { return !same_time(stop.time, time); });
    if (end - first > 1)
      std::stable_sort(first, end, [](const Stop& a, const Stop& b) { return a.kind < b.kind; });
    first = end;
  }
}

void Schedule::add_events(int index, double start, double end) {
  const CompiledModel::TimedEvents& timed = compiled_.timed_events[index];
  const double time = value(timed.time);
  if (!std::isfinite(std::max(time, start)) || !no_later(time, end)) return;
  const bool holds_at_start = time < start || (time == start && !timed.is_strict);
  add_stop({std::max(time, start), holds_at_start ? Stop::Kind::event_at_start : Stop::Kind::event, index, 0},
           event_field(timed.events[0].number));
}

double Schedule::value(const Setting& setting) const {
  return setting.node < 0 ? setting.number : system_.point[setting.node];
}

Eigen::RowVectorXd Schedule::sensitivities(const Setting& setting) const {
  if (setting.node < 0) return Eigen::RowVectorXd::Zero(system_.width);
  const auto found = std::ranges::lower_bound(compiled_.settings, setting.node);
  return derivatives_.result_row(static_cast<int>(found - compiled_.settings.begin()));
}

void Schedule::hold(int variable, const Setting& setting) {
  system_.point[variable] = value(setting);
  system_.held_sensitivities.row(variable - compiled_.first_held()) = sensitivities(setting);
}

void Schedule::hold_input(int index, int step) {
  const CompiledModel::TimedInput& input = compiled_.inputs[index];
  hold(input.variable, input.values[step]);
  if (!input.given->linear) return;
  const bool last = step + 1 == count_of(input.times);
  hold(input.variable + 1, last ? Setting{-1, 0} : input.times[step]);
  hold(input.variable + 2, input.values[last ? step : step + 1]);
  hold(input.variable + 3, last ? Setting{-1, 1} : input.times[step + 1]);
}

void Schedule::add_input(int index, double start, double end) {
  const CompiledModel::TimedInput& input = compiled_.inputs[index];
  const std::string& name = input.given->name;
  const std::string field = "model.inputs." + name;
  std::vector<double> times;
  times.reserve(input.times.size());
  for (const Setting& time : input.times) times.push_back(value(time));
  check_times(times, field + ".times");
  if (!no_later(times[0], start))
    reject(field, "input {} has no value before time {}; give it one from time {}", name, times[0], start);
  for (int step = 0; step < count_of(times) && no_later(times[step], end); ++step) {
    const Setting& next = input.values[step];
    if (!std::isfinite(value(next)))
      reject(field + ".values", "input {} is not finite from time {}; check its formula", name, times[step]);
    // A step at the very start is a stop only if something comes before it, or a parameter could delay it.
    const bool in_force = times[step] == start && input.times[step].node < 0 && !compiled_.model.steady_start;
    if (step == 0 || times[step] < start || in_force) {
      hold_input(index, step);
    } else if (const Setting& last = input.values[step - 1];
               input.given->linear || next.node != last.node || next.number != last.number) {
      add_stop({times[step], Stop::Kind::input, index, step}, field);
    }
  }
}

void Schedule::add_dose(int index, double end) {
  const CompiledModel::CompiledDose& dose = compiled_.doses[index];
  const auto checked = [&](const Setting& setting, const char* key, double least) {
    const double number = value(setting);
    if (!(number >= least && number <= capacity::magnitude) || !sensitivities(setting).allFinite()) {
      reject(dose_field(index, key), "the dose's '{}' is {}; give a finite number{}", key, number,
             least == 0 ? " that is not negative" : "");
    }
    return number;
  };
  checked(dose.amount, "amount", -capacity::magnitude);
  const double first = checked(dose.time, "time", 0);
  const double duration = checked(dose.duration, "duration", 0);
  const double every = checked(dose.every, "every", 0);
  const double count = checked(dose.count, "count", 0);
  if (count != std::floor(count) || !sensitivities(dose.count).isZero(0))
    reject(dose_field(index, "count"), "the dose's count is {}; give a whole number that isn't estimated",
           count);
  if (count > 1 && every == 0)
    reject(dose_field(index, "count"), "the dose is repeated; add every = <the time between two>, above 0");
  if (duration == 0 && !sensitivities(dose.duration).isZero(0))
    reject(dose_field(index, "duration"), "a duration of 0 can't be estimated; give it a typical value");
  const std::string field = dose_field(index, "count");
  for (int k = 0; k < count && no_later(first + k * every, end); ++k) {
    const double time = first + k * every;
    if (duration > 0 && duration < capacity::shortest_share * time) {
      reject(dose_field(index, "duration"), "a duration of {} is lost in the rounding of time {}; remove it",
             duration, time);
    }
    add_stop({time, duration > 0 ? Stop::Kind::infusion_begins : Stop::Kind::bolus, index, k}, field);
    if (duration > 0 && no_later(time + duration, end))
      add_stop({time + duration, Stop::Kind::infusion_ends, index, k}, field);
  }
}

Eigen::RowVectorXd Schedule::delay(const Stop& stop) const {
  if (stop.kind == Stop::Kind::input) return sensitivities(compiled_.inputs[stop.source].times[stop.number]);
  if (stop.is_event()) {
    const Setting& time = compiled_.timed_events[stop.source].time;
    return sensitivities(value(time) == stop.time ? time : Setting());
  }
  const CompiledModel::CompiledDose& dose = compiled_.doses[stop.source];
  Eigen::RowVectorXd result = sensitivities(dose.time) + stop.number * sensitivities(dose.every);
  if (stop.kind == Stop::Kind::infusion_ends) result += sensitivities(dose.duration);
  return result;
}

void Schedule::apply(const Stop& stop, Snapshot& now) {
  if (stop.kind == Stop::Kind::input) return hold_input(stop.source, stop.number);
  const CompiledModel::CompiledDose& dose = compiled_.doses[stop.source];
  if (stop.kind == Stop::Kind::bolus) {
    now.values(dose.state) += value(dose.amount);
    now.sensitivities.row(dose.state) += sensitivities(dose.amount);
  } else {
    infuse(stop.source, stop.kind == Stop::Kind::infusion_begins ? 1 : -1);
  }
}

// The sum is taken afresh, so that a fast infusion leaves no rounding in a slow one that outlasts it.
void Schedule::infuse(int dose, int change) {
  const int inflow = compiled_.doses[dose].inflow;
  std::map<int, int>& running = running_[inflow];
  if ((running[dose] += change) == 0) running.erase(dose);
  double& sum = system_.point[inflow] = 0;
  auto row = system_.held_sensitivities.row(inflow - compiled_.first_held());
  row.setZero();
  for (const auto& [index, count] : running) {
    const CompiledModel::CompiledDose& own = compiled_.doses[index];
    const double duration = value(own.duration);
    const double rate = value(own.amount) / duration;
    sum += count * rate;
    if (own.amount.node >= 0 || own.duration.node >= 0)
      row += count / duration * (sensitivities(own.amount) - rate * sensitivities(own.duration));
  }
}

}  // namespace measopt
