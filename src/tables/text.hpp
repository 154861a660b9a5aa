#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace measopt {

/// A text file's bytes as composed UTF-8 with "\n" line ends and no byte-order mark. It may be UTF-8, UTF-16,
/// UTF-32 or Windows-1252; where that is in doubt, `warnings` says so. Throws `InputError`, naming the file,
/// if it is not text at all.
std::string decode_text(std::string bytes, const std::string& name, std::vector<std::string>& warnings);

/// UTF-8 text with each accent joined to its letter, so that names that look alike are alike.
std::string with_joined_accents(std::string text);

/// Without the spaces at its ends, no-break and zero-width ones too.
std::string_view trim(std::string_view text);

/// Lines count from 1.
std::string_view line_at(std::string_view text, int line);

/// Short enough to quote in a message.
std::string excerpt(std::string_view text);

}  // namespace measopt
