#include "support/expectations.hpp"
#include "tables/matrix_table.hpp"
#include "tables/run_table.hpp"

namespace measopt::test {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

const std::string two_samples =
    "format = 1\nmeasurement = [{name = 'A', output = 'A', kind = 'sample', std = 1}, "
    "{name = 'B', output = 'B', kind = 'sample', std = 2}]\n";
const std::string as_tidy = two_samples + "sensitivities.file = 'q'\n";
const std::string as_stacked =
    two_samples +
    "sensitivities = {file = 'q', layout = 'stacked', outputs = ['A', 'B'], times = [0.5, 2]}\n";
const std::string clean_table = "output,time,a,k\nA,0.5,1.5,-2\nA,2,3,4.25\nB,0.5,-5,6\nB,2,7,0.8\n";

void expect_clean(const std::string& study, const std::string& table) {
  SCOPED_TRACE(table);
  std::string printed;
  EXPECT_EQ(refusal([&] {
              const Study read = parse_study(study, {{"q", table}});
              printed = sensitivities_csv(read);
              EXPECT_THAT(read.origin.warnings, IsEmpty());
            }),
            "nothing was refused");
  EXPECT_EQ(printed, clean_table);
}

std::string fault_in(const std::string& study, const std::string& table, const std::string& other = "") {
  return refusal([&] { parse_study(study, {{"q", table}, {"c", other}}); });
}

std::vector<std::string> warnings_on(const std::string& study, const std::string& table) {
  return parse_study(study, {{"q", table}}).origin.warnings;
}

TEST(Exports, OfATidyTableReadAlike) {
  for (const char* table : {
           ("Sensitivities of each output at 25 C\n  output  time  a  k\n A\t0.5 1.5 -2\n# then\nA 2 3 "
            "4.25\nB .5 -5 6\nB 2 7 .8\n"),
           "output time a k\nA 0,5 1,5 -2\nA 2 3 4,25\nB 0,5 -5 6\nB 2 7 0,8\n",
           ("\"output\" \"time\" \"a\" \"k\"\n\"1\" \"A\" .5 1.5 -2\n\"2\" \"A\" 2 3 4.25\n\"3\" \"B\" .5 -5 "
            "6\n\"4\" \"B\" 2 7 .8\n"),
           "output,time,a,k\n1,A,.5,1.5,-2\n2,A,2,3,4.25\n5,B,.5,-5,6\n6,B,2,7,.8\n",
           "# output time a k\nA,.5,1.5,-2\nA,2,3,4.25\nB,.5,-5,6\nB,2,7,.8\n",
           "# output,time,a,k\nA .5 1.5 -2\nA 2 3 4.25\nB .5 -5 6\nB 2 7 .8\n",
           "output t (min) a [-] k [1 / min]\nA .5 1.5 -2\nA 2 3 4.25\nB .5 -5 6\nB 2 7 .8\n",
           "output,Time_min_,a,k\nA,.5,1.5,-2\nA,2,3,4.25\nB,.5,-5,6\nB,2,7,.8\n",
           "output,t,a,k\n,h,1,1/h\nA,.5,1.5,-2\nA,2,3,4.25\nB,.5,-5,6\nB,2,7,.8\n",
           "output time a k\n- h - 1/h\nA .5 1.5 -2\nA 2 3 4.25\nB .5 -5 6\nB 2 7 .8\n",
           ",X,output,time,a,k\n1,3,A,.5,1.5,-2\n2,4,A,2,3,4.25\n3,8,B,.5,-5,6\n4,9,B,2,7,.8\n",
           "#,species,time,a,k,row\n1,A,.5,1.5,-2,0\n2,A,2,3,4.25,1\n3,B,.5,-5,6,0\n4,B,2,7,.8,1\n",
           "t,dA/da,dA/dk,dB/da,dB/dk\n2,3,4.25,7,.8\n.5,1.5,-2,-5,6\n",
           "time,∂A/∂a,d(B)/d(a),d(A)/d(k) (mM),dB / dk\n.5,1.5,-5,-2,6\n2,3,7,4.25,.8\n",
           ",time,dA.da,dA.dk,dB.da,dB.dk\n1,.5,1.5,-2,-5,6\n2,2,3,4.25,7,.8\n",
           ",,a,k\nA,.5,1.5,-2\nA,2,3,4.25\nB,.5,-5,6\nB,2,7,.8\n",
           "output,time,a,k,note\n,h,-,-,any\nA,.5,1.5,-2\nA,2,3,4.25\nB,.5,-5,6\nB,2,7,.8\n",
           "Slopes of each output today\nt dA/da dA/dk dB/da dB/dk\n2 3 4.25 7 .8\n.5 1.5 -2 -5 6\n",
           "time,a_A,k_A,a_B,k_B\n.5,1.5,-2,-5,6\n2,3,4.25,7,.8\n",
           "time,A:a,A:k,B:a,B:k\n.5,1.5,-2,NA,NA\n2,3,4.25,7,.8\n.5,,,-5,6\n",
       })
    expect_clean(as_tidy, table);
}

TEST(Exports, OfAStackedTableReadAlike) {
  for (const char* table : {
           "# a k\n1.5e+00 -2.0e+00\n3 4.25\n-5 6\n7 .8\n",
           "# made today\n# columns: t a k\n# min - 1/min\n.5 1.5 -2\n2 3 4.25\n.5 -5 6\n2 7 .8\n",
           "\"a\",\"k\"\n\"1\",1.5,-2\n\"2\",3,4.25\n\"3\",-5,6\n\"4\",7,.8\n",
           ",Unnamed: 0,a,k\n0,1,1.5,-2\n1,2,3,4.25\n2,3,-5,6\n3,4,7,.8\n",
           "row,time,a,k\n1,.5,1.5,-2\n2,2,3,4.25\n3,.5,-5,6\n4,2,7,.8\n",
           "minutes,a,k\n.5,1.5,-2\n2,3,4.25\n.5,-5,6\n2,7,.8\n",
           ",,a,k\nA,.5,1.5,-2\nA,2,3,4.25\nB,.5,-5,6\nB,2,7,.8\n",
           ",,a,k\nA,0,1.5,-2\nA,1,3,4.25\nB,0,-5,6\nB,1,7,.8\n",
           ",a,k,Unnamed: 0\n0,1.5,-2,11\n1,3,4.25,12\n2,-5,6,13\n3,7,.8,14\n",
           "t a k\nmin mM mM\n.5 1.5 -2\n2 3 4.25\n.5 -5 6\n2 7 .8\n",
           "step,a,k\n0,1.5,-2\n1,3,4.25\n0,-5,6\n1,7,.8\n",
           "output,a,k\nA,1.5,-2\nA,3,4.25\nB,-5,6\nB,7,.8\n",
       })
    expect_clean(as_stacked, table);
}

TEST(Roles, KeepAParameterThatIsNamedLikeSomethingElse) {
  const auto parameters = [](const std::string& study, const std::string& table) {
    return parse_study(study, {{"q", table}}).parameters;
  };
  EXPECT_THAT(parameters(as_stacked, "n,a,T\n1,1,.1\n2,2,.2\n3,3,.5\n4,5,.3\n"), ElementsAre("a", "T"));
  EXPECT_THAT(parameters(as_stacked, ",x,n\n0,1,7\n1,2,0\n2,3,5\n3,4,9\n"), ElementsAre("x", "n"));
  EXPECT_THAT(parameters(as_stacked, ",X,row\n0,1,7\n1,2,0\n2,3,5\n3,4,9\n"), ElementsAre("row"));
  EXPECT_THAT(parameters(as_tidy, "output,E,T\nA,1,2\nB,3,4\n"), ElementsAre("E", "T"));
  EXPECT_THAT(parameters(as_tidy, "output,time,t,n,k (1/s),k[2]\nA,1,2,1,3,4\nB,1,4,2,5,7\n"),
              ElementsAre("t", "n", "k (1/s)", "k[2]"));
}

TEST(Roles, InDoubtAreAskedFor) {
  for (const auto& [study, table, expected] : std::vector<std::tuple<std::string, const char*, const char*>>{
           {as_stacked, "1,1.5,-2\n2,3,4\n3,5,6\n4,7,8\n", "q:1: the table has no header"},
           {as_stacked, "   1.5e+00  -2.0e+00\n   3.0e+00   4.0e+00\n", "no header"},
           {as_tidy, "A,0.5,1.5,-2\nB,2,3,4\n", "no header"},
           {as_stacked, "a,k\n1,2\n1,3\n1,4\n1,5\n", "looks like a parameter"},
           {as_stacked, "time,a\n.5,1\n.5,2\n2,3\n2,4\n",
            "q:3: column 1 ('time'): the time is 0.5, but the study"},
           {as_stacked, "output,a\nB,1\nB,2\nA,3\nA,4\n", "the study gives it to 'A'"},
           {as_stacked, ",t,a\n0,.5,1\n1,.5,2\n2,2,3\n3,2,4\n", "sort the rows"},
           {as_tidy, "output,a\nA,1\nB,2\nTotal,3\n", "q:4: 'Total' looks like a summary"},
           {"format = 1\nsensitivities.file = 'q'", "time,A:a,A:k,B:a,B:k\n1,2,3,4,5\n", "like dA/da"},
           {as_stacked, "a k\n1.5 2\n2.5 x\n3.5 4\n.5 1\n", "q:3: column 2 ('k'): 'x' is not a number"},
           {as_tidy, "output,t,a\nA,1,2\nB,3,4\n", "the time or a parameter"},
           {as_tidy, "output,zeit,a\nA,1,2\nA,3,4\n", "there is no column 'time'"},
           {as_tidy, "output,time,parameter,value\nA,1,a,2\n", "holds words"},
           {as_tidy, "output,time,a,std (%)\nA,1,2,5\n", "percentages"},
           {as_tidy, "time,dA/da,dA/dk,dB/da\n1,2,3,4\n", "no column dB/dk"},
           {as_tidy, "time,dA/da,dB/da,extra\n1,2,3,4\n", "column 4 ('extra'): the column would be ignored"},
           {as_tidy, "output,time,a\nA,2024-05-03 08:30,1\n", "elapsed"},
           {as_tidy, "output;time;a\nA;900;1\nA;1.200;2\n", "'1.200' is ambiguous"},
           {as_tidy, "output,time,a\nA,1,x\nA,2,3\nA,3,3\n", "'x' is not a number"},
           {as_tidy, "output,a\nA,1.5,2\nB,3,4\n", "name every column"}})
    EXPECT_THAT(fault_in(study, table), HasSubstr(expected)) << table;
}

TEST(Roles, ThatCouldBeMeantGetAWarning) {
  for (const auto& [study, table, expected] : std::vector<std::tuple<std::string, const char*, const char*>>{
           {as_tidy, "output,time,a,line\nA,5,2,1\nA,7,3,2\nB,5,1,3\n", "only counts the rows"},
           {as_tidy, "output,time,a,sd\nA,5,2,.1\nB,5,1,.2\n", "the size of an error"},
           {as_tidy, "output,x,y,a\nA,0.5,2,1\nB,5,1,2\n", "a coordinate"},
           {as_tidy, "output,time,a\nA,5,2\na,7,3\nB,5,1\n", "q:3: 'A' and 'a' differ only in case"},
           {as_tidy, "output,time,k 1,k1\nA,5,2,1\nB,5,1,4\n", "'k 1' and 'k1'"},
           {as_tidy, "output;time;a\nA;1;1.125\nB;1;2\n", "read as a decimal"},
           {as_tidy + "units.time = 'hours'", "output,time (min),a\nA,1,1\nB,1,2\n",
            "is in min, but [units] has h"},
           {as_tidy, "output,time,\xEF\xE0\xF0\xE0\xEC\nA,1,1\nB,1,2\n", "another code page"},
           {as_tidy, "output,time,µ,\xB0\nA,1,1,0\nB,1,2,1\n", "partly UTF-8"},
           {as_stacked, "time,a\n30,1\n120,2\n30,3\n120,5\n", "the time is 30, but the study"},
           {as_stacked, "a,k\n1,1.5,-2\n2,3,4.25\n3,-5,6\n4,7,.8\n", "one cell short"},
           {as_stacked, ",t,a\n0,3,1\n1,4,2\n2,9,3\n3,7,5\n", "read as a parameter"},
           {"format = 1\nsensitivities.file = 'q'\ncandidates = {kind = 'sensor', std = 1}",
            "output,a\nA,1\n#B,2\n", "q:3: this row"},
           {as_stacked, "0,1\n.5,1.5\n2,3\n.5,-5\n2,7\n", "taken for the header"}})
    EXPECT_THAT(warnings_on(study, table), ElementsAre(HasSubstr(expected))) << table;
  EXPECT_THAT(warnings_on(as_tidy,
                          "output,time,Gr\xF6\xDF"
                          "e,\xB5\nA,1,1,0\nB,1,2,1\n"),
              IsEmpty());
  EXPECT_THAT(warnings_on(as_tidy, "output,time,a,b\nA,0,1,0\nA,1,1,1\nA,2,1,2\nB,3,1,3\n"), IsEmpty());
}

TEST(Matrices, MayBeOneTriangle) {
  const Eigen::MatrixXd full{{1, 0.5, 0}, {0.5, 1, -0.2}, {0, -0.2, 1}};
  for (const char* table : {",a,b,c\na,1\nb,.5,1\nc,0,-.2,1\n", ",a,b,c\na,1,.5,0\nb,NA,1,-.2\nc,,,1\n",
                            "a b c\na 1\nb .5 1\nc 0 -.2 1\n", "a,b,c\na,1,.5,0\nb,.5,1,-.2\nc,0,-.2,1\n",
                            ",a,b,c\na,,,\nb,.5,,\nc,0,-.2,\n"})
    EXPECT_EQ(read_matrix(Table(table, "c"), MatrixKind::correlation).values, full) << table;
}

TEST(Advice, LeadsToTheRightStudy) {
  const std::string with_covariance = as_tidy + "errors.covariance = 'c'";
  EXPECT_THAT(fault_in(with_covariance, clean_table, ",A,B\nA,1,.1\nB,.1,1\n"), HasSubstr("as correlation"));
  EXPECT_THAT(fault_in(as_tidy + "errors.correlation = 'c'", clean_table, ",A,B\nA,1,.1\nB,.1,4\n"),
              HasSubstr("as covariance"));
  EXPECT_THAT(fault_in(with_covariance, clean_table, ",A,B\nA,1,0\nB,.1,4\n"),
              HasSubstr("empty those cells"));
  EXPECT_THAT(fault_in(with_covariance, clean_table, "1 .1\n.1 4\n"), HasSubstr("no header"));
  EXPECT_THAT(fault_in(as_tidy + "candidates.cost = 1", clean_table),
              HasSubstr("'install_cost' or 'sample_cost'"));
  for (const char* key : {"colour", "min_samples"})
    EXPECT_THAT(fault_in(as_tidy + "limits." + key + " = 1", clean_table), HasSubstr("choose from"));
  EXPECT_THAT(fault_in(two_samples + R"(sensitivities.file = "C:\Users\q.csv")", ""), HasSubstr("backslash"));
}

TEST(Budgets, ThatCouldBeThousandsGetAWarning) {
  for (const char* text : {"1,500", "12,500", "1.500", "250,100", "900,1,500"})
    EXPECT_TRUE(budgets_warning(text)) << text;
  for (const char* text : {"", "1500", "100,200,300", "1, 500", "1000,1400", "0.125", "1.5,200", "1,5000"})
    EXPECT_FALSE(budgets_warning(text)) << text;
}

TEST(Plans, HaveNoColumnOrRowThatIsIgnoredInSilence) {
  Study study = parse_study(as_tidy, {{"q", clean_table}});
  study.measurements[0].kind = Kind::sensor;
  const Plan expected{{"A"}, {"B", {2}}};
  for (const char* table : {"\"measurement\" \"t\"\n\"1\" \"A\" NA\n\"2\" \"B\" 2\n",
                            "measurement,time (h),action\nA,NaN,install\nB,2,Sample\n",
                            "# measurement,time\nA,\nB,2\n", "measurement time\nA\nB 2\n"})
    EXPECT_EQ(parse_plan(study, table, "p"), expected) << table;
  EXPECT_THAT(refusal([&] { parse_plan(study, "measurement,time,action\nB,2,Skipped\n", "p"); }),
              HasSubstr("p:2: column 3 ('action')"));
  EXPECT_THAT(refusal([&] { parse_plan(study, "measurement,time,count\nB,2,3\n", "p"); }),
              HasSubstr("would be ignored"));
  Origin origin;
  parse_plan(study, "measurement,time,action\nB,2,offline\n", "p", {}, &origin);
  EXPECT_THAT(origin.warnings, Contains(HasSubstr("is ignored")));
  study.measurements[1].name = "7";
  EXPECT_EQ(parse_plan(study, "measurement,time\nA,\n7,2\n", "p"), (Plan{{"A"}, {"7", {2}}}));
  study.measurements[0].name = "probe 1";
  EXPECT_EQ(parse_plan(study, "measurement\nprobe 1\n", "p"), Plan{{"probe 1"}});
}

TEST(Candidates, TakeEachKeyFromTheirRowOrElseFromTheSection) {
  const std::string study =
      "format = 1\nsensitivities.file = 'q'\n[candidates]\nfile = 'c'\nkind = 'sample'\nvariance = 9\n";
  const std::vector<Measurement> read =
      parse_study(study,
                  {{"q", clean_table},
                   {"c",
                    ",Name,outputs,x (m),kind,Install cost,std,required,forbidden_times,note\n"
                    "0,A,,1.5,Sensor,2,0.5,TRUE,,new\n1,both,A; B,-3,,NA,,0,0.5;2,\n2,B,,4,,,[2],no,[2],\n"}})
          .measurements;
  ASSERT_EQ(read.size(), 3);
  EXPECT_EQ(std::tie(read[0].outputs[0], read[0].x, read[0].kind, read[0].install_cost, read[0].variance,
                     read[0].required),
            std::tuple("A", 1.5, Kind::sensor, 2, 0.25, true));
  EXPECT_EQ(std::tie(read[1].name, read[1].kind, read[1].install_cost, read[1].variance),
            std::tuple("both", Kind::sample, 0, 9));
  EXPECT_THAT(read[1].outputs, ElementsAre("A", "B"));
  EXPECT_THAT(read[1].forbidden_times, ElementsAre(0.5, 2));
  EXPECT_THAT(read[2].variances, ElementsAre(4));
  EXPECT_THAT(
      parse_study(study, {{"q", clean_table}, {"c", "output,sample_cost\nA,1\nB,\n"}}).origin.warnings,
      ElementsAre(HasSubstr("c:3: column 2 ('sample_cost'): there is no cost")));
  EXPECT_THAT(fault_in(study, clean_table, "output,x\nA,1\nC,2\n"), HasSubstr("c:3: unknown output 'C'"));
  EXPECT_THAT(fault_in(study, clean_table, "output,install_cost\nA,1\nB,-2\n"),
              HasSubstr("c:3: install_cost is -2"));
  EXPECT_THAT(fault_in(study + "sample_cost = -1", clean_table, "output\nA\n"),
              HasSubstr("candidates.sample_cost:"));
  EXPECT_THAT(fault_in(study, clean_table, "output,cost\nA,1\n"),
              HasSubstr("did you mean 'install_cost' or"));
}

TEST(TimelessTables, MakeEachOutputOneReading) {
  const Study study = parse_study(as_tidy, {{"q", "a,k\nA,1,0\nB,0.5,4\n"}});
  EXPECT_EQ(sensitivities_csv(study), "output,a,k\nA,1,0\nB,0.5,4\n");
  const Evaluation evaluation = evaluate(study, parse_plan(study, "measurement\nA\nB\n", "p"));
  EXPECT_NEAR(evaluation.given().objective, std::log(4), 1e-12);
  EXPECT_THAT(to_text(study, evaluation), HasSubstr("Sample A.\n"));
  EXPECT_THAT(fault_in(as_tidy + "limits.min_interval = 1", "output,a\nA,1\nB,2\n"),
              HasSubstr("has no time"));
  EXPECT_EQ(read_runs(Table("a,y\n1,1\n3,9\n", "runs"), {{"a", 2}}, false).outputs.at(0).rows(0, 0), 4);
}

}  // namespace
}  // namespace measopt::test
