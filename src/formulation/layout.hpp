#pragma once

#include <vector>

#include "formulation/polytope.hpp"
#include "formulation/reduction.hpp"

namespace measopt {

enum class Mode {
  integer,  ///< With every row that tightens the relaxation without excluding a plan.
  reduced,  ///< The same for the reduced study, as branch and bound takes it.
  relaxed,  ///< The plain relaxation of Wang et al. (2024).
};

/// A study's costs and limits as rows and columns. Column i, for each item i, is how often that item is
/// taken.
struct Layout {
  struct SeriesColumns {
    int count = 0;           ///< The column of the number of picks.
    int chain = -1;          ///< Its items in order of time, if there are several.
    std::vector<int> gates;  ///< If one of these columns is 0, so is every item.
    int gate = -1;           ///< The gate that is its campaign's switch, if there is one.
  };

  /// A campaign with a switch.
  struct OptionalCampaign {
    int gate = 0;
    int once_row = 0;  ///< It and its siblings add up to at most 1.
    std::vector<int> series{};
    std::vector<int> spaced{};  ///< Its entries in `Polytope::spaced`.
    std::vector<int> rows{};    ///< Those that count its samples.
  };

  Layout(const Problem& problem, Mode mode);

  /// The right side of the budget row.
  [[nodiscard]] double budget_limit(double budget) const;

  /// Throws `InputError` unless the polytope has every row itself, as `purpose` needs.
  void require_all_rows(const char* purpose) const;

  /// The series whose items a column or a chain counts; −1 for a switch or a region.
  [[nodiscard]] int series_of(int column, const Span& span = {}) const;

  /// Whose switch, item or count a column is; −1 for one that campaigns share.
  [[nodiscard]] int campaign_of(int column) const;
  [[nodiscard]] int candidate_of(int column) const;

  const Problem& problem;
  Mode mode;
  Reduction reduction;
  Polytope polytope;
  std::vector<SeriesColumns> series;
  /// For each item, the column of whether it is taken at all; its own, unless replicates make them differ.
  std::vector<int> visit;
  std::vector<int> visited_items;  ///< Those for which it is another.
  std::vector<int> switches;       ///< Sensors, installations and campaigns: the decisions that matter most.
  std::vector<int> campaign_switches;                ///< By campaign: its switch, or −1.
  std::vector<OptionalCampaign> optional_campaigns;  ///< In the reduced mode.
  std::vector<int> limit_rows;                       ///< On the numbers of samples and of measurements.
  std::vector<int> required_columns;                 ///< At least 1 in every plan.
  /// By site: the column of whether its measurement is used, or −1 if no other is too close. Empty if that
  /// holds for all.
  std::vector<int> site_columns;
  /// Whether the polytope has a row for each two sites that are too close. If not, it has none.
  bool lists_close_sites = true;
  std::vector<double> costs;  ///< The budget row's entry for each column.
  Vector uppers;              ///< Each column's bound, once the formulation has added its own.
  int budget_row = 0;
  double cost_unit = 1;   ///< The budget row is in this unit.
  double fixed_cost = 0;  ///< Of the campaigns that are run in any case.
};

}  // namespace measopt
