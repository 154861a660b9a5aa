#pragma once

#include <stdexcept>
#include <string>

namespace measopt {

/// Anything that the caller can put right: a bad study, file or option, or an output that can't be written.
/// The message names the place and the cure.
class InputError : public std::runtime_error {
 public:
  explicit InputError(const std::string& message) : std::runtime_error(message) {}
};

}  // namespace measopt
