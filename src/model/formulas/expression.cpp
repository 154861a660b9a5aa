#include "model/formulas/expression.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "study/capacity.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

using Operands = std::vector<int>;

int above(Tape& tape, int a, int b) {
  return tape.add(Operation::positive, tape.add(Operation::subtract, a, b));
}

int unequal(Tape& tape, int a, int b) {
  const int greater = above(tape, a, b);
  const int less = above(tape, b, a);
  return tape.add_select(greater, tape.add_number(1), less);
}

/// Any number but 0 is true.
int as_condition(Tape& tape, int node) {
  return tape[node].is(trait::condition) ? node : unequal(tape, node, tape.add_number(0));
}

template <Operation operation>
int direct(Tape& tape, const Operands& x) {
  return tape.add(operation, x[0], x.size() > 1 ? x[1] : -1);
}

int minimum(Tape& tape, const Operands& x) { return tape.add_select(above(tape, x[0], x[1]), x[1], x[0]); }
int maximum(Tape& tape, const Operands& x) { return tape.add_select(above(tape, x[1], x[0]), x[1], x[0]); }
int magnitude(Tape& tape, const Operands& x) { return tape.add_abs(x[0]); }
int choice(Tape& tape, const Operands& x) { return tape.add_select(as_condition(tape, x[0]), x[1], x[2]); }

int modulo(Tape& tape, const Operands& x) {
  const int periods = tape.add(Operation::floor, tape.add(Operation::divide, x[0], x[1]));
  return tape.add(Operation::subtract, x[0], tape.add(Operation::multiply, x[1], periods));
}

int factorial(Tape& tape, const Operands& x) {
  return tape.add(Operation::gamma, tape.add(Operation::add, x[0], tape.add_number(1)));
}

/// By erfc, which keeps its digits far out in the lower tail.
int normal_cdf(Tape& tape, const Operands& x) {
  const int scaled = tape.add(Operation::divide, x[0], tape.add_number(-std::numbers::sqrt2));
  return tape.add(Operation::multiply, tape.add_number(0.5), tape.add(Operation::erfc, scaled));
}

struct Function {
  std::string name;
  int arguments;
  int (*build)(Tape&, const Operands&);
};

const std::vector<Function>& functions() {
  using enum Operation;
  static const std::vector<Function> known{{"exp", 1, direct<exp>},
                                           {"log", 1, direct<log>},
                                           {"ln", 1, direct<log>},
                                           {"log10", 1, direct<log10>},
                                           {"sqrt", 1, direct<sqrt>},
                                           {"sin", 1, direct<sin>},
                                           {"cos", 1, direct<cos>},
                                           {"tan", 1, direct<tan>},
                                           {"atan", 1, direct<atan>},
                                           {"sinh", 1, direct<sinh>},
                                           {"cosh", 1, direct<cosh>},
                                           {"tanh", 1, direct<tanh>},
                                           {"erf", 1, direct<erf>},
                                           {"pow", 2, direct<power>},
                                           {"floor", 1, direct<floor>},
                                           {"abs", 1, magnitude},
                                           {"min", 2, minimum},
                                           {"max", 2, maximum},
                                           {"mod", 2, modulo},
                                           {"if", 3, choice},
                                           {"asin", 1, direct<asin>},
                                           {"acos", 1, direct<acos>},
                                           {"asinh", 1, direct<asinh>},
                                           {"acosh", 1, direct<acosh>},
                                           {"atanh", 1, direct<atanh>},
                                           {"expm1", 1, direct<expm1>},
                                           {"log1p", 1, direct<log1p>},
                                           {"erfc", 1, direct<erfc>},
                                           {"normcdf", 1, normal_cdf},
                                           {"gamma", 1, direct<gamma>},
                                           {"lgamma", 1, direct<lgamma>},
                                           {"factorial", 1, factorial},
                                           {"gammainc", 2, direct<gammainc>},
                                           {"lambertw", 1, direct<lambertw>}};
  return known;
}

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

bool is_name_letter(char letter) {
  return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') || letter == '_' ||
         is_digit(letter) || static_cast<unsigned char>(letter) >= 0x80;
}

/// Recursive descent:  either = both {or both};  both = negation {and negation};
/// negation = not negation | sum [< sum];  sum = product {± product};  product = signed {*|/ signed};
/// signed = ± signed | atom [^ signed];  atom = number | name | name(either, ...) | (either).
class Parser {
 public:
  Parser(std::string_view text, const Scope& scope, const Place& place, Tape& tape)
      : text_(text), scope_(scope), place_(place), tape_(tape) {}

  int parse() {
    const int result = either();
    if (skip_spaces())
      fail_at_stray(text_[at_] == ')' ? "this bracket closes nothing; remove it"
                                      : "an operator is missing here; use + - * / or ^");
    return result;
  }

 private:
  /// Whether anything is left.
  bool skip_spaces() {
    at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size());
    return at_ < text_.size();
  }

  bool accept(std::string_view token) {
    skip_spaces();
    const std::size_t end = at_ + token.size();
    if (!text_.substr(at_).starts_with(token)) return false;
    if (is_name_letter(token.back()) && end < text_.size() && is_name_letter(text_[end])) return false;
    at_ = end;
    return true;
  }

  /// Every recursion passes through here.
  int nested(int (Parser::*rule)()) {
    if (++depth_ > capacity::expression_depth) {
      fail(fmt::format("the formula is nested more than {} deep; give parts of it names under definitions",
                       capacity::expression_depth));
    }
    const int result = (this->*rule)();
    --depth_;
    return result;
  }

  int either() {
    int result = both();
    while (accept("or")) {
      const int other = as_condition(tape_, both());
      const int yes = tape_.add_number(1);
      result = tape_.add_select(as_condition(tape_, result), yes, other);
    }
    return result;
  }

  int both() {
    int result = negation();
    while (accept("and")) {
      const int other = as_condition(tape_, negation());
      const int no = tape_.add_number(0);
      result = tape_.add_select(as_condition(tape_, result), other, no);
    }
    return result;
  }

  int negation() {
    if (!scope_.node_of("not") && accept("not"))
      return tape_.add_not(as_condition(tape_, nested(&Parser::negation)));
    const int left = sum();
    const std::string_view relation = accept_relation();
    if (relation.empty()) return left;
    const std::size_t start = at_ - relation.size();
    const int right = sum();
    if (!accept_relation().empty()) fail("comparisons can't be chained; write a < b and b < c");
    if (relation == "==" || relation == "!=") {
      if (tape_[left].is(trait::flows) || tape_[right].is(trait::flows)) {
        at_ = start;
        fail("what changes continuously is equal only for an instant; compare it with >= or <");
      }
      const int differs = unequal(tape_, left, right);
      return relation == "!=" ? differs : tape_.add_not(differs);
    }
    const int strict =
        relation == ">" || relation == "<=" ? above(tape_, left, right) : above(tape_, right, left);
    return relation.size() == 1 ? strict : tape_.add_not(strict);
  }

  std::string_view accept_relation() {
    for (const std::string_view relation : {"<=", ">=", "==", "!=", "<", ">"}) {
      if (accept(relation)) return relation;
    }
    return {};
  }

  int sum() {
    int result = product();
    while (true) {
      const bool adds = accept("+");
      if (!adds && !accept("-")) return result;
      result = tape_.add(adds ? Operation::add : Operation::subtract, result, product());
    }
  }

  int product() {
    int result = nested(&Parser::signed_power);
    while (true) {
      const bool multiplies = accept("*");
      if (!multiplies && !accept("/")) return result;
      result = tape_.add(multiplies ? Operation::multiply : Operation::divide, result,
                         nested(&Parser::signed_power));
    }
  }

  int signed_power() {
    if (accept("-")) return tape_.add(Operation::negate, nested(&Parser::signed_power));
    if (accept("+")) return nested(&Parser::signed_power);
    const int base = atom();
    return accept("^") || accept("**") ? tape_.add(Operation::power, base, nested(&Parser::signed_power))
                                       : base;
  }

  int atom() {
    if (accept("(")) {
      const int result = either();
      if (!accept(")")) fail_at_stray("a bracket is still open here; add ')'");
      return result;
    }
    if (!skip_spaces() || (!is_name_letter(text_[at_]) && text_[at_] != '.'))
      fail_at_stray("a number, a name or '(' is missing here");
    if (is_digit(text_[at_]) || text_[at_] == '.') return number();
    const std::size_t start = at_;
    while (at_ < text_.size() && is_name_letter(text_[at_])) ++at_;
    const std::string name(text_.substr(start, at_ - start));
    if (accept("(")) return call(name, start);
    if (const auto node = scope_.node_of(name)) return *node;
    if (name == "pi") return tape_.add_number(std::numbers::pi);
    at_ = start;
    fail(fmt::format("unknown name '{}'; {}", name.substr(0, 60), suggestion(name, scope_.names())));
  }

  int number() {
    double value = 0;
    const auto [end, error] = fast_float::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
    if (error != std::errc() || !std::isfinite(value))
      fail("this is not a finite number; write one such as 1.5e-3");
    at_ = end - text_.data();
    return tape_.add_number(value);
  }

  int call(const std::string& name, std::size_t start) {
    const auto function = std::ranges::find(functions(), name, &Function::name);
    if (function == functions().end()) {
      at_ = start;
      fail(fmt::format("unknown function '{}'; {}", name.substr(0, 60),
                       suggestion(name, names_of(functions()))));
    }
    const std::string takes = fmt::format("{} takes {} argument(s); add ", name, function->arguments);
    Operands operands{either()};
    while (static_cast<int>(operands.size()) < function->arguments) {
      if (!accept(",")) fail_at_stray(takes + "',' and the next");
      operands.push_back(either());
    }
    if (!accept(")")) fail_at_stray(takes + "')' here");
    return function->build(tape_, operands);
  }

  /// An operator of another language is a likelier cause than `otherwise`.
  [[noreturn]] void fail_at_stray(const std::string& otherwise) const {
    for (const auto& [foreign, ours] : {std::pair{'&', "and"},
                                        {'|', "or"},
                                        {'!', "not"},
                                        {'=', "== or >="},
                                        {'%', "mod(a, b)"},
                                        {'?', "if(condition, a, b)"}}) {
      if (text_.substr(at_).starts_with(foreign))
        fail(fmt::format("'{}' is no operator; write {}", foreign, ours));
    }
    fail(otherwise);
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
    reject(place_.field, "in {}, at character {}: {}\n    {}\n    {}^", place_.what, letters(0, at_) + 1,
           message, shown, std::string(letters(first, at_), ' '));
  }

  std::string_view text_;
  const Scope& scope_;
  const Place& place_;
  Tape& tape_;
  std::size_t at_ = 0;
  int depth_ = 0;
};

}  // namespace

bool is_name(std::string_view text) {
  return !text.empty() && !is_digit(text[0]) && std::ranges::all_of(text, is_name_letter);
}

int parse_expression(std::string_view text, const Scope& scope, const Place& place, Tape& tape) {
  return Parser(text, scope, place, tape).parse();
}

}  // namespace measopt
