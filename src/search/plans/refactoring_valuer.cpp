#include "numerics/packing.hpp"
#include "search/plans/diluted_rows.hpp"
#include "search/plans/valuer.hpp"
#include "search/tolerances.hpp"

namespace measopt {
namespace {

/// Innovations take the square of the readings that they are given. Past this many, a row is taken as it is.
constexpr int most_given_readings = 128;
/// Wide enough for the gradient to heed the pieces that one move could make the least.
constexpr double ranking_smoothing = 0.03;

class RefactoringValuer final : public Valuer {
 public:
  RefactoringValuer(const Formulation& formulation, const PartialPlan& plan)
      : formulation_(formulation),
        problem_(formulation.layout.problem),
        size_(problem_.catalog.parameter_count),
        plan_(plan),
        ridge_(completing_ridge(formulation)),
        rows_(problem_.catalog.scenario_count, VectorBatch(size_)),
        row_counts_(problem_.catalog.items.size()) {
    for (int item = 0; item < count_of(row_counts_); ++item) {
      if (!problem_.fisher.is_coupled_sample(item))
        append(formulation.rows.of(item), [&](Index /*row*/) { return item; });
    }
    for (const Block& block : problem_.fisher.blocks()) {
      blocks_.push_back({count_of(owners_), problem_.in_basis(block.rows), {}});
      append(blocks_.back().rows, [&](Index row) { return block.items[block.owners[row]]; });
    }
    ranks_exactly = problem_.objective.traits().form != Criterion::Form::general &&
                    problem_.objective.smooth() && rows_.size() == 1 &&
                    problem_.information == Information::exact && std::ranges::max(row_counts_) == 1;
    if (problem_.fisher.dilutes()) diluted_.emplace(formulation, owners_);
  }

  void changed(int /*item*/, int /*by*/) override { reset(); }
  void reset() override { score_.reset(); }
  void save() override { saved_ = score(); }
  void restore() override { score_ = saved_; }

  double score() override {
    if (!score_) score_ = score_of(information_of(plan_.selection()));
    return *score_;
  }

  double score_with(int item) override {
    return score_of(information_of(with_one_more(plan_.selection(), item)));
  }

  const double* rises() override {
    const Vector information = information_of(plan_.selection());
    const auto model = problem_.preconditioned.expand(information, ranking_smoothing, ridge_);
    score_ = model ? model->score : -infinity;
    rises_.setZero(count_of(row_counts_));
    if (!model) return rises_.data();
    condition_blocks();
    const std::vector<VectorBatch>& rows = diluted_ ? diluted_->given(plan_.selection(), rows_, work) : rows_;
    const Index packed = packed_size(size_);
    Vector inverse = Vector::Zero(packed);
    for (Index s = 0; s < count_of(rows_); ++s) {
      if (model->weights(s) < tolerance::tie) continue;
      Matrix own = unpack(information.data() + s * packed, size_);
      own.diagonal().array() += ridge_;
      if (const auto factored =
              problem_.objective.has_targets() ? Factored::from_matrix(std::move(own)) : std::nullopt)
        pack_gradient(factored->inverse(), inverse.data());
      sum_forms(rows[s], model->tangent.gradient.data() + s * packed, gains_);
      sum_forms(rows[s], inverse.data(), leverages_);
      for (int item = 0; item < rises_.size(); ++item)
        rises_(item) += gains_(item) / (1 + leverages_(item) / std::clamp(row_counts_[item], 1, size_));
    }
    work += 2 * problem_.preconditioned.expansion_work();
    return rises_.data();
  }

 private:
  struct BlockRows {
    int first;
    RowMatrix rows;
    std::vector<int> given;  ///< The readings that its rows in `rows_` are innovations to.
  };

  template <class Owner>
  void append(const FisherInformation::Rows& rows, const Owner& owner) {
    const int first = count_of(owners_);
    for (Index row = 0; row < rows.rows(); ++row) ++row_counts_[owners_.emplace_back(owner(row))];
    for (VectorBatch& batch : rows_) batch.resize(count_of(owners_));
    store(rows, first);
  }

  void store(const FisherInformation::Rows& rows, int first) {
    for (int s = 0; s < count_of(rows_); ++s) {
      for (int row = 0; row < rows.rows(); ++row) {
        for (int p = 0; p < size_; ++p) rows_[s](first + row, p) = rows(row, s * size_ + p);
      }
    }
  }

  void condition_blocks() {
    if (problem_.information != Information::exact) return;
    for (int b = 0; b < count_of(blocks_); ++b) {
      const Block& block = problem_.fisher.blocks()[b];
      std::vector<int> given = block.all_readings();
      std::erase_if(given, [&](int reading) { return plan_.count(block.items[block.owners[reading]]) == 0; });
      const bool is_chain = block.chain_time > 0 && block.owners.size() == block.items.size();
      if (!is_chain && count_of(given) > most_given_readings) given.clear();
      if (given == blocks_[b].given) continue;
      store(block.noise->innovations(given, blocks_[b].rows), blocks_[b].first);
      work += 1000 + count_of(block.owners) *
                         (is_chain ? 60.0 : (count_of(given) + 20.0) * (count_of(given) + size_) / 2);
      blocks_[b].given = std::move(given);
    }
  }

  void sum_forms(const VectorBatch& rows, const double* packed, Vector& sums) {
    forms_.resize(simd::padded(rows.count()));
    rows.quadratic_all(packed, size_, forms_.data());
    sums.setZero(rises_.size());
    for (int row = 0; row < rows.count(); ++row) sums(owners_[row]) += forms_(row);
    work += rows.count() * (3 + size_ * size_ / 8.0);
  }

  Vector information_of(const Selection& selection) {
    const LinearInformation& linear = formulation_.information;
    work += count_of(selection) * (50 + static_cast<double>(linear.base.size()));
    if (problem_.fisher.is_additive()) {
      SparsePoint point;
      point.reserve(selection.size());
      for (const Pick& pick : selection) point.push_back({pick.item, 1.0 * pick.count});
      return linear.at(point);
    }
    const RowMatrix rows = problem_.in_basis(problem_.fisher.rows(selection, problem_.information));
    work += 3000 + static_cast<double>(rows.size()) * (40 + size_);
    return linear.square(rows);
  }

  double score_of(const Vector& information) {
    work += problem_.preconditioned.expansion_work() / 2;
    return problem_.preconditioned.score_at(information, ridge_);
  }

  const Formulation& formulation_;
  const Problem& problem_;
  int size_;
  const PartialPlan& plan_;
  double ridge_;
  std::vector<VectorBatch> rows_;  ///< By scenario: the solo rows, then each block's.
  std::vector<int> owners_;        ///< The item of each row.
  std::vector<int> row_counts_;    ///< By item.
  std::vector<BlockRows> blocks_;
  std::optional<DilutedRows> diluted_;
  std::optional<double> score_;
  double saved_ = -infinity;
  Vector forms_;
  Vector gains_;
  Vector leverages_;
  Vector rises_;
};

}  // namespace

std::unique_ptr<Valuer> refactoring_valuer(const Formulation& formulation, const PartialPlan& plan) {
  return std::make_unique<RefactoringValuer>(formulation, plan);
}

}  // namespace measopt
