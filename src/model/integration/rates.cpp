#include "model/integration/rates.hpp"

#include <algorithm>

namespace measopt {

Rates::Rates(const System& system)
    : system_(system),
      code_(system.compiled.rate_code()),
      cells_(1, code_.values_before() + simd::padded(system.size) + code_.row_count() * system.width) {}

void Rates::restart() {
  const CompiledModel& compiled = system_.compiled;
  const int width = system_.width;
  for (const auto& [index, cell, first, second] : code_.fixed()) {
    const TapeNode& node = compiled.tape[index];
    if (has_started_ && !node.is(trait::moves)) continue;
    const Jet& jet = system_.point.jets[index];
    point()[cell.value] = jet.value;
    if (width == 0 || !node.is(trait::has_sensitivity)) continue;
    double* row = row_of(cell);
    if (node.operation != Operation::leaf) {
      for (int j = 0; j < width; ++j)
        row[j] =
            strong_product(jet.by_first, row_of(first)[j]) + strong_product(jet.by_second, row_of(second)[j]);
    } else if (index >= compiled.first_held()) {
      std::copy_n(system_.held_sensitivities.row(index - compiled.first_held()).data(), width, row);
    } else {
      const int parameter = index - CompiledModel::first_parameter;
      row[compiled.columns[parameter]] = parameter_scale(system_.parameters[parameter]);
    }
  }
  has_started_ = true;
}

}  // namespace measopt
