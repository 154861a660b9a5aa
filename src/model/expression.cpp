#include "model/expression.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "study/capacity.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

Jet plus(double a, double b) { return {a + b, 1, 1}; }
Jet minus(double a, double b) { return {a - b, 1, -1}; }
Jet multiplied(double a, double b) { return {a * b, b, a}; }
Jet divided(double a, double b) { return {a / b, 1 / b, -a / b / b}; }
Jet negated(double a, double /*unused*/) { return {-a, -1}; }
Jet logarithm(double a, double /*unused*/) { return {std::log(a), 1 / a}; }

Jet raised(double a, double b) {
  const double value = std::pow(a, b);
  return {value, b == 0 ? 0 : b * std::pow(a, b - 1), value == 0 ? 0 : value * std::log(a)};
}

struct Function {
  std::string name;
  int arguments;
  Operation operation;
};

const std::vector<Function>& functions() {
  static const std::vector<Function> known{
      {"exp", 1,
       [](double a, double) {
         return Jet{std::exp(a), std::exp(a)};
       }},
      {"log", 1, logarithm},
      {"ln", 1, logarithm},
      {"log10", 1,
       [](double a, double) {
         return Jet{std::log10(a), std::numbers::log10e / a};
       }},
      {"sqrt", 1,
       [](double a, double) {
         return Jet{std::sqrt(a), 0.5 / std::sqrt(a)};
       }},
      {"sin", 1,
       [](double a, double) {
         return Jet{std::sin(a), std::cos(a)};
       }},
      {"cos", 1,
       [](double a, double) {
         return Jet{std::cos(a), -std::sin(a)};
       }},
      {"tan", 1,
       [](double a, double) {
         return Jet{std::tan(a), std::pow(std::cos(a), -2)};
       }},
      {"atan", 1,
       [](double a, double) {
         return Jet{std::atan(a), 1 / (1 + a * a)};
       }},
      {"sinh", 1,
       [](double a, double) {
         return Jet{std::sinh(a), std::cosh(a)};
       }},
      {"cosh", 1,
       [](double a, double) {
         return Jet{std::cosh(a), std::sinh(a)};
       }},
      {"tanh", 1,
       [](double a, double) {
         return Jet{std::tanh(a), std::pow(std::cosh(a), -2)};
       }},
      {"erf", 1,
       [](double a, double) {
         return Jet{std::erf(a), 2 * std::numbers::inv_sqrtpi * std::exp(-a * a)};
       }},
      {"abs", 1,
       [](double a, double) {
         return Jet{std::abs(a), a < 0 ? -1.0 : 1.0};
       }},
      {"pow", 2, raised},
      {"min", 2,
       [](double a, double b) {
         return a <= b || std::isnan(a) ? Jet{a, 1, 0} : Jet{b, 0, 1};
       }},
      {"max", 2,
       [](double a, double b) {
         return a >= b || std::isnan(a) ? Jet{a, 1, 0} : Jet{b, 0, 1};
       }},
  };
  return known;
}

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

/// Anything beyond ASCII counts as a letter, so that names may be Greek.
bool is_name_letter(char letter) {
  return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') || letter == '_' ||
         is_digit(letter) || static_cast<unsigned char>(letter) >= 0x80;
}

}  // namespace

/// Recursive descent:  sum = product {± product};  product = signed {*|/ signed};  signed = ± signed | power;
/// power = atom [^ signed];  atom = number | name | name(sum, ...) | (sum).
class Compiler::Parser {
 public:
  Parser(Compiler& compiler, const Formula& formula)
      : compiler_(compiler), tape_(compiler.tape_), formula_(formula), text_(formula.text) {}

  int parse() {
    const int result = sum();
    if (skip_spaces())
      fail(text_[at_] == ')' ? "this bracket closes nothing; remove it"
                             : "an operator is missing here; use + - * / or ^");
    return result;
  }

 private:
  /// Whether anything is left.
  bool skip_spaces() {
    at_ = std::min(text_.find_first_not_of(" \t\n", at_), text_.size());
    return at_ < text_.size();
  }

  bool accept(std::string_view token) {
    skip_spaces();
    if (!text_.substr(at_).starts_with(token)) return false;
    at_ += token.size();
    return true;
  }

  int binary(Operation operation, int first, int second) { return tape_.add(operation, first, second); }

  int sum() {
    int result = product();
    while (true) {
      const bool adds = accept("+");
      if (!adds && !accept("-")) return result;
      result = binary(adds ? plus : minus, result, product());
    }
  }

  int product() {
    int result = signed_power();
    while (true) {
      const bool multiplies = accept("*");
      if (!multiplies && !accept("/")) return result;
      result = binary(multiplies ? multiplied : divided, result, signed_power());
    }
  }

  // Every recursion passes through here.
  int signed_power() {
    if (++compiler_.depth_ > capacity::expression_depth) {
      fail(fmt::format(
          "the formula is nested more than {} deep; give parts of it names, each defined before its use",
          capacity::expression_depth));
    }
    int result = 0;
    if (accept("-")) {
      result = signed_power();
      result = binary(negated, result, result);
    } else if (accept("+")) {
      result = signed_power();
    } else {
      result = atom();
      if (accept("^") || accept("**")) result = binary(raised, result, signed_power());
    }
    --compiler_.depth_;
    return result;
  }

  int atom() {
    if (accept("(")) {
      const int result = sum();
      if (!accept(")")) fail("a bracket is still open here; add ')'");
      return result;
    }
    if (!skip_spaces() || (!is_name_letter(text_[at_]) && text_[at_] != '.'))
      fail("a number, a name or '(' is missing here");
    if (is_digit(text_[at_]) || text_[at_] == '.') return number();
    const std::size_t start = at_;
    while (at_ < text_.size() && is_name_letter(text_[at_])) ++at_;
    const std::string name(text_.substr(start, at_ - start));
    if (accept("(")) return call(name, start);
    if (compiler_.symbols_.contains(name)) return compiler_.compile_definition(name);
    if (name == "pi") return tape_.add_leaf(std::numbers::pi);
    std::vector<std::string> known;
    for (const auto& [other, symbol] : compiler_.symbols_) known.push_back(other);
    at_ = start;
    fail(fmt::format("unknown name '{}'; {}", name.substr(0, 60), suggestion(name, known)));
  }

  int number() {
    double value = 0;
    const auto [end, error] = fast_float::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
    if (error != std::errc() || !std::isfinite(value))
      fail("this is not a finite number; write one such as 1.5e-3");
    at_ = end - text_.data();
    return tape_.add_leaf(value);
  }

  int call(const std::string& name, std::size_t start) {
    const auto function = std::ranges::find(functions(), name, &Function::name);
    if (function == functions().end()) {
      at_ = start;
      fail(fmt::format("unknown function '{}'; {}", name.substr(0, 60),
                       suggestion(name, names_of(functions()))));
    }
    const int first = sum();
    if (function->arguments == 2 && !accept(","))
      fail(fmt::format("{} takes two arguments; add ',' and the second", name));
    const int second = function->arguments == 2 ? sum() : first;
    if (!accept(")")) fail(fmt::format("{} takes {} argument(s); add ')' here", name, function->arguments));
    return binary(function->operation, first, second);
  }

  [[noreturn]] void fail(const std::string& message) const {
    constexpr std::size_t margin = 40;
    const auto continues = [&](std::size_t i) {
      return i < text_.size() && (static_cast<unsigned char>(text_[i]) & 0xC0) == 0x80;
    };
    const auto letters = [&](std::size_t from, std::size_t to) {
      std::size_t count = 0;
      for (std::size_t i = from; i < to; ++i) count += continues(i) ? 0 : 1;
      return count;
    };
    std::size_t first = at_ - std::min(at_, margin);
    std::size_t last = std::min(text_.size(), at_ + margin);
    while (continues(first)) ++first;
    while (continues(last)) ++last;
    std::string shown(text_.substr(first, last - first));
    std::ranges::replace_if(
        shown, [](char letter) { return letter == '\n' || letter == '\t'; }, ' ');
    reject(formula_.field, "in the formula for {}, at character {}: {}\n    {}\n    {}^", formula_.name,
           letters(0, at_) + 1, message, shown, std::string(letters(first, at_), ' '));
  }

  Compiler& compiler_;
  Tape& tape_;
  const Formula& formula_;
  std::string_view text_;
  std::size_t at_ = 0;
};

void Compiler::add_symbol(const std::string& name, Symbol symbol, const std::string& field) {
  if (name.empty() || is_digit(name[0]) || !std::ranges::all_of(name, is_name_letter)) {
    reject(field, "'{}' can't be used in a formula; name it with letters, digits and '_', a letter first",
           name);
  }
  if (!symbols_.emplace(name, symbol).second)
    reject(field, "the name '{}' is taken{}; choose another", name, name == "t" ? " by the time" : "");
}

int Compiler::add_variable(const std::string& name, double value, const std::string& field) {
  const int leaf = tape_.add_leaf(value);
  add_symbol(name, {leaf}, field);
  return leaf;
}

void Compiler::add_definition(const Formula& definition) {
  add_symbol(definition.name, {-1, &definition}, definition.field);
}

int Compiler::compile(const Formula& formula) { return Parser(*this, formula).parse(); }

int Compiler::compile_definition(const std::string& name) {
  Symbol& symbol = symbols_.at(name);
  if (symbol.node >= 0) return symbol.node;
  if (auto open = std::ranges::find(open_definitions_, name); open != open_definitions_.end()) {
    std::string cycle;
    for (; open != open_definitions_.end(); ++open) cycle += *open + " -> ";
    reject(symbol.definition->field,
           "the definition is circular: {}{}; break the circle, or make one of them algebraic", cycle, name);
  }
  open_definitions_.push_back(name);
  symbol.node = compile(*symbol.definition);
  open_definitions_.pop_back();
  return symbol.node;
}

}  // namespace measopt
