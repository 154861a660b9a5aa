#include <algorithm>
#include <numeric>

#include "io/files.hpp"
#include "measopt/io.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "tables/sensitivity_table.hpp"

namespace measopt {
namespace {

std::string toml_text(std::string_view text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    if (letter == '"' || letter == '\\') quoted += '\\';
    quoted += code < 0x20 || code == 0x7F ? fmt::format("\\u{:04X}", code) : std::string(1, letter);
  }
  return quoted + '"';
}

std::string starter_measurement(const Output& output, bool first) {
  return fmt::format("[[measurement]]\nname = {0}\noutput = {0}\n", toml_text(output.name)) +
         fmt::format("{:<24}{}\n", "kind = \"sample\"",
                     first ? "# or \"sensor\", which is read at all its times" : "") +
         fmt::format("{:<24}{}\n", "install_cost = 0",
                     first ? "# paid once, if the measurement is used" : "") +
         fmt::format("{:<24}# REPLACE{}\n", "sample_cost = 1", first ? ": the cost of one reading" : "") +
         (output.stds.empty() ? fmt::format("{:<24}# REPLACE{}\n", "std = 1",
                                            first ? ": the error of one reading, in the output's unit" : "")
                              : "std = \"column\"\n") +
         (first ? "# max_samples = 5\n# replicates = 2        # how often one time may be sampled\n\n"
                : "\n");
}

}  // namespace

std::string starter_study(const std::filesystem::path& sensitivities,
                          const std::filesystem::path& directory) {
  const Table table(read_bytes(sensitivities, capacity::table_bytes), sensitivities.string(), "output");
  const bool tidy = table.find("output").has_value();
  std::vector<double> row_numbers(table.rows());
  std::iota(row_numbers.begin(), row_numbers.end(), 1.0);
  const SensitivityTable read = tidy ? read_tidy(table) : read_stacked(table, {"y"}, row_numbers);
  const auto file = std::filesystem::proximate(sensitivities, directory.empty() ? "." : directory);
  std::string text = fmt::format(
      "# A study to start from. Replace the values marked REPLACE, then run `measopt check` and `measopt "
      "solve`.\n"
      "format = 1\ntitle = {}\n\n# [units]\n# time = \"min\"\n# currency = \"EUR\"\n\n[sensitivities]\nfile "
      "= {}\n",
      toml_text(sensitivities.stem().string()), toml_text(file.generic_string()));
  if (!tidy) {
    text += fmt::format(
        "layout = \"stacked\"      # all times of the first output, then of the second, and so on\n"
        "outputs = [\"y\"]         # REPLACE: the file names neither its outputs nor its times\n"
        "times = {{ start = 1, stop = {0}, count = {0} }}\n",
        table.rows());
  }
  text += '\n';
  for (const Output& output : read.outputs)
    text += starter_measurement(output, &output == read.outputs.data());
  text += fmt::format(
      "# [limits]\n# max_samples = 10      # over all sampled measurements\n# min_interval = 5      # "
      "between any two samples\n\n"
      "# [prior]\n# diagonal = 1e-4       # what is known already, as a multiple of the identity; or std = "
      "{{ name = ... }}\n\n"
      "[solve]\ncriterion = \"D\"         # all parameters together; see `measopt solve --help`\nbudgets = "
      "[{}, {}]  # REPLACE\n",
      read.parameters.size(), 2 * read.parameters.size());
  for (std::size_t at = text.find(" \n"); at != std::string::npos; at = text.find(" \n", at - 1))
    text.erase(at, 1);
  return text;
}

}  // namespace measopt
