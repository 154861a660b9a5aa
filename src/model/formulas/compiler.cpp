#include "model/formulas/compiler.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "model/formulas/expression.hpp"
#include "study/field_error.hpp"

namespace measopt {

void Compiler::add_symbol(const std::string& name, const Symbol& symbol) {
  if (!is_name(name)) {
    reject(symbol.field,
           "'{}' can't be used in a formula; name it with letters, digits and '_', a letter first", name);
  }
  if (!symbols_.emplace(name, symbol).second)
    reject(symbol.field, "the name '{}' is taken{}; choose another", name, name == "t" ? " by the time" : "");
}

void Compiler::add_name(const std::string& name, int node, const std::string& field) {
  add_symbol(name, {node, nullptr, field});
}

void Compiler::add_definition(const std::string& name, const Formula& formula, const std::string& field) {
  add_symbol(name, {-1, &formula, field});
  definitions_.push_back(name);
}

int Compiler::compile(const Formula& formula, const Place& place) {
  tape_.begin_formula(static_cast<int>(places_.size()));
  places_.push_back(place);
  if (!formula.text) {
    if (!std::isfinite(formula.number))
      reject(place.field, "{} is {}; give a finite number", place.what, formula.number);
    return tape_.add_number(formula.number);
  }
  const auto node_of = [&](const std::string& name) -> std::optional<int> {
    const auto found = symbols_.find(name);
    if (found == symbols_.end()) return std::nullopt;
    if (found->second.node >= 0) return found->second.node;
    awaited_.push_back(name);
    return tape_.add_number(0);
  };
  const auto names = [&] {
    std::vector<std::string> known;
    for (const auto& [name, symbol] : symbols_) known.push_back(name);
    return known;
  };
  return parse_expression(*formula.text, {node_of, names}, place, tape_);
}

void Compiler::compile_definitions() {
  for (const std::string& name : definitions_) compile_definition(name);
}

// A first reading of a formula finds the definitions that it waits for, and a second one compiles it. The
// stack is explicit, since a chain of definitions may be as long as the file.
void Compiler::compile_definition(const std::string& name) {
  struct Open {
    std::string name;
    std::vector<std::string> awaited{};
  };
  std::vector<Open> path{{name}};
  std::set<std::string> on_path{name};
  while (!path.empty()) {
    Open& open = path.back();
    Symbol& symbol = symbols_.at(open.name);
    if (symbol.node >= 0) {
      on_path.erase(open.name);
      path.pop_back();
    } else if (open.awaited.empty()) {
      const int node = compile(*symbol.definition, {"the formula for " + open.name, symbol.field});
      if (awaited_.empty()) symbol.node = node;
      open.awaited.swap(awaited_);
    } else {
      const std::string next = open.awaited.back();
      open.awaited.pop_back();
      if (!on_path.insert(next).second) {
        constexpr int most_named = 8;
        const auto first = std::ranges::find(path, next, &Open::name);
        std::string cycle;
        for (auto link = first; link != path.end() && link - first < most_named; ++link)
          cycle += link->name + " -> ";
        if (path.end() - first > most_named) cycle += "... -> ";
        reject(symbols_.at(next).field,
               "the definition is circular: {}{}; break the circle, or make one of them algebraic", cycle,
               next);
      }
      path.push_back({next});
    }
  }
}

}  // namespace measopt
