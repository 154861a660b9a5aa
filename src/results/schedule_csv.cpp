#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "measopt/error.hpp"
#include "measopt/io.hpp"
#include "numerics/linalg.hpp"
#include "tables/sheet.hpp"

namespace measopt {

std::string schedule_csv(const Sweep& sweep) {
  if (sweep.relaxed)
    throw InputError("a relaxation has fractions and no plan to schedule; solve without relaxing");
  const bool several = sweep.results.size() > 1;
  const bool experiments = std::ranges::any_of(
      sweep.results, [](const Result& r) { return !r.plan.empty() && !r.plan[0].experiment.empty(); });
  const bool repeats =
      std::ranges::any_of(sweep.results, [](const Result& r) { return !r.plan.empty() && r.plan[0].runs; });
  std::string text = std::string(several ? "budget," : "") + (experiments ? "experiment," : "") +
                     (repeats ? "runs," : "") + "time,measurement,action\n";
  std::vector<double> written;
  for (const Result& result : sweep.results) {
    if (std::ranges::count(written, result.budget) > 0) continue;  // Repeated rows would read as replicates.
    written.push_back(result.budget);
    std::multimap<std::pair<std::string, double>, std::string> lines;
    for (const PlanEntry& entry : result.plan) {
      const std::string prefix = (several ? fmt::format("{},", result.budget) : "") +
                                 (experiments ? csv_text(entry.experiment) + "," : "") +
                                 (repeats ? fmt::format("{},", entry.runs.value_or(1)) : "");
      if (entry.times.empty())
        lines.insert({{entry.experiment, -infinity},
                      fmt::format("{},{},install\n", prefix, csv_text(entry.measurement))});
      for (const double time : entry.times)
        lines.insert({{entry.experiment, time},
                      fmt::format("{}{},{},sample\n", prefix, time, csv_text(entry.measurement))});
    }
    for (const auto& [order, line] : lines) text += line;
  }
  return text;
}

}  // namespace measopt
