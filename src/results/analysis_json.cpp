#include "measopt/analysis.hpp"
#include "results/json.hpp"

namespace measopt {
namespace {

/// One by one: a tree of tens of thousands would take longer to build than the study to read.
std::string candidates_json(const Inspection& inspection) {
  std::string text;
  Json entry;
  for (const Inspection::Candidate& m : inspection.measurements) {
    entry["measurement"] = m.measurement;
    entry["times"] = m.times;
    entry["allowed"] = m.allowed;
    entry["first_time"] = m.first_time;
    entry["last_time"] = m.last_time;
    entry["least_std"] = m.least_std;
    entry["largest_std"] = m.largest_std;
    entry["correlated"] = m.correlated;
    text.append(text.empty() ? "" : ",").append(compact(entry));
  }
  return text;
}

}  // namespace

std::string to_json(const Evaluation& evaluation) {
  Json given = json_of(evaluation.given(), evaluation.plans);
  for (const char* key : {"budget", "status", "bound", "gap", "nodes", "seconds"}) given.erase(key);
  Json out{{"format", 1},
           {"criterion", evaluation.plans.criterion},
           {"minimised", evaluation.plans.minimised},
           {"information", to_string(evaluation.plans.information)},
           {"parameters", evaluation.plans.parameters},
           {"broken_limits", evaluation.broken_limits},
           {"efficiency", evaluation.efficiency},
           {"given", given},
           {"best_at_same_cost", json_of(evaluation.best_at_same_cost(), evaluation.plans)},
           {"cheapest_as_good", json_of(evaluation.cheapest_as_good(), evaluation.plans)}};
  if (!evaluation.plans.estimates.empty()) out["estimates"] = evaluation.plans.estimates;
  return compact(out) + "\n";
}

std::string to_json(const Inspection& inspection) {
  Json carriers = Json::array();
  for (const std::vector<int>& direction : inspection.carriers) {
    Json& names = carriers.emplace_back(Json::array());
    for (const int p : direction) names.push_back(inspection.parameters.at(p));
  }
  Json accuracy;
  if (const auto& rows = inspection.accuracy) {
    accuracy = {{"in_deviations", rows->in_deviations},
                {"relative", rows->relative},
                {"output", rows->output},
                {"time", rows->time}};
    if (!rows->experiment.empty()) accuracy["experiment"] = rows->experiment;
    if (!rows->scenario.empty()) accuracy["scenario"] = rows->scenario;
  }
  Json tables = Json::array();
  for (const TableReading& table : inspection.tables) {
    Json columns = Json::array();
    for (const auto& [number, heading, role, unit] : table.columns)
      columns.push_back({{"number", number}, {"heading", heading}, {"role", role}, {"unit", unit}});
    tables.push_back({{"file", table.file}, {"columns", columns}, {"skipped", table.skipped}});
  }
  std::string text = compact({{"format", 1},
                              {"parameters", inspection.parameters},
                              {"decisions", inspection.decisions},
                              {"best_standard_errors", inspection.with_everything.standard_errors},
                              {"undetermined", inspection.undetermined},
                              {"unseen_directions", inspection.unseen_directions},
                              {"carriers", carriers},
                              {"accuracy", accuracy},
                              {"tables", tables},
                              {"ignores_correlation", inspection.ignores_correlation}});
  text.back() = ',';
  if (!inspection.estimates.empty()) text += R"("estimates":)" + compact(inspection.estimates) + ",";
  return text.append(R"("measurements":[)").append(candidates_json(inspection)).append("]}\n");
}

}  // namespace measopt
