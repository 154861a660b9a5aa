#include "measopt/measopt.hpp"

namespace measopt {

std::string version() { return MEASOPT_VERSION; }

}  // namespace measopt
