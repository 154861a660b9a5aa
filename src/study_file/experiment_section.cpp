#include "study_file/experiment_section.hpp"

#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study_file/model_section.hpp"

namespace measopt {
namespace {

void read_family(const Section& given, Experiment& experiment) {
  for (const Section& levels : given["levels"].members())
    experiment.levels.push_back({levels.key(), levels.grid(capacity::experiments)});
  for (const Section& range : given["ranges"].members()) {
    if (!range.is_list() || range.elements().size() != 2)
      reject(range.path(), "the range of {} must be [low, high]; for a list of values, use levels",
             range.key());
    experiment.ranges.push_back({range.key(), range.elements()[0].number(), range.elements()[1].number()});
  }
  if (experiment.ranges.empty()) given.refuse({"seed"}, "without ranges");
  experiment.seed = given["seed"].optional_integer().value_or(experiment.seed);
}

}  // namespace

std::vector<Experiment> read_experiments(const Section& list, const std::optional<Model>& model,
                                         const TableSource& open) {
  std::vector<Experiment> experiments;
  for (const Section& given :
       list.tables({"name", "cost", "required", "file", "files", "inputs", "constants", "initial", "times",
                    "dose", "steady_start", "outputs", "runs", "max_runs", "levels", "ranges", "seed"},
                   capacity::experiments)) {
    const bool by_formula = model && given["cost"].is_text();
    experiments.push_back({.name = given["name"].text(),
                           .cost = by_formula ? 0 : given["cost"].number_or(0),
                           .required = given["required"].flag(),
                           .runs = given["runs"].optional_integer(),
                           .max_runs = given["max_runs"].optional_integer(),
                           .cost_formula = by_formula ? given["cost"].text() : ""});
    if (by_formula && given["cost"].text().empty())
      reject(given["cost"].path(), "the cost is empty; give a number or a formula");
    if (!model) {
      given.refuse({"inputs", "constants", "initial", "times", "dose", "steady_start", "outputs", "levels",
                    "ranges", "seed"},
                   "without a [model]");
      continue;
    }
    given.refuse({"file", "files"}, "beside a [model]");
    experiments.back().conditions = read_conditions(given, *model, open);
    read_family(given, experiments.back());
  }
  return experiments;
}

}  // namespace measopt
