#pragma once

#include <memory>
#include <vector>

#include "search/quest.hpp"

namespace measopt {

/// Branch and bound from `roots`, with a thread per explorer. Returns the highest bound of the nodes that
/// were still open when the quest stopped, or nothing if the search is complete.
std::optional<double> search_tree(std::vector<Node> roots, Quest& quest,
                                  const std::vector<std::unique_ptr<Explorer>>& explorers);

}  // namespace measopt
