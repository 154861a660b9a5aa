#pragma once

#include <span>
#include <string>
#include <vector>

#include "measopt/result.hpp"
#include "study/catalog.hpp"

namespace measopt {

struct Pick {
  int item = 0;
  int count = 1;

  bool operator==(const Pick&) const = default;
};

/// A plan by index: picks in the order of their items, each with a count above 0.
using Selection = std::vector<Pick>;

double cost_of(const Catalog& catalog, const Selection& selection);

/// Rising and without repeats.
std::vector<int> used_measurements(const Catalog& catalog, const Selection& selection);
/// Likewise. A required candidate in which nothing is measured has its fewest runs.
std::vector<int> campaigns_in(const Catalog& catalog, const Selection& selection);

/// Every item that is not ruled out, as often as it may be taken, in the most runs that are allowed.
Selection everything(const Catalog& catalog);

/// The picks of each campaign that has any.
std::vector<std::span<const Pick>> by_campaign(const Catalog& catalog, const Selection& selection);

/// How often the plan takes the item.
int count_in(const Selection& selection, int item);

Selection with_one_more(Selection selection, int item);
/// With one fewer of the pick at this position.
Selection with_one_fewer(Selection selection, int position);

Plan to_plan(const Catalog& catalog, const Selection& selection);

/// Throws `InputError` for a name or a time that the study doesn't have. Limits are not checked.
Selection to_selection(const Catalog& catalog, const Plan& plan);

}  // namespace measopt
