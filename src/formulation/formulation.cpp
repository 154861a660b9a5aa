#include "formulation/formulation.hpp"

#include <map>
#include <optional>

#include "formulation/kindred.hpp"
#include "formulation/regions.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/plan_check.hpp"

namespace measopt {
namespace {

using Subject = Label::Subject;
/// The best path takes the square of this many steps.
constexpr int longest_chain = 20'000;
/// Where Σ⁻¹ is zero by its structure, rounding is all that is left: this share of the largest entry.
constexpr double structural_zero = 1e-13;

/// Adds the columns and rows that make one block's information linear.
class BlockLineariser {
 public:
  using Products = std::map<std::pair<int, int>, int>;

  BlockLineariser(Formulation& formulation, const Block& block)
      : problem_(formulation.layout.problem),
        layout_(formulation.layout),
        polytope_(layout_.polytope),
        information_(formulation.information),
        block_(block) {
    for (int position = 0; position < count_of(block.items); ++position) {
      if (problem_.catalog.items[block.items[position]].most > 0) open_.push_back(position);
    }
  }

  /// Pairwise information is quadratic in the items: a column for each product, with McCormick's rows.
  /// Two sensors meet in many blocks, and have one product.
  void add_products(Products& products) {
    const RowMatrix rows = problem_.in_basis(block_.rows);
    const std::vector<int> readings = block_.all_readings();
    const Vector no_extra = Vector::Zero(rows.rows());
    for (const int j : open_) {
      RowMatrix own = RowMatrix::Zero(rows.rows(), rows.cols());
      for (const int r : readings) {
        if (block_.owners[r] == j) own.row(r) = rows.row(r);
      }
      const RowMatrix weighted = block_.noise->solve(readings, no_extra, own);
      const Eigen::RowVectorXd noise = structural_zero * weighted.cwiseAbs().colwise().maxCoeff();
      std::map<int, std::vector<int>> coupled;
      for (const int r : readings) {
        if (block_.owners[r] <= j && (weighted.row(r).array().abs() > noise.array()).any())
          coupled[block_.owners[r]].push_back(r);
      }
      for (const auto& [i, part] : coupled) {
        const Vector product =
            information_.product(RowMatrix(rows(part, Eigen::all)), RowMatrix(weighted(part, Eigen::all)));
        if (i == j) {
          information_.add(visit(j), product);
        } else if (layout_.mode == Mode::relaxed || fit({i, j})) {
          const auto [known, is_new] = products.try_emplace({visit(i), visit(j)});
          if (is_new) known->second = add_product(i, j);
          information_.add(known->second, 2 * product);
        }
      }
    }
  }

  /// Leaves the steps to dynamic programming, which needs a rising score.
  bool add_chain(std::vector<MarkovChain>& chains) {
    if (block_.chain_time == 0 || layout_.mode != Mode::reduced || count_of(open_) > longest_chain ||
        !problem_.objective.traits().homogeneous)
      return false;
    MarkovChain& chain = chains.emplace_back(markov_chain());
    chain.indicator =
        polytope_.add_column({1, false, Entry::lazy, {"sampled", Subject::series, chain.series}});
    chain.indicator_span = {polytope_.add_chain({chain.indicator}), 0, 1};
    polytope_.add_row({.upper = 1, .span = chain.indicator_span}, {});
    std::vector<int>& gates = layout_.series[chain.series].gates;
    for (const int gate : gates)
      polytope_.add_row({.upper = 0, .entry = Entry::lazy}, {{chain.indicator, 1}, {gate, -1}});
    gates.push_back(chain.indicator);
    return true;
  }

  /// A column for each step of a Markov chain.
  bool add_steps() {
    const double steps = 0.5 * count_of(open_) * count_of(open_);
    if (block_.chain_time == 0 || !has_room_for(steps)) return false;
    const MarkovChain chain = markov_chain();
    std::vector<std::vector<Term>> leaving(block_.items.size());
    std::vector<Term> starts;
    for (const int t : open_) {
      starts.push_back({add_column("first", t, information_.square(chain.step(-1, t))), 1});
      std::vector<Term> arriving{starts.back(), {visit(t), -1}};
      for (const int s : open_) {
        if (s >= t || !fit({s, t})) continue;
        arriving.push_back({add_column("step_to", t, information_.square(chain.step(s, t))), 1});
        leaving[s].push_back(arriving.back());
      }
      polytope_.add_row({.lower = 0, .upper = 0, .label = label("arrive", t)}, arriving);
    }
    for (const int s : open_) {
      leaving[s].push_back({visit(s), -1});
      polytope_.add_row({.upper = 0, .entry = Entry::lazy, .label = label("leave", s)}, leaving[s]);
    }
    polytope_.add_row({.upper = 1, .label = label("one_path", 0)}, starts);
    for (const int gate : layout_.series[chain.series].gates) {
      starts.push_back({gate, -1});
      polytope_.add_row({.upper = 0, .label = label("path_if_used", 0)}, starts);
      starts.pop_back();
    }
    return true;
  }

  /// A weight for each allowed subset of the items. Single items need no column of their own: their weights
  /// are what the larger subsets leave of the visits.
  bool add_subsets(int limit) {
    const auto subsets = larger_subsets(limit);
    if (!subsets) return false;
    std::vector<Vector> alone(block_.items.size());
    std::vector<std::vector<Term>> containing(block_.items.size());
    std::vector<Term> total;
    for (const int i : open_) {
      information_.add(visit(i), alone[i] = exact({i}));
      containing[i].push_back({visit(i), -1});
      total.push_back({visit(i), 1});
    }
    for (const std::vector<int>& subset : *subsets) {
      Vector correction = exact(subset);
      for (const int i : subset) correction -= alone[i];
      const int column = add_column("together_with", subset[0], correction);
      for (const int i : subset) containing[i].push_back({column, 1});
      total.push_back({column, 1.0 - count_of(subset)});
    }
    for (const int i : open_) {
      if (containing[i].size() > 1)
        polytope_.add_row({.upper = 0, .entry = Entry::lazy, .label = label("subsets_of", i)}, containing[i]);
    }
    polytope_.add_row({.upper = 1, .entry = Entry::lazy, .label = label("one_subset", 0)}, total);
    return true;
  }

 private:
  [[nodiscard]] int visit(int position) const { return layout_.visit[block_.items[position]]; }
  [[nodiscard]] Label label(const char* kind, int position) const {
    return {kind, Subject::item, block_.items[position]};
  }

  /// The block's readings are in order of time, with those of each item together.
  [[nodiscard]] MarkovChain markov_chain() const {
    MarkovChain chain{.series = problem_.catalog.items[block_.items[0]].series,
                      .correlation_time = block_.chain_time,
                      .rows = block_.rows,
                      .rows_per_time = count_of(block_.owners) / count_of(block_.items)};
    for (int position = 0; position < count_of(block_.items); ++position) {
      chain.visits.push_back(visit(position));
      chain.times.push_back(problem_.catalog.time(block_.items[position]));
      const std::vector<int>& readings = block_.readings[position];
      auto own = chain.rows.middleRows(readings[0], chain.rows_per_time);
      own = block_.noise->whiten(readings, own);
    }
    chain.rows = problem_.in_basis(chain.rows);
    return chain;
  }

  [[nodiscard]] Vector exact(const std::vector<int>& positions) const {
    return information_.square(problem_.in_basis(block_.whitened(positions, Information::exact)));
  }

  [[nodiscard]] bool fit(const std::vector<int>& positions) const {
    Selection selection;
    for (const int position : positions) selection.push_back({block_.items[position]});
    return fits_together(problem_.catalog, selection);
  }

  /// Extra columns may take a tenth of what is allowed for all; past that a curved block is the better
  /// choice.
  [[nodiscard]] bool has_room_for(double columns) const {
    return (count_of(polytope_.columns) + columns) * (static_cast<double>(information_.base.size() + 10)) <=
           capacity::stored_numbers / 10;
  }

  /// The allowed subsets with two items or more, unless there are too many.
  [[nodiscard]] std::optional<std::vector<std::vector<int>>> larger_subsets(int limit) const {
    if (count_of(open_) > limit) return std::nullopt;
    std::vector<std::vector<int>> subsets;
    for (const int position : open_) subsets.push_back({position});
    for (std::size_t next = 0; next < subsets.size(); ++next) {
      std::vector<int> grown = subsets[next];
      grown.push_back(0);
      for (auto added = std::ranges::upper_bound(open_, subsets[next].back()); added != open_.end();
           ++added) {
        grown.back() = *added;
        if (fit(grown)) subsets.push_back(grown);
      }
      if (count_of(subsets) > limit || !has_room_for(count_of(subsets))) return std::nullopt;
    }
    subsets.erase(subsets.begin(), subsets.begin() + count_of(open_));
    return subsets;
  }

  int add_column(const char* kind, int position, const Vector& information) {
    const int column = polytope_.add_column({1, false, Entry::lazy, label(kind, position)});
    information_.add(column, information);
    return column;
  }

  int add_product(int i, int j) {
    if (!has_room_for(1))
      reject("errors",
             "pairwise information couples too many pairs of readings here; use exact information, or fewer "
             "times");
    const int both = polytope_.add_column({1, false, Entry::lazy, label("pair_with", i)});
    for (const int k : {i, j})
      polytope_.add_row({.upper = 0, .entry = Entry::lazy, .label = label("pair_needs", k)},
                        {{both, 1}, {visit(k), -1}});
    polytope_.add_row({.upper = 1, .entry = Entry::lazy, .label = label("pair_follows", i)},
                      {{visit(i), 1}, {visit(j), 1}, {both, -1}});
    return both;
  }

  const Problem& problem_;
  Layout& layout_;
  Polytope& polytope_;
  LinearInformation& information_;
  const Block& block_;
  std::vector<int> open_;  ///< The positions of the items that are not ruled out.
};

}  // namespace

RowMatrix MarkovChain::step(int from, int to) const {
  const auto own = [&](Index position) { return rows.middleRows(position * rows_per_time, rows_per_time); };
  if (from < 0) return own(to);
  const double lag = (times[to] - times[from]) / correlation_time;
  return (own(to) - std::exp(-lag) * own(from)) / std::sqrt(-std::expm1(-2 * lag));
}

Formulation::Formulation(const Problem& problem, Mode mode, int subset_limit)
    : layout(problem, mode), rows(problem), information(problem) {
  for (int item = 0; item < count_of(problem.catalog.items); ++item) {
    const bool coupled = problem.fisher.is_coupled_sample(item);
    if (coupled && layout.visit[item] == item) continue;
    information.add_rows(item, rows.of(item));
    if (coupled) information.add_rows(layout.visit[item], rows.of(item), -1);
  }
  BlockLineariser::Products products;
  Noise::SharedFloors floors;
  for (const Block& block : problem.fisher.blocks()) {
    BlockLineariser lineariser(*this, block);
    if (problem.information == Information::pairwise) {
      lineariser.add_products(products);
    } else if (subset_limit == 0 || !(lineariser.add_chain(chains) || lineariser.add_steps() ||
                                      lineariser.add_subsets(subset_limit))) {
      curved.emplace_back(layout, block, floors);
    }
  }
  kindreds = kindred_spans(layout, rows);
  add_regions(layout, rows);
  information.widen(count_of(layout.polytope.columns));
  layout.uppers = Vector::NullaryExpr(count_of(layout.polytope.columns),
                                      [&](Index j) { return layout.polytope.columns[j].upper; });
  layout.costs.resize(layout.polytope.columns.size());
}

}  // namespace measopt
