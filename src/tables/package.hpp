#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

namespace measopt {

/// A zip archive of XML parts, as a workbook is. Parts are parsed as they are unpacked, and never held whole.
class Package {
 public:
  /// An element's start. Names come without their namespace.
  struct Element {
    std::string_view name;
    const char** attributes;

    /// Empty if it has no such attribute.
    [[nodiscard]] std::string_view operator[](std::string_view attribute) const;
  };

  struct Handlers {
    std::function<void(const Element&)> open;
    /// With the text since the last tag.
    std::function<void(std::string_view name, std::string_view text)> close{};
    /// Once it holds, the rest of the part may be left unread.
    std::function<bool()> is_done{};
  };

  /// `name` is for messages.
  Package(std::string bytes, std::string name);
  Package(const Package&) = delete;
  Package& operator=(const Package&) = delete;

  /// Names match in any case, and with either kind of slash.
  [[nodiscard]] bool has(const std::string& part) const;

  /// Throws `InputError` if the part is missing or damaged, or if all that was read passes the limit.
  void read(const std::string& part, const Handlers& handlers);

  [[noreturn]] void damaged(std::string_view cause) const;

 private:
  /// Where minizip finds a part again.
  struct Entry {
    std::uint64_t offset;
    std::uint64_t number;
  };

  void list_parts();

  std::string name_;
  std::string bytes_;
  std::map<std::string, Entry> parts_;
  std::size_t position_ = 0;  ///< Of minizip in them.
  std::unique_ptr<void, int (*)(void*)> archive_;
  std::size_t unpacked_ = 0;
};

}  // namespace measopt
