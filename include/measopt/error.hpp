#pragma once

#include <stdexcept>
#include <string>

namespace measopt {

/// Anything that the caller can put right: a bad study, file or option, or an output that can't be written.
/// The message names the place and the cure.
class InputError : public std::runtime_error {
 public:
  /// Control characters in the message are spelled out.
  explicit InputError(const std::string& message);
};

/// A `Simulator` threw. The message has the arguments of that call, and the exception is nested in this one,
/// for `std::rethrow_if_nested`.
class SimulatorError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A simulation was stopped by its caller. Unlike a search, it has nothing to show for part of its work.
class Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("interrupted before the sensitivities were ready") {}
};

}  // namespace measopt
