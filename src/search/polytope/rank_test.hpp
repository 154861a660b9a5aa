#pragma once

#include <vector>

#include "formulation/domain.hpp"

namespace measopt {

/// Rules out nodes in which every plan is singular. A bound can't: fractions of many readings are regular
/// where no affordable set of whole ones is.
class RankTest {
 public:
  explicit RankTest(const Layout& layout);

  [[nodiscard]] bool may_determine(const Domain& domain) const;

 private:
  const Layout& layout_;
  std::vector<int> series_ranks_;
};

}  // namespace measopt
