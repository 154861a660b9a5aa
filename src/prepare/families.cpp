#include "prepare/families.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <set>

#include "model/equations/conditions.hpp"
#include "model/formulas/compiler.hpp"
#include "model/formulas/program.hpp"
#include "numerics/latin_hypercube.hpp"
#include "prepare/candidate_names.hpp"
#include "study/capacity.hpp"
#include "study/catalog.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// The space-filling set has this many points for each range, within these limits.
constexpr int starts_per_range = 8;
constexpr int fewest_starts = 4;
constexpr int most_starts = 120;
/// Of a range: how far a point of that set may be pushed along the diagonal.
constexpr double furthest_push = 0.8;
/// A positive range whose ends differ by this factor counts by its logarithm.
constexpr double wide_range = 50;
constexpr int condition_digits = 6;

bool is_wide(const ConstantRange& range) { return range.low > 0 && range.high >= wide_range * range.low; }

/// To the last of six digits of the range's width, or of the value itself if the range is wide.
double value_at(const ConstantRange& range, double position) {
  if (position < 1e-7) return range.low;
  if (position > 1 - 1e-7) return range.high;
  const double value = is_wide(range) ? range.low * std::pow(range.high / range.low, position)
                                      : std::lerp(range.low, range.high, position);
  const double step = std::pow(
      10, std::floor(std::log10(is_wide(range) ? value : range.high - range.low)) + 1 - condition_digits);
  const std::string text = full_text(step * std::round(value / step));
  double rounded = value;
  std::from_chars(text.data(), text.data() + text.size(), rounded);
  return std::clamp(rounded, range.low, range.high);
}

void set_cost(const Model& model, Experiment& candidate) {
  if (candidate.cost_formula.empty()) return;
  std::vector<NamedValue> constants = model.constants;
  override_values(candidate.conditions.constants, constants, "constants", "constant");
  Tape tape;
  std::vector<Place> places{{"the cost", "cost"}};
  Compiler compiler(tape, places);
  tape.add_variable(0, trait::moves);  // The time's place, which has no name here.
  for (const auto& [name, value] : constants) compiler.add_name(name, tape.add_variable(value, 0), "cost");
  const int node =
      compiler.compile(candidate.cost_formula, {"the cost (which may use only constants)", "cost"});
  Point point(tape);
  std::vector<double> sizes(tape.size());
  Program(tape, {node}).evaluate_as_meant(point, sizes);
  candidate.cost = point[node];
  if (!(candidate.cost >= 0 && candidate.cost <= capacity::magnitude))
    reject("cost", "the cost of '{}' is {}; give a formula that is finite and never negative", candidate.name,
           candidate.cost);
}

void check_family(const Model& model, const Experiment& family) {
  std::vector<std::string> taken = names_of(family.conditions.constants);
  const auto check_name = [&](const std::string& name, const std::string& field) {
    position_of(name, names_of(model.constants), field, "constant");
    if (std::ranges::count(taken, name) > 0)
      reject(field, "{} is set twice; put it in one of constants, levels and ranges", name);
    taken.push_back(name);
  };
  for (const auto& [name, values, digits] : family.levels) {
    const std::string field = "levels." + name;
    check_name(name, field);
    if (values.empty()) reject(field, "{} has no levels; list at least one", name);
    std::set<std::string> seen;
    for (const double value : values) {
      if (!(std::abs(value) <= capacity::magnitude))
        reject(field, "a level of {} is {}; give numbers of at most 1e100 in size", name, value);
      if (!seen.insert(full_text(value)).second)
        reject(field, "{} has the level {} twice; list it once, and use max_runs", name, value);
    }
  }
  for (const auto& [name, low, high] : family.ranges) {
    check_name(name, "ranges." + name);
    if (!(low < high && -low <= capacity::magnitude && high <= capacity::magnitude))
      reject("ranges." + name,
             "the range of {} is [{}, {}]; give [low, high], or put a fixed value under constants", name, low,
             high);
  }
  if (family.required && !family.ranges.empty())
    reject("required",
           "required would run every candidate of '{}', and ranges have no end of them; remove it",
           family.name);
}

/// The middle, a Latin hypercube, and the cheapest corner if the cost is a formula. The best conditions
/// mostly lie on edges of the box, where a hypercube has no points; so its last coordinate pushes all of the
/// others up or down.
std::vector<Experiment> space_filling(const Model& model, const Experiment& candidate, int combinations) {
  const int size = count_of(candidate.ranges);
  const Matrix cube =
      latin_hypercube(std::max(fewest_starts, std::min(starts_per_range * size, most_starts) / combinations),
                      size + 1, candidate.seed);
  std::vector<Vector> positions{Vector::Constant(size, 0.5)};
  for (const auto& row : cube.rowwise())
    positions.emplace_back((row.head(size).array() + furthest_push * (2 * row(size) - 1)).max(0).min(1));
  if (!candidate.cost_formula.empty()) {
    Vector cheapest = positions[0];
    for (double& coordinate : cheapest) {
      coordinate = std::ranges::min(std::array{0.5, 0.0, 1.0}, {}, [&](double trial) {
        coordinate = trial;
        return moved_candidate(model, candidate, cheapest).cost;
      });
    }
    positions.push_back(cheapest);
  }
  std::vector<Experiment> candidates;
  for (const Vector& position : positions) {
    Experiment moved = moved_candidate(model, candidate, position);
    if (std::ranges::count(candidates, moved.name, &Experiment::name) == 0)
      candidates.push_back(std::move(moved));
  }
  return candidates;
}

void add_candidates(const Model& model, Experiment family, std::vector<Experiment>& candidates) {
  check_family(model, family);
  double combinations = 1;
  for (const ConstantLevels& levels : family.levels) combinations *= count_of(levels.values);
  if (count_of(candidates) + combinations * (family.ranges.empty() ? 1 : fewest_starts + 2) >
      capacity::experiments) {
    reject("levels",
           "the levels of '{}' have {:.0f} combinations, and a study at most {} experiments; use fewer "
           "levels, or ranges",
           family.name, combinations, capacity::experiments);
  }
  for (ConstantLevels& levels : family.levels) levels.digits = digits_for(levels);
  const std::vector<ConstantLevels> all = family.levels;
  family.family = family.name;
  for (int k = 0; k < combinations; ++k) {
    for (int later = static_cast<int>(combinations), axis = 0; const auto& [name, values, digits] : all) {
      const double value = values[k / (later /= count_of(values)) % count_of(values)];
      family.levels[axis++].values = {value};
      set_constant(family, name, value);
    }
    if (family.ranges.empty()) {
      candidates.push_back(moved_candidate(model, family, {}));
    } else {
      std::ranges::move(space_filling(model, family, static_cast<int>(combinations)),
                        std::back_inserter(candidates));
    }
  }
}

}  // namespace

Vector position_in_ranges(const Experiment& candidate) {
  Vector position(count_of(candidate.ranges));
  for (Index k = 0; const ConstantRange& range : candidate.ranges) {
    const double value = constant_in(candidate, range.name);
    position(k++) = is_wide(range) ? std::log(value / range.low) / std::log(range.high / range.low)
                                   : (value - range.low) / (range.high - range.low);
  }
  return position.cwiseMax(0).cwiseMin(1);
}

Experiment moved_candidate(const Model& model, Experiment candidate, const Vector& position) {
  for (Index k = 0; k < position.size(); ++k)
    set_constant(candidate, candidate.ranges[k].name, value_at(candidate.ranges[k], position(k)));
  candidate.name = candidate_name(candidate);
  set_cost(model, candidate);
  return candidate;
}

void expand_families(Study& study) {
  if (!study.model) return;
  std::vector<Experiment> candidates;
  std::set<std::string> names;
  for (int k = 0; k < count_of(study.experiments); ++k) {
    const Experiment& given = study.experiments[k];
    try {
      if (given.name.empty() || !names.insert(given.name).second)
        reject("name", "the experiment name '{}' is {}; give each its own", given.name,
               given.name.empty() ? "empty" : "used twice");
      if (given.family.empty() && !(given.levels.empty() && given.ranges.empty())) {
        add_candidates(*study.model, given, candidates);
      } else {
        set_cost(*study.model, candidates.emplace_back(given));
      }
    } catch (const FieldError& error) {
      throw FieldError(experiment_field(study, k) + "." + error.field(), error.what());
    }
  }
  study.experiments = std::move(candidates);
}

}  // namespace measopt
