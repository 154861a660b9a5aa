#include "model/tape.hpp"

#include <algorithm>

namespace measopt {

int Tape::add_leaf(double value) {
  const int node = add(nullptr, 0, 0);
  jets_[node].value = value;
  return node;
}

int Tape::add(Operation operation, int first, int second) {
  steps_.push_back({operation, first, second});
  jets_.emplace_back();
  slopes_.push_back(0);
  return static_cast<int>(steps_.size()) - 1;
}

std::vector<bool> Tape::needed_by(const std::vector<int>& results) const {
  std::vector<bool> needed(steps_.size());
  for (const int result : results) needed[result] = true;
  for (std::size_t node = steps_.size(); node-- > 0;) {
    if (needed[node] && steps_[node].operation != nullptr)
      needed[steps_[node].first] = needed[steps_[node].second] = true;
  }
  return needed;
}

std::vector<int> Tape::slice(const std::vector<int>& results) const {
  const std::vector<bool> needed = needed_by(results);
  std::vector<int> nodes;
  for (int node = 0; node < static_cast<int>(steps_.size()); ++node) {
    if (needed[node] && steps_[node].operation != nullptr) nodes.push_back(node);
  }
  return nodes;
}

bool Tape::depends_on(int result, int first, int last) const {
  const std::vector<bool> needed = needed_by({result});
  return std::find(needed.begin() + first, needed.begin() + last, true) != needed.begin() + last;
}

void Tape::evaluate(const std::vector<int>& slice) {
  for (const int node : slice) {
    const Step& step = steps_[node];
    jets_[node] = step.operation(jets_[step.first].value, jets_[step.second].value);
  }
}

void Tape::differentiate(const std::vector<int>& slice) {
  // What doesn't move adds nothing, even where the partial derivative is infinite, as for sqrt(t) at 0.
  const auto term = [](double partial, double slope) {
    return slope == 0 || partial == 0 ? 0 : partial * slope;
  };
  for (const int node : slice) {
    slopes_[node] = term(jets_[node].by_first, slopes_[steps_[node].first]) +
                    term(jets_[node].by_second, slopes_[steps_[node].second]);
  }
}

}  // namespace measopt
