#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "measopt/result.hpp"
#include "measopt/simulate.hpp"
#include "measopt/study.hpp"

// Files in and out. Every function throws `InputError` with the file, the line and the cure.
namespace measopt {

/// Reads and validates a study file, and computes the sensitivities of its model if it has one.
Study read_study(const std::filesystem::path& path, const SimulationOptions& options = {});

/// The same from memory. `files` holds the content of each table that the text names.
Study parse_study(const std::string& text, const std::map<std::string, std::string>& files = {},
                  const SimulationOptions& options = {});

/// Both again, with a simulator in place of equations. [model] then has only its times, parameters, constants
/// and scale.
Study read_study(const std::filesystem::path& path, const Simulator& simulator,
                 const SimulationOptions& options = {});
Study parse_study(const std::string& text, const std::map<std::string, std::string>& files,
                  const Simulator& simulator, const SimulationOptions& options = {});

/// A list such as "1000,1400", or a grid such as "1000:5000:400".
std::vector<double> parse_budgets(const std::string& text);

/// A warning if such a text could be meant as one number, as "1,500" could.
std::optional<std::string> budgets_warning(const std::string& text);

/// A plan from a schedule or a JSON result. If the file has several, `budget` says which. `origin`, if given,
/// gains the warnings.
Plan read_plan(const Study& study, const std::filesystem::path& path, std::optional<double> budget = {},
               Origin* origin = nullptr);

/// The same from the bytes of a file called `name`.
Plan parse_plan(const Study& study, std::string bytes, const std::string& name,
                std::optional<double> budget = {}, Origin* origin = nullptr);

/// Q as a CSV with the header `output,time,<parameter>,...`; `with_values` adds the predictions as `value`.
std::string sensitivities_csv(const Study& study, bool with_values = false);

/// The plans as a CSV for the lab: sensors first, then samples in order of time.
std::string schedule_csv(const Sweep& sweep);

/// A commented study to start from, which names the sensitivity file relative to `directory`. Its first
/// paragraph is a comment on how the file was read.
std::string starter_study(const std::filesystem::path& sensitivities, const std::filesystem::path& directory);

std::string to_json(const Sweep& sweep);
/// The first sweep's document, with the others under the key `other_criteria`.
std::string to_json(const std::vector<Sweep>& sweeps);
Sweep sweep_from_json(const std::string& text);

/// Throws unless `path` is a fit place for an output: in a directory that exists, and none of the study's
/// files.
void check_output_path(const std::filesystem::path& path, const Origin& inputs);

/// Writes a plain file whole or not at all, and never over one of the inputs. A link, a pipe, a device or an
/// open stream such as /dev/stdout is written through.
void write_file(const std::filesystem::path& path, const std::string& content, const Origin& inputs = {});

}  // namespace measopt
