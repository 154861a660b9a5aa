#pragma once

#include <map>
#include <vector>

#include "formulation/formulation.hpp"

namespace measopt {

/// What each row would add to a plan's M under variation. In n runs whose readings give the dilution T and K,
/// one more row r adds the row rT/√(1 + rKrᵀ/n).
class DilutedRows {
 public:
  /// `owners` has the item of each row.
  DilutedRows(const Formulation& formulation, const std::vector<int>& owners);

  /// `rows` are the plain ones, by scenario. They may change only with their own campaign's picks.
  const std::vector<VectorBatch>& given(const Selection& plan, const std::vector<VectorBatch>& rows,
                                        double& work);

 private:
  double dilute(int campaign, const Selection& picks, const std::vector<VectorBatch>& rows);

  const Formulation& formulation_;
  const Problem& problem_;
  std::vector<Matrix> roots_;
  std::vector<std::vector<int>> rows_of_;  ///< By campaign.
  std::map<int, Selection> heeded_;        ///< The picks of each campaign that has any.
  std::vector<VectorBatch> diluted_;
};

}  // namespace measopt
