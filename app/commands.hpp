#pragma once

#include <limits>
#include <optional>
#include <string>
#include <vector>

namespace command {

/// The command line, as typed.
struct Arguments {
  std::string input;
  std::string plan;
  std::string data;
  std::optional<std::string> budgets;
  std::vector<std::string> criteria;
  std::string information;
  std::string robustness;
  std::string method;
  bool relax = false;
  double gap = 1e-7;
  double time_limit = std::numeric_limits<double>::infinity();
  std::optional<int> threads;
  std::optional<double> target;
  std::vector<std::string> standard_errors;
  std::optional<double> plan_budget;
  bool profiles = false;
  bool json = false;
  bool values = false;
  std::string output;
  std::string format;
  std::string report;
  std::string charts;
  std::string schedule;
};

// Each returns the exit status, or throws.
int solve(const Arguments& arguments);
int frontier(const Arguments& arguments);
int cheapest(const Arguments& arguments);
int evaluate(const Arguments& arguments);
int fit(const Arguments& arguments);
int check(const Arguments& arguments);
int sensitivities(const Arguments& arguments);
int export_model(const Arguments& arguments);
int init(const Arguments& arguments);

std::string criteria_help();
std::string version();

}  // namespace command
