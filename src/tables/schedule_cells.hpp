#pragma once

#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>

#include "tables/table.hpp"

// The cells of a schedule, which comes back as a plan, or with values as data.
namespace measopt {

/// A cell holds a name with its control characters spelled out, and without the spaces at its ends.
class SavedNames {
 public:
  explicit SavedNames(const Study& study);

  // These throw `FieldError` if the cell could be either of two.
  [[nodiscard]] std::string measurement(std::string_view cell) const { return measurements_.meant_by(cell); }
  /// The name of a candidate within ranges begins with that of its family.
  [[nodiscard]] std::string experiment(std::string_view cell) const;

 private:
  struct Spellings {
    void add(const std::string& name);
    [[nodiscard]] std::string meant_by(std::string_view cell) const;

    std::unordered_set<std::string> plain;
    std::unordered_map<std::string, std::string> changed;
  };

  Spellings measurements_;
  Spellings experiments_;
};

/// Every row counts, so one whose action says otherwise can't pass. Whether the action is a usual one.
bool check_action(const Table& table, int row, int column);

int runs_in(const Table& table, int row, int column);

}  // namespace measopt
