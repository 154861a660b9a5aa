#pragma once

#include <map>
#include <string>

#include "model/model.hpp"
#include "model/tape.hpp"

namespace measopt {

/// Turns formulas into operations on a tape. Faults are `FieldError`s that point at their place in the
/// formula.
class Compiler {
 public:
  explicit Compiler(Tape& tape) : tape_(tape) {}

  /// Returns the new leaf.
  int add_variable(const std::string& name, double value, const std::string& field);
  /// A definition may be used before it is added, and is compiled when first used. It must outlive the
  /// compiler.
  void add_definition(const Formula& definition);

  /// Returns the node of the result.
  int compile(const Formula& formula);
  int compile_definition(const std::string& name);

 private:
  class Parser;

  struct Symbol {
    int node = -1;
    const Formula* definition = nullptr;
  };

  void add_symbol(const std::string& name, Symbol symbol, const std::string& field);

  Tape& tape_;
  std::map<std::string, Symbol> symbols_;
  std::vector<std::string> open_definitions_;
  int depth_ = 0;
};

}  // namespace measopt
