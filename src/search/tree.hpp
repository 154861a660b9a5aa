#pragma once

#include <memory>
#include <vector>

#include "search/explorer.hpp"

namespace measopt {

/// Branch and bound: the open node with the highest bound is taken, and dived from while that looks as good.
/// The open nodes and those that the threads hold always cover every plan that is not ruled out.
///
/// Searches from `roots`, with a thread per explorer. Returns the highest bound of the nodes that
/// were still open when the incumbent stopped, or nothing if the search is complete.
std::optional<double> search_tree(const std::vector<Node>& roots, Incumbent& incumbent,
                                  const std::vector<std::unique_ptr<Explorer>>& explorers);

}  // namespace measopt
