#pragma once

#include <functional>
#include <map>
#include <string>

namespace measopt::test {

/// Each feeds bytes to a parser, which may refuse them with an `InputError` and in no other way.
/// An input in `corpus/<name>/` is a seed for the fuzzer, and a test.
const std::map<std::string, std::function<void(const std::string&)>>& fuzz_targets();

}  // namespace measopt::test
