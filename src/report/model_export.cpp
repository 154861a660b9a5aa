#include <unordered_map>
#include <utility>

#include "measopt/export.hpp"
#include "report/words.hpp"
#include "search/polytope/relaxation.hpp"
#include "solve/session.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// Cbc's readers fail on names of about 100 characters. A longer one loses its middle, and keeps its time.
constexpr std::size_t longest_name = 64;

struct NamedColumn {
  std::string name;
  double lower;
  double upper;
  bool integer;
  double gain;
};

struct NamedRow {
  std::string name;
  char sense;  ///< As in MPS: L, G or E.
  double limit;
  std::vector<Term> terms;
};

struct NamedModel {
  std::vector<NamedColumn> columns;
  std::vector<NamedRow> rows;
};

/// Readable names that every solver accepts, each given once.
class Namer {
 public:
  explicit Namer(const Catalog& catalog) : catalog_(catalog), digits_(time_digits(catalog.study)) {}

  std::string operator()(const Label& label) {
    std::string name = label.kind + subject(label);
    if (name.size() > longest_name) name.replace(longest_name / 2, name.size() - longest_name + 2, "..");
    for (char& letter : name) {
      const bool plain = (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') ||
                         (letter >= '0' && letter <= '9') || letter == '.';
      if (!plain) letter = '_';
    }
    const int uses = ++uses_[name];
    return uses == 1 ? name : fmt::format("{}#{}", name, uses);
  }

 private:
  [[nodiscard]] std::string series_name(const Series& series) const {
    return "_" + catalog_.measurement(series).name +
           (catalog_.campaign_count > 1 ? "_in_" + campaign_name(series.campaign) : "");
  }

  [[nodiscard]] std::string campaign_name(int campaign) const {
    return catalog_.campaign_name(campaign) +
           (catalog_.has_repeats() ? fmt::format("_x{}", catalog_.runs(campaign)) : "");
  }

  [[nodiscard]] std::string subject(const Label& label) const {
    switch (label.subject) {
      case Label::Subject::item: {
        const Series& series = catalog_.series_of(label.index);
        return series_name(series) +
               (series.sensor ? "" : "_at_" + figure(catalog_.time(label.index), digits_));
      }
      case Label::Subject::series:
        return series_name(catalog_.series[label.index]);
      case Label::Subject::measurement:
        return "_" + catalog_.study.measurements[label.index].name;
      case Label::Subject::campaign:
        return "_" + campaign_name(label.index);
      case Label::Subject::installation:
        return "_" + catalog_.study.installations[label.index].name;
      case Label::Subject::none:
        break;
    }
    return "";
  }

  const Catalog& catalog_;
  int digits_;
  std::unordered_map<std::string, int> uses_;
};

NamedModel trace_model(const Formulation& formulation, double budget) {
  const Layout& layout = formulation.layout;
  // The trace is linear, so its tangent anywhere is the trace itself.
  const Tangent tangent = central_tangent(layout.problem);
  const Vector weights = std::exp(tangent.level) * tangent.gradient;
  Vector gains;
  formulation.information.gains(weights, gains);
  Namer namer(layout.problem.catalog);
  NamedModel model;
  for (Index j = 0; const Column& column : layout.polytope.columns) {
    model.columns.push_back(
        {namer(column.label), 0, column.upper, column.integer && layout.mode == Mode::integer, gains(j++)});
  }
  // Solvers disagree on the sign of a constant in the objective, so the prior is a column that is fixed at 1.
  const int one = count_of(model.columns);
  model.columns.push_back({"prior", 1, 1, false, weights.dot(formulation.information.base)});
  double entries = 0;
  for (int i = 0; const Row& row : layout.polytope.rows) {
    const bool is_budget = i++ == layout.budget_row;
    const double unit = is_budget ? layout.cost_unit : 1;
    const bool at_least = !is_budget && row.upper == infinity;
    NamedRow named{namer(row.label),
                   at_least ? 'G' : (row.lower == row.upper ? 'E' : 'L'),
                   at_least ? row.lower : row.upper,
                   {}};
    if (is_budget) named.limit = budget - layout.fixed_cost;
    layout.polytope.for_each_entry(row, [&](int column, double value) {
      named.terms.push_back({column, value * unit});
    });
    if (named.terms.empty()) named.terms.push_back({one, 0});
    if ((entries += count_of(named.terms)) > 2e7)
      reject("export", "the model has more than 20 million entries; use a coarser grid");
    model.rows.push_back(std::move(named));
  }
  return model;
}

std::string as_lp(const NamedModel& model) {
  const auto term = [&](double value, int column) {
    return fmt::format("\n   {} {} {}", value < 0 ? '-' : '+', std::abs(value), model.columns[column].name);
  };
  std::string text = "Maximize\n trace:";
  for (int j = 0; j < count_of(model.columns); ++j) text += term(model.columns[j].gain, j);
  text += "\nSubject To\n";
  for (const NamedRow& row : model.rows) {
    text += " " + row.name + ":";
    for (const Term& entry : row.terms) text += term(entry.value, entry.column);
    text += fmt::format(" {} {}\n", row.sense == 'E' ? "=" : (row.sense == 'L' ? "<=" : ">="), row.limit);
  }
  text += "Bounds\n";
  std::string integers;
  for (const NamedColumn& column : model.columns) {
    text += fmt::format(" {} <= {} <= {}\n", column.lower, column.name, column.upper);
    if (column.integer) integers += " " + column.name + "\n";
  }
  return text + (integers.empty() ? "" : "General\n" + integers) + "End\n";
}

// Cbc ignores OBJSENSE, and would minimise the trace.
std::string as_mps(const NamedModel& model) {
  std::string text = "* The optimum is minus the largest trace.\nNAME measopt FREE\nROWS\n N minus_trace\n";
  std::string limits;
  std::vector<std::string> entries(model.columns.size());
  for (const NamedRow& row : model.rows) {
    text += fmt::format(" {} {}\n", row.sense, row.name);
    limits += fmt::format("    RHS {} {}\n", row.name, row.limit);
    for (const Term& entry : row.terms)
      entries[entry.column] +=
          fmt::format("    {} {} {}\n", model.columns[entry.column].name, row.name, entry.value);
  }
  text += "COLUMNS\n";
  std::string bounds;
  bool in_integers = false;  // The last column is continuous, which closes the marker.
  for (std::size_t j = 0; const NamedColumn& column : model.columns) {
    if (std::exchange(in_integers, column.integer) != column.integer)
      text += fmt::format("    MARKER 'MARKER' '{}'\n", in_integers ? "INTORG" : "INTEND");
    text += fmt::format("    {} minus_trace {}\n", column.name, 0 - column.gain) + entries[j++];
    bounds += fmt::format(" {} BOUND {} {}\n", column.lower == column.upper ? "FX" : "UP", column.name,
                          column.upper);
  }
  return text + "RHS\n" + limits + "BOUNDS\n" + bounds + "ENDATA\n";
}

}  // namespace

std::string export_model(const Study& study, ModelFormat format, const Options& options) {
  if (options.custom_criterion || (!options.criterion.empty() && options.criterion != "trace"))
    reject("export", "only the criterion trace is linear; export that");
  if (has_ranges(study)) reject("export", "ranges have no end of candidates to export; use levels");
  const Session session(study, options, criterion_named("trace").make);
  if (session.options.budgets.size() != 1)
    reject("export", "a model has one budget, and {} are given; ask for one", session.options.budgets.size());
  const Formulation formulation(session.problem, options.relax ? Mode::relaxed : Mode::integer);
  formulation.layout.require_all_rows("an export");
  if (!formulation.curved.empty())
    reject("export",
           "these errors couple too many readings for a linear model; export it with pairwise information");
  if (!session.problem.objective.smooth())
    reject("export", "the worst case over scenarios is not linear; export their mean");
  const NamedModel model = trace_model(formulation, session.options.budgets[0]);
  return format == ModelFormat::lp ? as_lp(model) : as_mps(model);
}

}  // namespace measopt
