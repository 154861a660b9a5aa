#include "io/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "measopt/error.hpp"

namespace measopt {
namespace {

using namespace std::string_view_literals;

unsigned byte_at(std::string_view bytes, std::size_t i) { return static_cast<unsigned char>(bytes[i]); }

void append_utf8(char32_t code, std::string& text) {
  const int trailing = int{code >= 0x80} + int{code >= 0x800} + int{code >= 0x10000};
  constexpr std::array<unsigned, 4> lead{0x00, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(lead.at(trailing) | code >> (6 * trailing));
  for (int k = trailing - 1; k >= 0; --k) text += static_cast<char>(0x80 | ((code >> (6 * k)) & 0x3F));
}

bool is_surrogate(char32_t code) { return code >= 0xD800 && code < 0xE000; }

bool is_utf8(std::string_view bytes) {
  unsigned char all = 0;
  for (const char byte : bytes) all |= static_cast<unsigned char>(byte);
  for (std::size_t i = 0; all >= 0x80 && i < bytes.size();) {
    const unsigned lead = byte_at(bytes, i++);
    if (lead < 0x80) continue;
    const int trailing = 1 + int{lead >= 0xE0} + int{lead >= 0xF0};
    if (lead < 0xC2 || lead > 0xF4 || i + trailing > bytes.size()) return false;
    char32_t code = lead & (0x3FU >> trailing);
    for (int k = 0; k < trailing; ++k, ++i) {
      if ((byte_at(bytes, i) & 0xC0) != 0x80) return false;
      code = code << 6 | (byte_at(bytes, i) & 0x3F);
    }
    if ((trailing == 2 && code < 0x800) || (trailing == 3 && code < 0x10000) || code > 0x10FFFF ||
        is_surrogate(code))
      return false;
  }
  return true;
}

std::string from_windows_1252(std::string_view bytes) {
  constexpr std::u32string_view from_0x80 = U"€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008DŽ\u008F\u0090‘’“”•–—˜™š›œ\u009DžŸ";
  std::string text;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const unsigned byte = byte_at(bytes, i);
    append_utf8(byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte, text);
  }
  return text;
}

std::string from_wide(std::string_view bytes, std::size_t width, bool big_endian, const std::string& name) {
  const auto unit = [&](std::size_t i) {
    char32_t code = 0;
    for (std::size_t k = 0; k < width && i + width <= bytes.size(); ++k)
      code = code << 8 | byte_at(bytes, big_endian ? i + k : i + width - 1 - k);
    return code;
  };
  std::string text;
  for (std::size_t i = 0; i < bytes.size(); i += width) {
    char32_t code = unit(i);
    if (width == 2 && (code & 0xFC00) == 0xD800 && (unit(i + 2) & 0xFC00) == 0xDC00) {
      i += 2;
      code = 0x10000 + ((code & 0x3FF) << 10 | (unit(i) & 0x3FF));
    }
    if (code == 0 || code > 0x10FFFF || is_surrogate(code))
      throw InputError(
          fmt::format("{}: the file is damaged or not text; save it again as CSV in UTF-8", name));
    append_utf8(code, text);
  }
  return text;
}

void refuse_known_binaries(std::string_view bytes, const std::string& name) {
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError(fmt::format(
        "{}: this is a spreadsheet workbook, not a text file; open it and save the sheet as CSV", name));
  }
  if (bytes.starts_with("\x1F\x8B"))
    throw InputError(fmt::format("{}: the file is compressed; unpack it first", name));
}

std::string to_utf8(std::string bytes, const std::string& name) {
  const std::string_view view = bytes;
  if (view.starts_with("\xFF\xFE\0\0"sv) || view.starts_with("\0\0\xFE\xFF"sv))
    return from_wide(view, 4, view[0] == 0, name);
  if (view.starts_with("\xFF\xFE") || view.starts_with("\xFE\xFF"))
    return from_wide(view, 2, view[0] == '\xFE', name);
  // Text has no zero byte, but UTF-16 has one in each ASCII character.
  if (const std::size_t zero = view.find('\0'); zero != std::string_view::npos) {
    if (static_cast<std::size_t>(std::ranges::count(view, '\0')) < view.size() / 4) {
      throw InputError(fmt::format("{}: the file is not text; save it as CSV in UTF-8", name));
    }
    return from_wide(view, 2, zero % 2 == 0, name);
  }
  if (is_utf8(view)) return bytes;
  return from_windows_1252(view.substr(view.starts_with("\xEF\xBB\xBF") ? 3 : 0));
}

}  // namespace

std::string decode_text(std::string bytes, const std::string& name) {
  refuse_known_binaries(bytes, name);
  std::string text = to_utf8(std::move(bytes), name);
  std::size_t start = 0;
  while (std::string_view(text).substr(start).starts_with("\xEF\xBB\xBF")) start += 3;
  text.erase(0, start);
  if (text.ends_with('\x1A')) text.pop_back();  // The end-of-file mark of DOS.
  if (text.find('\r') == std::string::npos) return text;
  std::size_t used = 0;
  bool after_return = false;
  for (const char letter : text) {
    if (letter != '\n' || !after_return) text[used++] = letter == '\r' ? '\n' : letter;
    after_return = letter == '\r';
  }
  text.resize(used);
  return text;
}

std::string_view trim(std::string_view text) {
  const auto is_plain = [](char letter) { return letter > ' ' && letter < '\x7F'; };
  constexpr std::array spaces{" "sv,      "\t"sv,     "\n"sv,     "\u00A0"sv, "\u202F"sv,
                              "\u2009"sv, "\u200B"sv, "\uFEFF"sv, "\u3000"sv};
  for (std::size_t before = 0;
       !text.empty() && text.size() != before && !(is_plain(text.front()) && is_plain(text.back()));) {
    before = text.size();
    for (const std::string_view space : spaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::string excerpt(std::string_view text) {
  std::size_t length = 60;
  if (text.size() <= length) return std::string(text);
  while (length > 0 && (byte_at(text, length) & 0xC0) == 0x80) --length;
  return std::string(text.substr(0, length)) + "...";
}

}  // namespace measopt
