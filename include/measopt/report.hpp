#pragma once

#include <map>
#include <string>
#include <vector>

#include "measopt/analysis.hpp"

// Results for people.
namespace measopt {

/// For one budget the plan in full, and for several a table.
std::string to_text(const Study& study, const Sweep& sweep);
std::string to_text(const Study& study, const Evaluation& evaluation);
std::string to_text(const Study& study, const Inspection& inspection);
std::string to_text(const Fit& fit);

struct Report {
  std::string html;                           ///< One page that needs no network.
  std::map<std::string, std::string> charts;  ///< SVG documents, by file name.
};

/// A report on the first sweep; others, by other criteria, are compared with it. The relaxations that the
/// charts show are solved here, with the options' threads, time limit, robustness and custom criterion.
Report make_report(const Study& study, const std::vector<Sweep>& sweeps, const Options& options = {});

/// A report on the data of a study, with their fit if there is one.
Report make_report(const Study& study);

}  // namespace measopt
