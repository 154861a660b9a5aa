#include "fuzz/targets.hpp"

#include "io/plan_file.hpp"
#include "measopt/measopt.hpp"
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
  may_refuse([&] { read_tidy(Table(bytes, "t", "output")); });
  may_refuse([&] { read_stacked(Table(bytes, "t"), {"y"}, {1, 2}); });
  may_refuse([&] { read_runs(Table(bytes, "t", "time"), {{"a", 2}}, true); });
  may_refuse([&] { read_matrix(Table(bytes, "t"), Definiteness::semidefinite); });
  may_refuse([&] { read_input_log(Table(bytes, "t", "time"), "a"); });
  may_refuse([&] { parse_plan(study, bytes, "t", {}); });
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
      {"table", fuzz_table}, {"expression", fuzz_expression}, {"study", fuzz_study}};
  return targets;
}

}  // namespace measopt::test
