#pragma once

#include <memory>

#include "search/design/candidates.hpp"
#include "search/node.hpp"

namespace measopt {

/// The explorer for classical designs: depth first, with pairwise exchanges of closed-form length.
std::unique_ptr<Explorer> make_design_explorer(const Design& design);

/// Offers the quest a good design, and returns the root node; or nothing, if that design is singular or
/// badly scaled, which the general explorer copes with.
std::optional<Node> design_root(const Design& design, Quest& quest);

}  // namespace measopt
