#pragma once

#include <memory>

#include "formulation/formulation.hpp"
#include "search/node.hpp"

namespace measopt {

/// The explorer for any study: simplicial decomposition over an LP.
std::unique_ptr<Explorer> make_polytope_explorer(const Formulation& formulation);

}  // namespace measopt
