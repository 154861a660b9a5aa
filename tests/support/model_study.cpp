#include "support/model_study.hpp"

#include <algorithm>

#include "support/expectations.hpp"

namespace measopt::test {

Study model_study(const std::string& model, const std::string& rest,
                  const std::map<std::string, std::string>& files) {
  return parse_study(
      "format = 1\nmeasurement = [{ name = 'y', output = 'y', kind = 'sample', std = 1 }]\n[model]\n" +
          model + "\n" + rest,
      files);
}

std::vector<Output> outputs_of(const std::string& model) {
  return model_study(model).sensitivities[0].outputs;
}

std::string refusal_of(const std::string& model) {
  return refusal([&] { model_study(model); });
}

std::string single_state(const std::string& rate, const std::string& initial) {
  return "\nstates.x = { initial = '" + initial + "', rate = '" + rate + "' }\noutputs.y = 'x'\n";
}

Eigen::RowVectorXd exact_row(const ClosedForm& form, double time, const std::vector<NamedValue>& parameters) {
  constexpr long double step = 1e-40L;
  Eigen::RowVectorXd row(1 + parameters.size());
  for (std::size_t p = 0; p < parameters.size(); ++p) {
    Parameters point;
    for (const NamedValue& parameter : parameters) point.emplace_back(parameter.value);
    point[p] *= Complex(1, step);
    const Complex value = form(time, point);
    row(0) = static_cast<double>(value.real());
    row(static_cast<Eigen::Index>(1 + p)) = static_cast<double>(value.imag() / step);
  }
  return row;
}

void expect_closed_form(const std::string& model, const ClosedForm& form) {
  SCOPED_TRACE(model);
  const Study study = model_study(model);
  const Output& y = *std::ranges::find(study.sensitivities[0].outputs, "y", &Output::name);
  for (int slot = 0; const double time : y.times) {
    const Eigen::RowVectorXd exact = exact_row(form, time, study.model.value_or(Model{}).parameters);
    Eigen::RowVectorXd found(exact.size());
    found << y.values[slot], y.rows.row(slot);
    const double size = exact.isZero(0) ? 1e-6 * y.rows.cwiseAbs().maxCoeff() : exact.cwiseAbs().maxCoeff();
    EXPECT_LE((found - exact).cwiseAbs().maxCoeff(), 1e-6 * size)
        << "at " << time << ": " << found << " for " << exact;
    ++slot;
  }
}

}  // namespace measopt::test
