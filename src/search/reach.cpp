#include "search/reach.hpp"

#include "search/lp/vertex_finder.hpp"

namespace measopt {
namespace {

constexpr int most_reaching_rounds = 100;
/// The LP rounds a smaller value to 0.
constexpr double sliver = 1e-11;

}  // namespace

Reach::Reach(const Polytope& polytope, const Domain& domain, std::vector<int> columns, const Watch& watch)
    : unreached(std::move(columns)) {
  VertexFinder finder(polytope);
  finder.restrict(domain);
  for (int round = 0; round < most_reaching_rounds && !watch.stop(); ++round) {
    Vector gains = Vector::Zero(domain.upper.size());
    for (const int column : unreached) gains(column) = 1;
    VertexFinder::Answer answer = finder.maximise(gains, sliver, 0, watch);
    complete = answer.bound <= sliver;
    if (complete || !answer.vertex) return;
    const auto is_used = [&](int column) {
      return std::ranges::binary_search(*answer.vertex, column, {}, &Term::column);
    };
    if (std::erase_if(unreached, is_used) == 0) return;
    vertices.push_back({std::make_shared<const SparsePoint>(std::move(*answer.vertex)), 1});
  }
}

}  // namespace measopt
