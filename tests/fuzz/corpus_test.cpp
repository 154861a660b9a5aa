#include <gtest/gtest.h>

#include <filesystem>

#include "files/files.hpp"
#include "fuzz/targets.hpp"

namespace measopt::test {
namespace {

TEST(FuzzCorpus, EveryInputIsReadOrRefused) {
  for (const auto& [name, target] : fuzz_targets()) {
    int count = 0;
    for (const auto& file :
         std::filesystem::directory_iterator(SOURCE_DIRECTORY "/tests/fuzz/corpus/" + name)) {
      EXPECT_NO_THROW(target(read_bytes(file.path(), 1 << 20))) << file.path();
      ++count;
    }
    EXPECT_GT(count, 0);
  }
}

}  // namespace
}  // namespace measopt::test
