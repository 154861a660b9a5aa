#include <cstdint>

#include "fuzz/targets.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto& target = measopt::test::fuzz_targets().at(FUZZ_TARGET);
  target(std::string(data, data + size));
  return 0;
}
