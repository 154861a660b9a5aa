#pragma once

#include <map>
#include <string>
#include <vector>

#include "measopt/model.hpp"
#include "model/formulas/tape.hpp"

namespace measopt {

/// Where a formula stands in the study.
struct Place {
  std::string what;   ///< Such as "the rate of x".
  std::string field;  ///< For a `FieldError`.
};

/// The names of a model, and its formulas as operations on a tape. Faults are `FieldError`s.
class Compiler {
 public:
  /// `places` gains an entry for each formula, by which `TapeNode::formula` counts.
  Compiler(Tape& tape, std::vector<Place>& places) : tape_(tape), places_(places) {}

  void add_name(const std::string& name, int node, const std::string& field);
  /// The formula must outlive the compiler.
  void add_definition(const std::string& name, const Formula& formula, const std::string& field);
  /// Compiles each definition after those that it uses, however they were ordered.
  void compile_definitions();

  /// Returns the node of the result. All definitions must be compiled.
  int compile(const Formula& formula, const Place& place);

 private:
  struct Symbol {
    int node = -1;
    const Formula* definition = nullptr;
    std::string field{};
  };

  void add_symbol(const std::string& name, const Symbol& symbol);
  void compile_definition(const std::string& name);

  Tape& tape_;
  std::vector<Place>& places_;
  std::map<std::string, Symbol> symbols_;
  std::vector<std::string> definitions_;
  std::vector<std::string> awaited_;  ///< Definitions that the last formula used before they were compiled.
};

}  // namespace measopt
