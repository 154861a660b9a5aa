#pragma once

#include "study/catalog.hpp"

namespace measopt {

/// The part of `validate` that building a problem with another criterion than the study's leaves out.
void check_criterion_settings(const Catalog& catalog);

}  // namespace measopt
