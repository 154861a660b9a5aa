#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "information/block.hpp"
#include "information/reading_errors.hpp"
#include "information/variation.hpp"
#include "numerics/graded.hpp"
#include "study/selection.hpp"

namespace measopt {

/// The information of any plan, as a sum over independent parts: the prior, the items, and the blocks.
///
/// Each part is held as rows Z whose information is ZᵀZ. A row has P entries per scenario, side by side.
/// Under variation, the sum within each campaign is then diluted.
class FisherInformation {
 public:
  using Rows = Eigen::Ref<const RowMatrix>;

  explicit FisherInformation(const Catalog& catalog);

  [[nodiscard]] const ReadingErrors& errors() const { return errors_; }
  [[nodiscard]] const RowMatrix& prior() const { return prior_; }
  [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }

  [[nodiscard]] const RunVariation& variation() const { return variation_; }

  /// Whether variation keeps the parts of a campaign from adding up. A sensor that is all that its
  /// campaign has is diluted beforehand.
  [[nodiscard]] bool dilutes() const { return dilutes_; }
  /// Whether a plan's information is the sum of its picks' solo rows and the prior.
  [[nodiscard]] bool is_additive() const { return blocks_.empty() && !dilutes_; }
  /// About how much variation can magnify rounding.
  [[nodiscard]] double variation_condition() const { return variation_condition_; }

  /// For a sample, one reading of it alone. For a sensor, those of its readings that are in no block.
  [[nodiscard]] Rows solo(int item) const { return solo_.middleRows(solo_first_[item], solo_count_[item]); }

  /// Whether a sample's first reading counts in a block. Its replicates are independent, and count solo.
  [[nodiscard]] bool is_coupled_sample(int item) const;

  /// Whether some blocks are too large to be taken whole.
  [[nodiscard]] bool is_too_large() const { return std::ranges::any_of(blocks_, &Block::is_too_large); }

  enum class Care {
    rough,  ///< Takes the errors of blocks that are too large as independent.
    plain,
    graded,  ///< Slower, and accurate even if correlated readings differ in precision by many digits.
  };

  /// All the parts of the plan's information, stacked, with the prior last. If it is additive, each pick's
  /// solo rows come in turn.
  [[nodiscard]] RowMatrix rows(const Selection& selection, Information information,
                               Care care = Care::plain) const;
  /// The same without the prior, and not diluted.
  [[nodiscard]] RowMatrix reading_rows(std::span<const Pick> picks, Information information,
                                       Care care = Care::plain) const {
    return stacked(picks, information, care, prior_.topRows(0));
  }

 private:
  struct Membership {
    int block;
    int position;
  };

  [[nodiscard]] RowMatrix stacked(std::span<const Pick> picks, Information information, Care care,
                                  const Rows& last) const;
  void add_prior();
  void add_variation();
  void add_independent(const Cluster& cluster, int series);
  void add_correlated(const Cluster& cluster, const std::vector<int>& series);
  void add_block(Block block);
  void set_solo(int item, const RowMatrix& rows, const Whitening& whiten);

  const Catalog& catalog_;
  ReadingErrors errors_;
  RunVariation variation_;
  bool dilutes_ = false;
  double variation_condition_ = 1;
  RowMatrix prior_;
  RowMatrix solo_;
  int solo_used_ = 0;
  std::vector<int> solo_first_;
  std::vector<int> solo_count_;
  std::vector<Block> blocks_;
  std::vector<std::vector<Membership>> memberships_;
};

}  // namespace measopt
