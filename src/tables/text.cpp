#include "tables/text.hpp"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <memory>
#include <optional>

#include "measopt/error.hpp"

namespace measopt {
namespace {

using namespace std::string_view_literals;

unsigned byte_at(std::string_view bytes, std::size_t i) { return static_cast<unsigned char>(bytes[i]); }

void append_utf8(char32_t code, std::string& text) {
  std::array<utf8proc_uint8_t, 4> bytes{};
  text.append(bytes.begin(),
              bytes.begin() + utf8proc_encode_char(static_cast<utf8proc_int32_t>(code), bytes.data()));
}

/// Nothing if the text is not UTF-8.
std::optional<std::string> composed(std::string_view text) {
  utf8proc_uint8_t* mapped = nullptr;
  const auto length =
      utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &mapped,
                   static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE));
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(mapped, std::free);
  if (length == UTF8PROC_ERROR_NOMEM) throw std::bad_alloc();
  if (length < 0) return std::nullopt;
  return std::string(mapped, mapped + length);
}

bool is_ascii(std::string_view bytes) {
  unsigned char all = 0;
  for (const char byte : bytes) all |= static_cast<unsigned char>(byte);
  return all < 0x80;
}

/// The place of the first bytes that make no sense as Western text: a whole word beyond ASCII, a byte that
/// Windows-1252 lacks, or a sign such as ³ within a word.
std::optional<std::size_t> first_foreign(std::string_view bytes, const std::vector<std::size_t>& strays) {
  const auto is_letter = [&](std::size_t i) {
    return i < bytes.size() && (byte_at(bytes, i) | 0x20U) >= 'a' && (byte_at(bytes, i) | 0x20U) <= 'z';
  };
  for (const std::size_t at : strays) {
    std::size_t end = at;
    while (end < bytes.size() && end < at + 4 && byte_at(bytes, end) >= 0x80) ++end;
    const bool is_word =
        end - at > 3 || (end - at > 1 && byte_at(bytes, at) >= 0xC0 && byte_at(bytes, at + 1) >= 0xA1 &&
                         !is_letter(at - 1) && !is_letter(end));
    const auto is_among = [&](std::string_view set) { return set.find(bytes[at]) != std::string_view::npos; };
    if (is_word || is_among("\x81\x8D\x8F\x90\x9D") ||
        (is_among("\xA3\xA5\xAF\xB3\xB9\xBC\xBE\xBF") && is_letter(at + 1)))
      return at;
  }
  return std::nullopt;
}

/// What is UTF-8 is read as such, and the other bytes as Windows-1252.
std::string from_eight_bits(std::string_view bytes, const std::string& name,
                            std::vector<std::string>& warnings) {
  constexpr std::u32string_view from_0x80 = U"€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008DŽ\u008F\u0090‘’“”•–—˜™š›œ\u009DžŸ";
  constexpr std::size_t most_examined = 10'000;
  std::string text;
  std::vector<std::size_t> strays;
  bool has_utf8 = false;
  for (std::size_t i = 0; i < bytes.size();) {
    utf8proc_int32_t code = 0;
    const auto length =
        utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(&bytes[i]), std::ssize(bytes) - i, &code);
    if (length < 1) {
      if (strays.size() < most_examined) strays.push_back(i);
      const unsigned byte = byte_at(bytes, i);
      code = static_cast<utf8proc_int32_t>(byte < 0xA0 ? from_0x80[byte - 0x80] : byte);
    }
    append_utf8(code, text);
    has_utf8 |= length > 1;
    i += length < 1 ? 1 : length;
  }
  const std::optional<std::size_t> foreign = first_foreign(bytes, strays);
  if (foreign || has_utf8) {
    warnings.push_back(fmt::format(
        "{}:{}: {}, so names may be garbled; save the file with the encoding UTF-8", name,
        1 + std::ranges::count(bytes.substr(0, foreign.value_or(strays.at(0))), '\n'),
        foreign
            ? "this seems to be in another code page than the Western one (Windows-1252), in which it is read"
            : "the file is partly UTF-8, and this line is not and is read as Windows-1252"));
  }
  return with_joined_accents(std::move(text));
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
    if (code == 0 || !utf8proc_codepoint_valid(static_cast<utf8proc_int32_t>(code)))
      throw InputError(
          fmt::format("{}: the file is damaged or not text; save it again as CSV in UTF-8", name));
    append_utf8(code, text);
  }
  return with_joined_accents(std::move(text));
}

void refuse_known_binaries(std::string_view bytes, const std::string& name) {
  if (bytes.starts_with("PK\3\4"))
    throw InputError(fmt::format("{}: this is a workbook or an archive; give a text file here", name));
  if (bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError(fmt::format(
        "{}: this is a workbook in the old format, or with a password; save it as .xlsx without one", name));
  }
  if (bytes.starts_with("\x1F\x8B"))
    throw InputError(fmt::format("{}: the file is compressed; unpack it first", name));
}

std::string to_utf8(std::string bytes, const std::string& name, std::vector<std::string>& warnings) {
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
  if (is_ascii(view)) return bytes;
  if (auto text = composed(view)) return std::move(*text);
  return from_eight_bits(view, name, warnings);
}

}  // namespace

std::string with_joined_accents(std::string text) {
  return is_ascii(text) ? std::move(text) : composed(text).value_or(text);
}

std::string decode_text(std::string bytes, const std::string& name, std::vector<std::string>& warnings) {
  refuse_known_binaries(bytes, name);
  std::string text = to_utf8(std::move(bytes), name, warnings);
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

std::string_view line_at(std::string_view text, int line) {
  for (; line > 1 && !text.empty(); --line)
    text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
  return text.substr(0, text.find('\n'));
}

std::string excerpt(std::string_view text) {
  std::size_t length = 60;
  if (text.size() <= length) return std::string(text);
  while (length > 0 && (byte_at(text, length) & 0xC0) == 0x80) --length;
  return std::string(text.substr(0, length)) + "...";
}

}  // namespace measopt
