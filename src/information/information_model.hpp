#pragma once

#include <algorithm>
#include <vector>

#include "information/block.hpp"
#include "information/error_structure.hpp"
#include "numerics/graded.hpp"
#include "study/selection.hpp"

namespace measopt {

/// The information of any plan, as a sum over independent parts: the prior, the items, and the blocks.
///
/// Each part is held as rows Z whose information is ZᵀZ. A row has P entries per scenario, side by side.
class InformationModel {
 public:
  using Rows = Eigen::Ref<const RowMatrix>;

  explicit InformationModel(const Catalog& catalog);

  [[nodiscard]] const ErrorStructure& errors() const { return errors_; }
  [[nodiscard]] const RowMatrix& prior() const { return prior_; }
  [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }

  /// For a sample, one reading of it alone. For a sensor, those of its readings that are in no block.
  [[nodiscard]] Rows solo(int item) const { return solo_.middleRows(solo_first_[item], solo_count_[item]); }

  /// Whether a sample's first reading counts in a block. Its replicates are independent, and count solo.
  [[nodiscard]] bool is_coupled_sample(int item) const;

  /// Whether some blocks are too large to be taken whole.
  [[nodiscard]] bool is_vast() const { return std::ranges::any_of(blocks_, &Block::is_vast); }

  enum class Care {
    rough,  ///< Takes the errors of vast blocks as independent.
    plain,
    graded,  ///< Slower, and accurate even if correlated readings differ in precision by many digits.
  };

  /// All the parts of the plan's information, stacked: each pick's solo rows in turn, the blocks, the prior.
  [[nodiscard]] RowMatrix rows(const Selection& selection, Information information,
                               Care care = Care::plain) const;

 private:
  struct Membership {
    int block;
    int position;
  };

  void add_prior();
  void add_independent(const Cluster& cluster, int series);
  void add_correlated(const Cluster& cluster, const std::vector<int>& series);
  void add_block(Block block);
  void set_solo(int item, const RowMatrix& rows, const Whitening& whiten);

  const Catalog& catalog_;
  ErrorStructure errors_;
  RowMatrix prior_;
  RowMatrix solo_;
  int solo_used_ = 0;
  std::vector<int> solo_first_;
  std::vector<int> solo_count_;
  std::vector<Block> blocks_;
  std::vector<std::vector<Membership>> memberships_;
};

}  // namespace measopt
