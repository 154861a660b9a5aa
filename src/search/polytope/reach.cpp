#include "search/polytope/reach.hpp"

#include "search/lp/vertex_finder.hpp"
#include "search/tolerances.hpp"

namespace measopt {
namespace {

constexpr int most_reaching_rounds = 100;

}  // namespace

Reach::Reach(const Formulation& formulation, const Domain& domain, std::vector<int> columns,
             const Deadline& deadline)
    : unreached(std::move(columns)) {
  VertexFinder finder(formulation);
  finder.restrict(domain);
  for (int round = 0; round < most_reaching_rounds && !deadline.stop(); ++round) {
    Vector gains = Vector::Zero(domain.upper.size());
    for (const int column : unreached) gains(column) = 1;
    VertexFinder::Answer answer = finder.maximise(gains, {}, tolerance::lp_rounding, 0, deadline);
    complete = answer.bound <= tolerance::lp_rounding;
    if (complete || !answer.vertex) return;
    const auto is_used = [&](int column) {
      return std::ranges::binary_search(answer.vertex->point, column, {}, &Term::column);
    };
    if (std::erase_if(unreached, is_used) == 0) return;
    vertices.push_back({std::make_shared<const Vertex>(std::move(*answer.vertex)), 1});
  }
}

}  // namespace measopt
