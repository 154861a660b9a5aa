#include "study_file/data_section.hpp"

#include <algorithm>

#include "files/files.hpp"
#include "measopt/fit.hpp"
#include "study/capacity.hpp"
#include "tables/data_table.hpp"
#include "tables/units.hpp"
#include "tables/workbook.hpp"

namespace measopt {

FitSettings read_fit_settings(const Section& section) {
  const Section given = section.with_keys({"error_scale", "bounds", "starts"});
  FitSettings settings{static_cast<ErrorScale>(given["error_scale"].choice({"known", "estimated"})),
                       {},
                       given["starts"].optional_integer()};
  if (given["bounds"] && !given["bounds"].is_table())
    reject(given["bounds"].path(), "give each parameter its own, as in bounds = {{ k = [0, 10] }}");
  for (const Section& bounds : given["bounds"].members()) {
    if (!bounds.is_list() || bounds.elements().size() != 2)
      reject(bounds.path(), "the bounds of {} must be [low, high]; write inf or -inf for no bound",
             bounds.key());
    settings.bounds[bounds.key()] = {bounds.elements()[0].number_or_infinity(),
                                     bounds.elements()[1].number_or_infinity()};
  }
  return settings;
}

std::optional<Data> read_data_section(const Section& section, const TableSource& open, const Study& study) {
  if (!section) return std::nullopt;
  if (section.is_text())
    reject(section.path(), "data is a table; write [data], and below it file = \"{}\"", section.text());
  const Section given = section.with_keys({"file", "fit"});
  Data data = read_data_table(open(given["file"], data_table), study);
  data.fit = !given["fit"] || given["fit"].flag();
  return data;
}

Data parse_data(const Study& study, std::string bytes, const std::string& name, Origin* origin) {
  Origin read;
  Data data = read_data_table(Table(std::move(bytes), name, data_table, &read), study);
  std::ranges::move(unit_warnings(read.tables, study.time_unit), std::back_inserter(read.warnings));
  for (const std::string& warning : read.warnings) {
    if (origin != nullptr) origin->warnings.push_back(printable(warning));
  }
  return data;
}

Data read_data(const Study& study, const std::filesystem::path& path, Origin* origin) {
  const std::string file = TableName(path.string()).file;
  if (origin != nullptr) origin->files[path.string()] = file;
  return parse_data(study, read_bytes(file, capacity::table_bytes), path.string(), origin);
}

}  // namespace measopt
