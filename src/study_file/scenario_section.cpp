#include "study_file/scenario_section.hpp"

#include <cmath>

#include "numerics/latin_hypercube.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study_file/model_section.hpp"

namespace measopt {
namespace {

std::vector<Scenario> sampled_scenarios(const Section& given, const Model& model) {
  const Section settings = given.with_keys({"ranges", "count", "seed", "spacing"});
  const int count = settings["count"].integer();
  if (count < 1 || count > capacity::scenarios)
    reject(settings["count"].path(), "count is {}; give 1 to {}", count, capacity::scenarios);
  const bool logarithmic = settings["spacing"].choice({"linear", "log"}) == 1;
  const std::vector<Section> ranges = settings["ranges"].members();
  if (ranges.empty())
    reject(settings["ranges"].path(), "give ranges = {{ {} = [low, high] }}", model.parameters[0].name);
  if (ranges.size() > model.parameters.size())
    reject(settings["ranges"].path(), "there are more ranges than parameters; remove the unknown ones");
  const Matrix shares =
      latin_hypercube(count, count_of(ranges), settings["seed"].optional_integer().value_or(1));
  std::vector<std::vector<NamedValue>> values(count, model.parameters);
  for (Index k = 0; const Section& range : ranges) {
    const int parameter = position_of(range.key(), names_of(model.parameters), range.path(), "parameter");
    const std::vector<Section> ends = range.elements();
    if (ends.size() != 2 || ends[0].number() > ends[1].number() || (logarithmic && ends[0].number() <= 0)) {
      reject(range.path(), "the range of {} must be [low, high], and above 0 for log spacing", range.key());
    }
    const double low = ends[0].number();
    const double high = ends[1].number();
    for (int s = 0; s < count; ++s)
      values[s][parameter].value =
          logarithmic ? low * std::pow(high / low, shares(s, k)) : std::lerp(low, high, shares(s, k));
    ++k;
  }
  std::vector<Scenario> scenarios;
  for (int s = 0; s < count; ++s) {
    std::erase_if(values[s],
                  [&](const NamedValue& parameter) { return !settings["ranges"][parameter.name]; });
    std::string name = std::to_string(s + 1) + ":";
    for (const NamedValue& parameter : values[s])
      name += fmt::format(" {}={:.3g}", parameter.name, parameter.value);
    scenarios.push_back({name, 1, values[s]});
  }
  return scenarios;
}

}  // namespace

std::vector<Scenario> read_scenarios(const Section& root, const std::optional<Model>& model) {
  if (!model) root.refuse({"uncertainty"}, "without a [model]");
  if (model && root["uncertainty"]) {
    root.refuse({"scenario"}, "beside [uncertainty], which makes the scenarios");
    return sampled_scenarios(root["uncertainty"], *model);
  }
  std::vector<Scenario> scenarios;
  for (const Section& given :
       root["scenario"].tables({"name", "weight", "file", "parameters"}, capacity::scenarios)) {
    scenarios.push_back({given["name"].text(), given["weight"].number_or(1)});
    if (!model) continue;
    given.refuse({"file"}, "beside a [model]");
    scenarios.back().parameters = read_values(given["parameters"]);
  }
  return scenarios;
}

}  // namespace measopt
