#include "results/json.hpp"

#include "measopt/io.hpp"
#include "numerics/linalg.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

Json subject(const std::string& measurement, const std::string& experiment) {
  Json entry{{"measurement", measurement}};
  if (!experiment.empty()) entry["experiment"] = experiment;
  return entry;
}

void add_precision(const Precision& precision, Json& out) {
  out["fim"] = json_of(precision.fim);
  out["criteria"] = {{"D", precision.log_det},
                     {"trace", precision.trace},
                     {"A", precision.trace_inverse},
                     {"E", precision.smallest_eigenvalue},
                     {"condition_number", precision.condition_number}};
  out["standard_errors"] = precision.standard_errors;
  if (!precision.relative_standard_errors.empty())
    out["relative_standard_errors"] = precision.relative_standard_errors;
  if (!precision.absolute_standard_errors.empty())
    out["absolute_standard_errors"] = precision.absolute_standard_errors;
  out["correlations"] = json_of(precision.correlations);
  out["weakest_direction"] = precision.weakest_direction;
}

/// The document without its closing brace. Results are written one by one: as a tree, a long frontier would
/// take several times the memory of its text.
std::string open_document(const Sweep& sweep) {
  Json out{{"format", 1},
           {"criterion", sweep.criterion},
           {"minimised", sweep.minimised},
           {"information", to_string(sweep.information)},
           {"relaxed", sweep.relaxed},
           {"parameters", sweep.parameters}};
  if (!sweep.estimates.empty()) out["estimates"] = sweep.estimates;
  if (sweep.knee) out["knee"] = *sweep.knee;
  std::string text = compact(out);
  text.back() = ',';
  text += R"("results":[)";
  for (const Result& result : sweep.results)
    text.append(&result == sweep.results.data() ? "" : ",").append(compact(json_of(result, sweep)));
  return std::move(text) + "]";
}

/// A null is infinite where the standard error itself is, and otherwise a share of 0.
std::vector<double> errors_in_unit(const Json& result, const char* key) {
  std::vector<double> errors = numbers(member(result, key));
  for (std::size_t p = 0; p < errors.size(); ++p) {
    if (result.at("standard_errors").at(p).is_null()) errors[p] = infinity;
  }
  return errors;
}

int whole_runs(const Json& value) {
  const double runs = value.get<double>();
  if (!(runs >= 1 && runs <= capacity::runs && runs == std::floor(runs)))
    throw InputError(fmt::format("runs is {}; give a whole number from 1 to {}", runs, capacity::runs));
  return static_cast<int>(runs);
}

Result result_from(const Json& in, std::size_t size, bool minimised) {
  const double worthless = minimised ? infinity : -infinity;
  Result result;
  result.budget = number(in.at("budget"));
  result.status = enum_named(in.at("status"), Status::unproved, "status");
  result.message = in.value("message", "");
  result.warning = in.value("warning", "");
  result.bound = number(member(in, "bound"));
  result.gap = number(member(in, "gap"));
  result.cost = number(member(in, "cost"));
  result.seconds = in.value("seconds", 0.0);
  result.nodes = in.value("nodes", 0L);
  for (const Json& entry : member(in, "plan")) {
    result.plan.push_back({entry.at("measurement"), entry.value("times", std::vector<double>()),
                           entry.value("experiment", "")});
    if (entry.contains("runs")) result.plan.back().runs = whole_runs(entry.at("runs"));
  }
  for (const Json& entry : member(in, "experiments")) {
    result.experiments.push_back(
        {entry.at("name"), whole_runs(entry.at("runs")), {}, entry.value("family", "")});
    for (const auto& condition : entry.at("conditions").items())
      result.experiments.back().conditions.push_back({condition.key(), condition.value()});
  }
  result.variation_standard_errors = numbers(member(in, "variation_standard_errors"),
                                             in.value("variation_too_large", false) ? no_value : infinity);
  for (const Json& entry : member(in, "fractions")) {
    const auto time = entry.contains("time") ? std::optional(number(entry.at("time"))) : std::nullopt;
    result.fractions.push_back(
        {entry.at("measurement"), entry.value("experiment", ""), time, entry.at("fraction")});
  }
  for (const Json& entry : member(in, "contributions")) {
    result.contributions.push_back(
        {entry.at("measurement"), entry.at("saving"), number(entry.at("efficiency_without"))});
  }
  for (const Json& entry : member(in, "scenarios")) {
    result.scenarios.push_back({entry.at("scenario"), number(entry.at("objective")),
                                number(entry.at("optimum")), number(entry.at("efficiency")),
                                entry.value("proved", true)});
  }
  if (const Json& criteria = member(in, "criteria"); !criteria.is_null()) {
    result.precision = {{},
                        number(criteria.at("D"), -infinity),
                        number(criteria.at("trace")),
                        number(criteria.at("A"), infinity),
                        number(criteria.at("E")),
                        number(criteria.at("condition_number"), infinity),
                        numbers(in.at("standard_errors"), infinity),
                        square_matrix(in.at("correlations"), size),
                        numbers(in.at("weakest_direction")),
                        errors_in_unit(in, "relative_standard_errors"),
                        errors_in_unit(in, "absolute_standard_errors")};
  }
  result.standard_errors_before = numbers(member(in, "standard_errors_before"), infinity);
  result.precision.fim = square_matrix(member(in, "fim"), size);
  result.objective = number(member(in, "objective"), result.has_plan() ? worthless : no_value);
  return result;
}

}  // namespace

Json json_of(const Matrix& matrix) {
  Json rows = Json::array();
  for (const auto& row : matrix.rowwise()) rows.push_back(std::vector<double>(row.begin(), row.end()));
  return rows;
}

const Json& member(const Json& object, const char* key) {
  static const Json null;
  return object.contains(key) ? object.at(key) : null;
}

double number(const Json& value, double if_null) { return value.is_null() ? if_null : value.get<double>(); }

std::vector<double> numbers(const Json& list, double if_null) {
  std::vector<double> values;
  for (const Json& value : list) values.push_back(number(value, if_null));
  return values;
}

Matrix square_matrix(const Json& rows, std::size_t size) {
  if (rows.empty()) return {};
  const auto is_full = [size](const Json& row) { return row.size() == size; };
  if (!is_full(rows) || !std::ranges::all_of(rows, is_full))
    throw InputError("a matrix lacks a row or a column for a parameter");
  return Matrix::NullaryExpr(count_of(rows), count_of(rows),
                             [&](Index i, Index j) { return number(rows.at(i).at(j)); });
}

Json parse_document(const std::string& text) {
  constexpr int deepest = 32;
  Json in = Json::parse(text, [](int depth, Json::parse_event_t /*event*/, Json& /*parsed*/) {
    if (depth > deepest) throw InputError("the document is nested too deeply to be a result");
    return true;
  });
  if (in.at("format") != 1) throw InputError("the result's format is unknown to this version; upgrade");
  return in;
}

Json json_of(const Result& result, const Sweep& sweep) {
  Json out{{"budget", result.budget},
           {"status", to_string(result.status)},
           {"objective", result.objective},
           {"bound", result.bound},
           {"gap", result.gap},
           {"cost", result.cost},
           {sweep.relaxed ? "fractions" : "plan", Json::array()},
           {"fim", nullptr}};
  if (!result.message.empty()) out["message"] = result.message;
  if (!result.warning.empty()) out["warning"] = result.warning;
  for (const PlanEntry& entry : result.plan) {
    out["plan"].push_back(subject(entry.measurement, entry.experiment));
    if (!entry.times.empty()) out["plan"].back()["times"] = entry.times;
    if (entry.runs) out["plan"].back()["runs"] = *entry.runs;
  }
  for (const ChosenExperiment& experiment : result.experiments) {
    Json& entry = out["experiments"].emplace_back(
        Json{{"name", experiment.name}, {"runs", experiment.runs}, {"conditions", Json::object()}});
    for (const auto& [name, value] : experiment.conditions) entry["conditions"][name] = value;
    if (!experiment.family.empty()) entry["family"] = experiment.family;
  }
  if (const std::vector<double>& errors = result.variation_standard_errors; !errors.empty()) {
    out["variation_standard_errors"] = errors;
    if (std::isnan(errors[0])) out["variation_too_large"] = true;
  }
  for (const Fraction& part : result.fractions) {
    Json& entry = out["fractions"].emplace_back(subject(part.measurement, part.experiment));
    if (part.time) entry["time"] = *part.time;
    entry["fraction"] = part.fraction;
  }
  if (!sweep.estimates.empty()) out["estimates"] = sweep.estimates;
  if (result.has_plan()) add_precision(result.precision, out);
  if (!result.standard_errors_before.empty()) out["standard_errors_before"] = result.standard_errors_before;
  for (const Contribution& part : result.contributions) {
    out["contributions"].push_back({{"measurement", part.measurement},
                                    {"saving", part.saving},
                                    {"efficiency_without", part.efficiency_without}});
  }
  for (const ScenarioOutcome& part : result.scenarios) {
    out["scenarios"].push_back({{"scenario", part.scenario},
                                {"objective", part.objective},
                                {"optimum", part.optimum},
                                {"efficiency", part.efficiency},
                                {"proved", part.proved}});
  }
  out["nodes"] = result.nodes;
  out["seconds"] = result.seconds;
  return out;
}

std::string compact(const Json& value) {
  return printable(value.dump(-1, ' ', false, Json::error_handler_t::replace));
}

std::string to_json(const Sweep& sweep) { return open_document(sweep) + "}\n"; }

std::string to_json(const std::vector<Sweep>& sweeps) {
  std::string text = open_document(sweeps.at(0));
  for (std::size_t k = 1; k < sweeps.size(); ++k)
    text.append(k == 1 ? R"(,"other_criteria":[)" : ",").append(open_document(sweeps[k])).append("}");
  return std::move(text) + (sweeps.size() > 1 ? "]}\n" : "}\n");
}

Sweep sweep_from_json(const std::string& text) try {
  const Json in = parse_document(text);
  Sweep sweep{in.at("criterion"),
              in.value("minimised", false),
              enum_named(in.at("information"), Information::pairwise, "information"),
              in.value("relaxed", false),
              in.at("parameters"),
              {},
              {},
              numbers(member(in, "estimates"))};
  for (const Json& result : in.at("results"))
    sweep.results.push_back(result_from(result, sweep.parameters.size(), sweep.minimised));
  if (const int knee = in.value("knee", -1); knee >= 0 && knee < count_of(sweep.results)) sweep.knee = knee;
  return sweep;
} catch (const Json::exception& error) {
  throw InputError(fmt::format("this is not a result of measopt ({}); make one with --json", error.what()));
}

}  // namespace measopt
