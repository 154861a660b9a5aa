#include "files/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <optional>
#include <random>

#include "measopt/error.hpp"
#include "measopt/io.hpp"

namespace measopt {
namespace {

namespace fs = std::filesystem;

class Descriptor {
 public:
  Descriptor(const fs::path& path, int flags) : number_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
  explicit Descriptor(int open) : number_(::fcntl(open, F_DUPFD_CLOEXEC, 0)) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (is_open()) ::close(number_);
  }

  [[nodiscard]] bool is_open() const { return number_ >= 0; }
  [[nodiscard]] int number() const { return number_; }

  [[nodiscard]] bool write_all(std::string_view content) const {
    while (is_open() && !content.empty()) {
      const ssize_t count = ::write(number_, content.data(), content.size());
      if (count < 0 && errno != EINTR) return false;
      if (count > 0) content.remove_prefix(count);
    }
    return is_open();
  }

 private:
  int number_;
};

InputError system_failure(const fs::path& path, const char* action, const char* cure, int code = errno) {
  return InputError(fmt::format("{}: can't be {} ({}); {}", path.string(), action,
                                std::generic_category().message(code), cure));
}

/// Where a path leads, link by link, whether or not anything is there yet.
struct Destination {
  explicit Destination(fs::path given) : path(std::move(given)) {
    constexpr int most_links = 40;
    std::error_code ignored;
    for (int links = 0; links < most_links; ++links) {
      const std::string name = path.filename().string();
      int number = 0;
      if (fs::equivalent(fs::absolute(path).parent_path(), "/dev/fd", ignored) &&
          std::from_chars(name.data(), name.data() + name.size(), number).ptr == name.data() + name.size()) {
        descriptor = number;
        return;
      }
      if (!fs::is_symlink(path, ignored)) break;
      path = path.parent_path() / fs::read_symlink(path, ignored);
    }
    for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
      if (fs::equivalent(path, fmt::format("/dev/fd/{}", stream), ignored)) descriptor = stream;
    }
  }

  fs::path path;
  /// If the process has it open. Opening it again would lose the position, and replacing it what it holds.
  std::optional<int> descriptor;
};

/// The other names of a file with hard links would keep the old content if it were replaced. The space is
/// claimed first, so that a full disk leaves the file as it was.
bool overwrite_in_place(const fs::path& path, const std::string& content) {
  const Descriptor file(path, O_WRONLY);
  if (!file.is_open()) return false;
  const auto size = static_cast<off_t>(content.size());
  if (size > 0 && (errno = ::posix_fallocate(file.number(), 0, size)) != 0) return false;
  return file.write_all(content) && ::ftruncate(file.number(), size) == 0;
}

}  // namespace

std::string read_bytes(const fs::path& path, std::size_t limit) {
  constexpr const char* cure = "check the name, and that a table's path is relative to the study file";
  const Descriptor file(path, O_RDONLY);
  if (!file.is_open()) throw system_failure(path, "read", cure);
  std::error_code unknown;
  std::size_t expected = fs::file_size(path, unknown);
  if (unknown) expected = 0;
  std::string bytes;
  std::size_t used = 0;
  while (std::max(used, expected) <= limit) {
    if (used == bytes.size()) bytes.resize(std::min(limit + 1, std::max(expected + 1, 2 * used + 4096)));
    const ssize_t count = ::read(file.number(), bytes.data() + used, bytes.size() - used);
    if (count < 0 && errno != EINTR) throw system_failure(path, "read", cure);
    if (count > 0) used += count;
    if (count != 0) continue;
    bytes.resize(used);
    return bytes;
  }
  throw InputError(fmt::format("{}: the file is larger than the limit of {} MiB; use a coarser grid",
                               path.string(), limit >> 20));
}

void check_output_path(const fs::path& path, const Origin& inputs) {
  std::error_code ignored;
  bool is_input = fs::equivalent(path, inputs.path, ignored);
  for (const auto& [name, file] : inputs.files) is_input |= fs::equivalent(path, file, ignored);
  if (is_input)
    throw InputError(
        fmt::format("{}: this file is an input; choose another name for the output", path.string()));
  if (path.filename().empty() || fs::is_directory(path, ignored))
    throw InputError(fmt::format("{}: this is a directory; give a file name", path.string()));
  if (path.has_parent_path() && !fs::is_directory(path.parent_path(), ignored)) {
    throw InputError(fmt::format("{}: there is no directory {}; make it first", path.string(),
                                 path.parent_path().string()));
  }
}

void write_file(const fs::path& path, const std::string& content, const Origin& inputs) {
  constexpr const char* cure = "check the free space and the permissions";
  check_output_path(path, inputs);
  std::error_code ignored;
  const auto [target, descriptor] = Destination(path);
  const fs::file_status old = fs::status(target, ignored);
  if (!descriptor && fs::is_symlink(target, ignored))
    throw system_failure(path, "written", "mend the link", ELOOP);
  if (descriptor || fs::is_other(old) || (fs::exists(old) && fs::hard_link_count(target, ignored) > 1)) {
    const bool written = descriptor          ? Descriptor(*descriptor).write_all(content)
                         : fs::is_other(old) ? Descriptor(target, O_WRONLY).write_all(content)
                                             : overwrite_in_place(target, content);
    if (!written) throw system_failure(path, "written", cure);
    return;
  }
  const fs::path draft = target.parent_path() / fmt::format(".measopt-{:08x}.tmp", std::random_device()());
  const Descriptor file(draft, O_WRONLY | O_CREAT | O_EXCL);
  if (!file.is_open()) throw system_failure(path, "written", cure);
  if (fs::exists(old)) fs::permissions(draft, old.permissions(), ignored);
  if (file.write_all(content) && ::fsync(file.number()) == 0 && ::rename(draft.c_str(), target.c_str()) == 0)
    return;
  const int code = errno;
  fs::remove(draft, ignored);
  throw system_failure(path, "written", cure, code);
}

}  // namespace measopt
