#include "support/workbook.hpp"

#include "support/expectations.hpp"
#include "tables/table.hpp"

namespace measopt::test {
namespace {

using testing::HasSubstr;

TEST(Workbook, JoinsRunsOfTextAndPlacesCellsWithoutAnAddress) {
  auto parts = workbook_parts(
      R"(<x:sheetData><x:row><x:c t="s"><x:v>0</x:v></x:c><x:c/><x:c t="str"><x:f>A1</x:f><x:v>a_x000A_b</x:v></x:c></x:row>)"
      R"(<x:row r="4"><x:c><x:v>1.5E-3</x:v></x:c><x:c r="C4"><x:f>1+1</x:f><x:v>2</x:v></x:c></x:row></x:sheetData>)");
  parts["xl/sharedStrings.xml"] =
      "<sst><si><r><t>k</t></r><r><t>&amp;e\u0301</t></r><rPh><t>kei</t></rPh></si></sst>";
  const Table table(zipped(parts), "b.xlsx#q");
  EXPECT_EQ(table.heading(0), "k&é");
  EXPECT_EQ(table.heading(1), "a\nb");
  EXPECT_EQ(table.number(0, 0), 1.5e-3);
  EXPECT_EQ(table.number(0, 1), 2);
  EXPECT_EQ(table.line(0), 4);
}

TEST(Workbook, IsRefusedIfItIsDamagedOrWouldGrowWithoutEnd) {
  const auto fault = [](const std::string& bytes) { return refusal([&] { Table(bytes, "b.xlsx"); }); };
  auto parts = workbook_parts(R"(<sheetData><row><c><v>12345</v></c></row></sheetData>)");
  std::string bytes = zipped(parts);
  EXPECT_THAT(fault(bytes.substr(0, bytes.size() / 2)), HasSubstr("cut short"));
  bytes[bytes.find("12345")] = '2';
  EXPECT_THAT(fault(bytes), HasSubstr("can't be unpacked"));
  parts["xl/worksheets/sheet1.xml"] = R"(<!DOCTYPE w [<!ENTITY a "aaaa">]><w>&a;</w>)";
  EXPECT_THAT(fault(zipped(parts)), HasSubstr("document type"));
  EXPECT_THAT(fault(zipped(workbook_parts(R"(<row><c t="s"><v>7</v></c></row>)"))),
              HasSubstr("text is missing"));
  EXPECT_THAT(fault(zipped({{"content.xml", ""}})), HasSubstr("another kind"));
}

}  // namespace
}  // namespace measopt::test
