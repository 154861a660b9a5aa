#include "information/prior.hpp"

#include <cmath>

#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/scales.hpp"

namespace measopt {
namespace {

double from_prior_scale(const Study& study, const Sensitivities& table, int parameter) {
  const Scale wanted = scale_of(study, parameter);
  const std::optional<double> factor =
      change_of_scale(study.prior.scale.value_or(wanted), wanted, table, parameter);
  if (!factor) {
    reject("prior.scale",
           "to bring the prior to the scale of the table, give the table's scale and parameters = {{ {} = "
           "... }} under [sensitivities]; or remove scale here if they are on one scale already",
           study.parameters[0]);
  }
  if (!(std::abs(*factor) >= 1 / capacity::magnitude && std::abs(*factor) <= capacity::magnitude)) {
    reject("prior.scale", "{} is 0, so it has no relative scale; give the prior with scale = \"none\"",
           study.parameters[parameter]);
  }
  return *factor;
}

}  // namespace

PriorRows stated_prior(const Study& study, const Sensitivities& table) {
  const Prior& prior = study.prior;
  const Index size = count_of(study.parameters);
  const Matrix& given = prior.matrix.values;
  const Matrix root =
      prior.matrix.labels.empty() ? Matrix() : semidefinite_root((given + given.transpose()) / 2);
  Index next = prior.diagonal > 0 ? size : 0;
  Matrix rows = Matrix::Zero(next + count_of(prior.stds) + root.rows(), size);
  rows.topRows(next).diagonal().setConstant(std::sqrt(prior.diagonal));
  for (const auto& [name, deviation] : prior.stds) {
    const int p = position_of(name, study.parameters, "prior.std", "parameter");
    rows(next++, p) = from_prior_scale(study, table, p) / deviation;
  }
  for (Index i = 0; i < root.cols(); ++i) {
    const int p = position_of(prior.matrix.labels[i], study.parameters, "prior.file", "parameter");
    rows.col(p).tail(root.rows()) = from_prior_scale(study, table, p) * root.col(i);
  }
  if (!(rows.array().abs() <= capacity::magnitude).all())
    reject("prior.scale",
           "on the scale of the sensitivities the prior is over 1e200; rescale the parameters");
  Matrix sizes = rows.cwiseAbs();
  for (Index p = 0; root.rows() > 0 && p < size; ++p)
    sizes.col(p).tail(root.rows()).setConstant(rows.col(p).tail(root.rows()).norm() / std::sqrt(root.rows()));
  return {std::move(rows), std::move(sizes)};
}

const DataRows* data_rows(const Catalog& catalog, int scenario) {
  const Study& study = catalog.study;
  if (!study.data && !study.learned) return nullptr;
  if (study.data && study.learned) {
    const auto found = study.learned->scenarios.find(catalog.table(0, scenario).scenario);
    if (found != study.learned->scenarios.end() && found->second.root.cols() == catalog.parameter_count)
      return &found->second;
  }
  reject("data", "the data or the scenarios have changed since the study was simulated; simulate it again");
}

Matrix prior_rows(const Catalog& catalog, int scenario) {
  Matrix rows = stated_prior(catalog.study, catalog.table(0, scenario)).rows;
  const DataRows* data = data_rows(catalog, scenario);
  return data != nullptr ? stacked_rows(rows, data->root) : rows;
}

}  // namespace measopt
