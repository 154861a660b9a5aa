#include "search/gains/gain_table.hpp"
#include "search/gains/kernels.hpp"
#include "search/plans/valuer.hpp"
#include "search/tolerances.hpp"

namespace measopt {
namespace {

class UpdatingValuer final : public Valuer {
 public:
  UpdatingValuer(const Formulation& formulation, ClosedForm form, const PartialPlan& plan)
      : items_(formulation.rows),
        item_count_(count_of(formulation.layout.problem.catalog.items)),
        form_(std::move(form)),
        plan_(plan),
        ridge_(completing_ridge(formulation)),
        row_rises_(simd::padded(static_cast<int>(items_.all().rows()))) {
    RowMatrix ordered(items_.all().rows(), form_.size);
    for (int item = 0; item < item_count_; ++item) {
      first_extras_.push_back(item_count_ + count_of(extra_owners_));
      extra_owners_.insert(extra_owners_.end(), items_.count(item) - 1, item);
      for (int k = 0; k < items_.count(item); ++k) ordered.row(row_of(item, k)) = items_.of(item).row(k);
    }
    rows_.assign(ordered);
    ranks_exactly = extra_owners_.empty();
  }

  void changed(int item, int by) override {
    for (int k = 0; k < items_.count(item) && !stale_; ++k) {
      row_.aim(form_, table_, rows_, row_of(item, k));
      stale_ = !update_gains(form_, table_, row_, by, none_, 0);
      work += pass_work();
    }
  }

  void reset() override { stale_ = true; }

  // A trial may pass through a singular plan and lose digits, so each starts from an accurate table.
  void save() override {
    score();
    saved_ = table_;
    work += pass_work() / 4;
  }

  void restore() override {
    table_ = saved_;
    stale_ = false;
  }

  double score() override {
    stale_ |= table_.error > std::max(tolerance::stale_inverse, 10 * table_.fresh_error);
    return rough_score();
  }

  double rough_score() override {
    freshen();
    return table_.score;
  }

  const double* rises() override {
    freshen();
    kernels::whole_rises(count_of(row_rises_), row_rises_.data(), table_.gains(), table_.leverages.data());
    for (int row = item_count_; const int item : extra_owners_) row_rises_[item] += row_rises_[row++];
    return row_rises_.data();
  }

  // By Woodbury's identity, on the products of the item's rows among themselves.
  double score_with(int item) override {
    freshen();
    const int count = items_.count(item);
    const bool is_variance = form_.form == Criterion::Form::total_variance;
    if (count == 1) {
      const double leverage = table_.leverages[item];
      const double gain = table_.gains()[item];
      if (is_variance) return -std::log(table_.total - gain / (1 + leverage));
      return table_.score + std::log1p(gain / (1 + (leverage - gain))) / table_.total;
    }
    if (count_of(own_) < count) own_.resize(count);
    Matrix first = Matrix::Identity(count, count);
    Matrix second = is_variance ? Matrix::Zero(count, count) : first;
    for (int k = 0; k < count; ++k) {
      own_[k].aim(form_, table_, rows_, row_of(item, k), false);
      for (int l = 0; l <= k; ++l) {
        first(l, k) = first(k, l) += own_[k].first_with(own_[l]);
        second(l, k) = second(k, l) += own_[k].second_with(own_[l]);
      }
    }
    work += 500 + count * (count + form_.size) * form_.size;
    const auto whole = Factored::from_matrix(std::move(first));
    if (!whole) return -infinity;
    if (is_variance) return -std::log(table_.total - inner(whole->inverse(), second));
    const auto part = Factored::from_matrix(std::move(second));
    return part ? table_.score + (whole->log_det - part->log_det) / table_.total : -infinity;
  }

 private:
  [[nodiscard]] int row_of(int item, int k) const { return k == 0 ? item : first_extras_[item] + k - 1; }

  [[nodiscard]] double pass_work() const {
    return (form_.targets.size() > 0 ? 2 : 1) *
           (200 + (rows_.count() + 3.0 * form_.size) * (form_.size + 8) / 4);
  }

  void freshen() {
    if (!stale_) return;
    Index next = 0;
    for (const int item : plan_.picked()) next += items_.count(item);
    RowMatrix taken(std::exchange(next, 0), form_.size);
    for (const int item : plan_.picked()) {
      taken.middleRows(next, items_.count(item)) = std::sqrt(plan_.count(item)) * items_.of(item);
      next += items_.count(item);
    }
    table_.refresh(form_, form_.prior + taken.transpose() * taken, ridge_, rows_);
    none_.clear(form_, table_);
    work += 2000 + form_.size * pass_work() / 2;
    stale_ = false;
  }

  const ItemRows& items_;
  int item_count_;
  ClosedForm form_;
  const PartialPlan& plan_;
  double ridge_;
  VectorBatch rows_;  ///< Each item's first, and then the others.
  std::vector<int> first_extras_;
  std::vector<int> extra_owners_;
  GainTable table_;
  GainTable saved_;
  bool stale_ = true;
  RowProducts row_;
  RowProducts none_;
  std::vector<RowProducts> own_;
  std::vector<double> row_rises_;
};

}  // namespace

std::unique_ptr<Valuer> updating_valuer(const Formulation& formulation, ClosedForm form,
                                        const PartialPlan& plan) {
  return std::make_unique<UpdatingValuer>(formulation, std::move(form), plan);
}

}  // namespace measopt
