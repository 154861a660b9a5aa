#pragma once

#include <optional>
#include <vector>

#include "information/reading_errors.hpp"
#include "measopt/analysis.hpp"

// How much the numerical errors of a study's rows matter. A plan sees a row q only as q/σ, with σ the
// standard deviation of its reading, so that is where they are measured. A relative σ brings the error of the
// prediction with it.
namespace measopt {

/// The worst reading of a series under a scenario, among those that a plan may take.
struct SeriesAccuracy {
  /// Why that reading's error would weigh so much.
  enum class Cause {
    large_error,
    shrinking_error,  ///< Its σ is relative to a tiny prediction.
    faint_rows,       ///< All rows of the study are lost in their σ.
  };

  int series;
  int scenario;
  RowAccuracy worst;
  Cause cause;
};

/// Only for series whose errors are known.
std::vector<SeriesAccuracy> accuracy_by_series(const Catalog& catalog, const ReadingErrors& errors);

std::optional<RowAccuracy> row_accuracy(const Catalog& catalog, const ReadingErrors& errors);

/// The model's parameters at the values of one of its tables; none if it isn't one.
std::vector<NamedValue> parameters_at(const Model& model, const Sensitivities& table);

/// For an output that nothing measures: its worst error as a share of its largest row.
RowAccuracy own_accuracy(const Output& output, const std::vector<NamedValue>& parameters, const Model& model);

}  // namespace measopt
