#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace measopt::test {

/// The parts of a workbook whose one sheet, Q, has this inside its root element.
inline std::map<std::string, std::string> workbook_parts(const std::string& sheet) {
  return {
      {"_rels/.rels",
       R"(<Relationships><Relationship Id="a" Type="x/officeDocument" Target="xl/workbook.xml"/></Relationships>)"},
      {"xl/workbook.xml", R"(<workbook><sheets><sheet name="Q" r:id="a"/></sheets></workbook>)"},
      {"xl/_rels/workbook.xml.rels",
       R"(<Relationships><Relationship Id="a" Type="x/worksheet" Target="worksheets/sheet1.xml"/>)"
       R"(<Relationship Id="b" Type="x/sharedStrings" Target="/xl/sharedStrings.xml"/>)"
       R"(<Relationship Id="c" Type="x/styles" Target="styles.xml"/></Relationships>)"},
      {"xl/worksheets/sheet1.xml", "<worksheet>" + sheet + "</worksheet>"}};
}

/// A zip archive with the parts stored as they are.
inline std::string zipped(const std::map<std::string, std::string>& parts) {
  const auto bytes = [](std::uint64_t value, int count) {
    std::string text;
    for (; count > 0; --count, value >>= 8U) text += static_cast<char>(value & 0xFFU);
    return text;
  };
  std::string archive;
  std::string directory;
  for (const auto& [name, content] : parts) {
    std::uint32_t crc = ~0U;
    for (const char byte : content) {
      crc ^= static_cast<unsigned char>(byte);
      for (int bit = 0; bit < 8; ++bit) crc = crc >> 1U ^ ((crc & 1U) != 0 ? 0xEDB88320U : 0);
    }
    std::string common = bytes(20, 10);
    common.append(bytes(~crc, 4))
        .append(bytes(content.size(), 4))
        .append(bytes(content.size(), 4))
        .append(bytes(name.size(), 4));
    directory.append("PK\1\2")
        .append(bytes(20, 2))
        .append(common)
        .append(bytes(0, 10))
        .append(bytes(archive.size(), 4))
        .append(name);
    archive.append("PK\3\4").append(common).append(name).append(content);
  }
  return archive + directory + "PK\5\6" + bytes(0, 4) + bytes(parts.size(), 2) + bytes(parts.size(), 2) +
         bytes(directory.size(), 4) + bytes(archive.size(), 4) + bytes(0, 2);
}

}  // namespace measopt::test
