#include "support/expectations.hpp"
#include "tables/matrix_table.hpp"
#include "tables/run_table.hpp"

namespace measopt::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using namespace std::string_literals;

std::string replaced(std::string text, const std::string& old, const std::string& replacement) {
  for (std::size_t at = text.find(old); at != std::string::npos; at = text.find(old, at + replacement.size()))
    text.replace(at, old.size(), replacement);
  return text;
}

std::string utf16(const std::string& ascii, bool big_endian) {
  std::string wide;
  for (const char letter : ascii) wide += big_endian ? "\0"s + letter : letter + "\0"s;
  return wide;
}

/// The same table as people and programs save it. `clean` is ASCII with commas, and ends with a line end.
std::vector<std::string> saved_forms(const std::string& clean) {
  const std::string semicolons = replaced(clean, ",", ";");
  std::string quoted = '"' + replaced(replaced(clean, ",", "\",\""), "\n", "\"\n\"");
  quoted.pop_back();
  std::string indexed;
  for (int row = -1; const char letter : clean)
    indexed +=
        (indexed.empty() || indexed.back() == '\n' ? (row++ < 0 ? "," : std::to_string(row - 1) + ",") : "") +
        letter;
  return {clean,
          "\xEF\xBB\xBF" + clean,
          "\xFF\xFE" + utf16(clean, false),
          "\xFE\xFF" + utf16(clean, true),
          utf16(clean, false),
          replaced(clean, "\n", "\r\n"),
          replaced(clean, "\n", "\r"),
          replaced(clean, "\n", "\r\r\n"),
          clean.substr(0, clean.size() - 1),
          semicolons,
          "sep=;\n" + semicolons,
          replaced(clean, ",", "\t"),
          replaced(semicolons, ".", ","),
          replaced(quoted, ".", ","),
          quoted,
          replaced(clean, ",", " , "),
          replaced(clean, ",", "\xC2\xA0,"),
          replaced(clean, "\n", "\n\n,,\n"),
          replaced(clean, "\n", ",,\n"),
          "Run of 3 May\n\n" + clean,
          "Caf\xE9 \x96 run 3;;\n" + semicolons,
          "# exported, by hand\n" + clean,
          replaced(clean, "-", "\xE2\x88\x92"),
          replaced(clean, "e-", "D-"),
          "# " + clean,
          "#" + clean,
          "% saved by a simulator\n% " + replaced(clean, ",", "\t"),
          indexed};
}

TEST(SavedForms, OfATidyTableReadAlike) {
  const std::string clean = "output,time,a,b\ny,0.5,-1.25,1.0e-3\ny,2,3,4\nz,1,5,6\n";
  std::vector<std::string> forms = saved_forms(clean);
  forms.insert(forms.end(), {"Output,TIME,a,b" + clean.substr(15),
                             "a,time,b,output\n3,2,4,y\n5,1,6,z\n-1.25,0.5,0.001,y\n"});
  for (const std::string& form : forms) {
    SCOPED_TRACE(form);
    const SensitivityTable table = read_tidy(Table(form, "q.csv", {"output"}));
    EXPECT_THAT(table.parameters, ElementsAre("a", "b"));
    EXPECT_THAT(table.outputs.at(0).times, ElementsAre(0.5, 2));
    EXPECT_EQ(table.outputs.at(0).rows, (Eigen::MatrixXd{{-1.25, 1e-3}, {3, 4}}));
    EXPECT_EQ(table.outputs.at(1).name, "z");
  }
}

TEST(SavedForms, OfAStackedTableReadAlike) {
  std::vector<std::string> forms = saved_forms("Unnamed: 0,a,b\n1,-1.25,1.0e-3\n2,3,4\n");
  forms.insert(forms.end(),
               {",a,b\n7,3,4\n2,-1.25,0.001\n", "a,b,index\n-1.25,0.001,0\n3,4,1\n",
                "a,b,\n-1.25,0.001,0\n3,4,1\n", ",a,b,Remarks\n0,-1.25,0.001,checked\n1,3,4,\n"});
  for (const std::string& form : forms) {
    SCOPED_TRACE(form);
    const SensitivityTable table = read_stacked(Table(form, "q.csv"), {"y"}, {1, 2});
    EXPECT_THAT(table.parameters, ElementsAre("a", "b"));
    EXPECT_EQ(table.outputs.at(0).rows, (Eigen::MatrixXd{{-1.25, 1e-3}, {3, 4}}));
  }
}

TEST(SavedForms, OfAMatrixReadAlike) {
  for (const std::string& clean :
       {",a,b\na,2.5,-1.0e-3\nb,-1.0e-3,4\n"s, "name,B,A\na,-1.0e-3,2.5\nb,4,-1.0e-3\n"s,
        ",0.5,2\n0.5,2.5,-1.0e-3\n2,-1.0e-3,4\n"s}) {
    for (const std::string& form : saved_forms(clean)) {
      SCOPED_TRACE(form);
      EXPECT_EQ(read_matrix(Table(form, "c.csv"), MatrixKind::covariance).values,
                (Eigen::MatrixXd{{2.5, -1e-3}, {-1e-3, 4}}));
    }
  }
}

TEST(SavedForms, OfSimulatorRunsGiveCentralAndForwardDifferences) {
  // y = a² + 3b about a = 2 and b = 1, with uneven steps in a, and only a forward step in b.
  for (const std::string& form :
       saved_forms("a,b,time,y\n2,1,0.5,7\n2.5,1,0.5,9.25\n1,1,0.5,4\n2,1.5,0.5,8.5\n")) {
    SCOPED_TRACE(form);
    const Output y = read_runs(Table(form, "runs.csv", {"time"}), {{"a", 2}, {"b", 1}}, true).outputs.at(0);
    EXPECT_TRUE(y.rows.isApprox(Eigen::MatrixXd{{8, 3}}, 1e-14));
    EXPECT_THAT(y.values, ElementsAre(7));
  }
  EXPECT_EQ(
      read_runs(Table("a,time,y\n1,0,1\n3,0,9\n", "runs.csv"), {{"a", 2}}, false).outputs.at(0).rows(0, 0),
      4);
}

TEST(SavedForms, OfAPlanReadAlike) {
  Study study;
  study.parameters = {"a"};
  study.sensitivities = {{{{"y", {0.5, 2}, Eigen::Vector2d(1, 1)}}}};
  study.measurements = {{.name = "probe", .outputs = {"y"}, .kind = Kind::sensor, .variance = 1},
                        {.name = "=lab", .outputs = {"y"}, .variance = 1}};
  for (const std::string& form : saved_forms("measurement,time\nprobe,\n'=lab,0.5\n=lab,0.5\n")) {
    SCOPED_TRACE(form);
    EXPECT_EQ(parse_plan(study, form, "plan.csv", {}), (Plan{{"probe"}, {"=lab", {0.5, 0.5}}}));
  }
}

TEST(Table, KeepsNamesInAnyEncoding) {
  EXPECT_EQ(Table("a,\xB5\x80\n1,2\n", "t").heading(1), "µ€");
  EXPECT_EQ(Columns(Table("a,e\u0301\n1,2\n", "t")).find("É"), 1);
  EXPECT_EQ(read_matrix(Table("a,b,\n2,1,a\n1,3,b\n", "t"), MatrixKind::covariance).values(1, 1), 3);
  EXPECT_EQ(Table("a,\"x \"\"y\"\", z\"\n1,2\n", "t").heading(1), "x \"y\", z");
}

TEST(Table, ReadsGroupedThousandsWhereTheyAreBeyondDoubt) {
  EXPECT_EQ(Table("a;b\n1.234,5;1,250\n", "t").number(0, 0), 1234.5);
  EXPECT_EQ(Table("a;b\n1.234,5;1,250\n", "t").number(0, 1), 1.25);
  EXPECT_EQ(Table("a,b\n\"1,234,567.5\",1\n", "t").number(0, 0), 1234567.5);
}

TEST(Table, RefusesWhatIsAmbiguousAndNamesTheCell) {
  const auto fault = [](const std::string& text) {
    return refusal([&] { read_tidy(Table(text, "q.csv", {"output"})); });
  };
  EXPECT_THAT(fault("output;time;a\ny;1;1,234\n"),
              AllOf(HasSubstr("q.csv:2: column 3 ('a')"), HasSubstr("ambiguous")));
  EXPECT_THAT(fault("output;time;a\ny;1;1.234\ny;2;0,5\n"), HasSubstr("'1.234' on line 2"));
  EXPECT_THAT(fault("output,time,a\ny,1,2\n\ny,1.0,3\n"),
              AllOf(HasSubstr("q.csv:4"), HasSubstr("duplicate of line 2")));
  EXPECT_THAT(fault("output,time,a,b\ny,1,,2\n"), HasSubstr("q.csv:2: column 3 ('a'): the cell is empty"));
  EXPECT_THAT(fault("output,time,a\ny,1,NaN\n"), HasSubstr("not a finite number"));
  EXPECT_THAT(fault("output,time,a\ny,1,0,5\n"), HasSubstr("write decimals with a point"));
  EXPECT_THAT(fault("output,time,a,\ny,1,0,5,\n"), HasSubstr("write decimals with a point"));
  EXPECT_THAT(fault("output,time,a,a\ny,1,2,3\n"), HasSubstr("used twice"));
  EXPECT_THAT(fault("output,time,,a\ny,1,2.5,3\n"), HasSubstr("has no name"));
  EXPECT_THAT(fault("output,time,a\ny,1,\"2\n"), HasSubstr("never closed"));
  EXPECT_THAT(fault("PK\3\4rest"), HasSubstr("workbook"));
  EXPECT_THAT(refusal([] { read_stacked(Table("a,b\n0.5,1\n", "q.csv"), {"y"}, {1}); }),
              HasSubstr("looks like a parameter"));
}

}  // namespace
}  // namespace measopt::test
