#include "criteria/criterion.hpp"

#include <numeric>
#include <set>

#include "study/field_error.hpp"
#include "study/times.hpp"

namespace measopt {

#define MEASOPT_CRITERION(file) CriterionType file##_criterion();
#include "builtin_criteria.inc"
#undef MEASOPT_CRITERION

namespace {

const std::vector<CriterionType>& builtin_criteria() {
  static const std::vector<CriterionType> types{
#define MEASOPT_CRITERION(file) file##_criterion(),
#include "builtin_criteria.inc"
#undef MEASOPT_CRITERION
  };
  return types;
}

}  // namespace

std::vector<CriterionInfo> criteria() {
  std::vector<CriterionInfo> result;
  for (const CriterionType& type : builtin_criteria()) result.push_back(type.info);
  return result;
}

const CriterionType& criterion_named(const std::string& name) {
  for (const CriterionType& type : builtin_criteria()) {
    if (type.info.name == name) return type;
  }
  reject("solve.criterion", "unknown criterion '{}'; choose from {}", name, listed(names_of(criteria())));
}

int CriterionContext::parameter(const std::string& name) const {
  return position_of(name, catalog.study.parameters, "criteria", "parameter");
}

Vector CriterionContext::scales() const {
  Vector result = Vector::Ones(catalog.parameter_count);
  for (const auto& [name, scale] : catalog.study.criteria.scales) result(parameter(name)) = scale;
  return result;
}

Matrix CriterionContext::predictions() const {
  const CriterionSettings& settings = catalog.study.criteria;
  std::vector<std::pair<const Output*, int>> points;
  std::vector<std::string> known;
  std::set<double> unmatched(settings.times.begin(), settings.times.end());
  if (has_ranges(catalog.study)) {
    reject("criteria",
           "V and G are about the predictions in every experiment, and ranges have no end of those; "
           "use levels, or another criterion without outputs and times under [criteria]");
  }
  for (int candidate = 0; candidate < catalog.candidate_count; ++candidate) {
    for (const Output& output : catalog.table(candidate, scenario).outputs) {
      known.push_back(output.name);
      if (!settings.outputs.empty() && std::ranges::count(settings.outputs, output.name) == 0) continue;
      std::vector<bool> wanted(output.times.size(), settings.times.empty());
      for (const double time : settings.times) {
        if (const auto slot = slot_at(output.times, time)) {
          wanted[*slot] = true;
          unmatched.erase(time);
        }
      }
      for (int slot = 0; slot < count_of(wanted); ++slot) {
        if (wanted[slot]) points.emplace_back(&output, slot);
      }
    }
  }
  for (const std::string& name : settings.outputs) position_of(name, known, "criteria.outputs", "output");
  if (!unmatched.empty()) {
    reject("criteria.times", "no predicted output has the time {}; use times that the sensitivities have",
           *unmatched.begin());
  }
  Matrix result(catalog.parameter_count, count_of(points));
  for (Index i = 0; const auto& [output, slot] : points) result.col(i++) = output->rows.row(slot);
  if (result.isZero(0))
    reject("criteria.outputs", "the predictions depend on no parameter; choose other outputs or times");
  return in_basis(result);
}

}  // namespace measopt
