#include "fuzz/targets.hpp"

#include "measopt/measopt.hpp"
#include "support/workbook.hpp"
#include "tables/input_log.hpp"
#include "tables/matrix_table.hpp"
#include "tables/run_table.hpp"

namespace measopt::test {
namespace {

const std::map<std::string, std::string> small_tables{
    {"q.csv", "output,time,a,b,std,value\ny,1,1,0,1,2\ny,2,1,2,1,3\nz,1,0,1,2,1\nz,2,3,1,2,1\n"},
    {"stacked.csv", ",a,b\n0,1,2\n1,3,4\n"},
    {"covariance.csv", ",y,z\ny,1,0.5\nz,0.5,2\n"},
    {"times.csv", ",1,2\n1,1,0.5\n2,0.5,2\n"},
    {"modes.csv", "output,a,b\ny,1,0\nz,1,2\n"},
    {"sites.csv", "output,x,y,std\ny,0,0,1\nz,1,2,2\n"},
    {"prior.csv", ",a\na,1\n"}};

void may_refuse(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError&) {  // A refusal is a right answer.
  }
}

void fuzz_table(const std::string& bytes) {
  static const Study study = parse_study(
      "format = 1\nsensitivities.file = 'q.csv'\nmeasurement = [{name = 'y', output = 'y', kind = 'sample', "
      "std = 1},"
      "{name = 'z', output = 'z', kind = 'sensor', std = 1}]",
      small_tables);
  may_refuse([&] { read_tidy(Table(bytes, "t", {"output"})); });
  may_refuse([&] { read_stacked(Table(bytes, "t"), {"y"}, {1, 2}); });
  may_refuse([&] { read_runs(Table(bytes, "t", {"time"}), {{"a", 2}}, true); });
  may_refuse([&] { read_tidy(Table(bytes, "t", {"output"}), {{"y", "z"}, {"t"}, true}); });
  may_refuse([&] { read_matrix(Table(bytes, "t"), MatrixKind::correlation); });
  may_refuse([&] {
    parse_study(
        "format = 1\nsensitivities.file = 'q.csv'\ncandidates = {file = 't', kind = 'sample', std = 1}\n"
        "limits.min_distance = 1\nerrors.correlation_length = 2",
        {{"q.csv", small_tables.at("q.csv")}, {"t", bytes}});
  });
  may_refuse([&] { read_input_log(Table(bytes, "t", {"time"}), "a"); });
  may_refuse([&] { parse_plan(study, bytes, "t", {}); });
  may_refuse([&] {
    Study counted = study;
    counted.data = parse_data(study, bytes, "t");
    counted.data->fit = false;
    simulate(counted);
  });
}

/// A checksum would stop nearly every change to an archive, so the bytes are its parts, between zero bytes.
void fuzz_workbook(const std::string& bytes) {
  std::map<std::string, std::string> parts = workbook_parts("");
  std::size_t start = 0;
  for (const char* name : {"xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", "xl/styles.xml",
                           "xl/workbook.xml", "xl/_rels/workbook.xml.rels"}) {
    if (start >= bytes.size()) break;
    const std::size_t end = std::min(bytes.find('\0', start), bytes.size());
    parts[name] = bytes.substr(start, end - start);
    start = end + 1;
  }
  may_refuse([&] { read_tidy(Table(zipped(parts), "t.xlsx#Q", {"output"})); });
  may_refuse([&] { Table(bytes, "t.xlsx#Q"); });
}

void fuzz_expression(const std::string& bytes) {
  Model model;
  model.times = {0, 1};
  model.parameters = {{"a", 2}, {"b", -0.5}};
  const std::size_t cut = std::min(bytes.find(';'), bytes.size());
  model.definitions = {{"d", cut < bytes.size() ? bytes.substr(cut + 1) : "a"}};
  model.outputs = {{"y", bytes.substr(0, cut)}};
  may_refuse([&] { simulate(model); });
  may_refuse([&] { parse_budgets(bytes); });
}

void fuzz_study(const std::string& bytes) {
  may_refuse([&] { inspect(parse_study(bytes, small_tables)); });
}

}  // namespace

const std::map<std::string, std::function<void(const std::string&)>>& fuzz_targets() {
  static const std::map<std::string, std::function<void(const std::string&)>> targets{
      {"table", fuzz_table},
      {"workbook", fuzz_workbook},
      {"expression", fuzz_expression},
      {"study", fuzz_study}};
  return targets;
}

}  // namespace measopt::test
