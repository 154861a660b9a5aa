#pragma once

#include <filesystem>
#include <string>

namespace measopt {

/// The bytes of a file of at most `limit` bytes. Throws `InputError`.
std::string read_bytes(const std::filesystem::path& path, std::size_t limit);

}  // namespace measopt
