#pragma once

#include <string_view>

#include "search/searcher.hpp"
#include "support/expectations.hpp"

namespace measopt::test {

/// Searches the study's budgets with one bound alone and no plan search, and holds the outcome against
/// enumeration. At every node, each plan in it that could still win must lie under the bound and keep what
/// the bound implies. Returns how many estimates were held against at least one such plan.
long audit_bound(std::string_view name, const Study& study, int subset_limit = default_subset_limit);

}  // namespace measopt::test
