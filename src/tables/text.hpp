#pragma once

#include <string>
#include <string_view>

namespace measopt {

/// A text file's bytes as composed UTF-8 with "\n" line ends and no byte-order mark. It may be UTF-8, UTF-16,
/// UTF-32 or Windows-1252. Throws `InputError`, naming the file, if it is a workbook or not text at all.
std::string decode_text(std::string bytes, const std::string& name);

/// Without the spaces at its ends, no-break and zero-width ones too.
std::string_view trim(std::string_view text);

/// Short enough to quote in a message.
std::string excerpt(std::string_view text);

}  // namespace measopt
