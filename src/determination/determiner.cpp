#include "determination/determiner.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "determination/thresholds.hpp"
#include "information/prior.hpp"
#include "study/names.hpp"

namespace measopt {
namespace {

/// More names than this explain nothing.
constexpr std::size_t most_carriers = 5;

/// An error is estimated from a difference, which can vanish by chance at one time but not at those beside
/// it.
void fill_noise(const Output& output, Index slot, Matrix& noise, Index row) {
  noise.row(row) = threshold::least_noise * output.rows.row(slot).cwiseAbs();
  const Matrix& errors = output.row_errors;
  if (errors.size() == 0) return;
  const auto beside =
      errors.row(std::max<Index>(slot - 1, 0)).cwiseMin(errors.row(std::min(slot + 1, errors.rows() - 1)));
  noise.row(row) = noise.row(row).cwiseMax(threshold::noise_per_error * errors.row(slot).cwiseMax(beside));
}

NoisyRows on_columns(NoisyRows given, const Indices& columns) {
  if (count_of(columns) == given.rows.cols()) return given;
  return {columns_of(given.rows, columns), columns_of(given.noise, columns)};
}

/// As many rows as columns, which `sees_everything` can't tell from those given.
NoisyRows compacted(const NoisyRows& given) {
  const Index size = given.rows.cols();
  NoisyRows compact{triangular_root(given.rows), Matrix::Zero(size, size)};
  compact.noise.row(0) = given.noise.colwise().norm();
  return compact;
}

NoisyRows known_beforehand(const Catalog& catalog, int scenario) {
  const PriorRows prior = stated_prior(catalog.study, catalog.table(0, scenario));
  NoisyRows known{prior.rows, threshold::least_noise * prior.sizes};
  const DataRows* data = data_rows(catalog, scenario);
  if (data == nullptr) return known;
  known = {stacked_rows(known.rows, data->rows), stacked_rows(known.noise, data->noise)};
  if (!sees_everything(known)) return known;
  // All plans then determine everything, and the fewest rows that say so are the quickest to look at.
  const Matrix each = known.rows.colwise().norm().asDiagonal();
  return {each, threshold::least_noise * each};
}

Selection all_of_series(const Series& series) {
  Selection all;
  for (int slot = 0; slot < series.item_count; ++slot) all.push_back({series.first_item + slot});
  return all;
}

/// A lower bound on the rank of any rows that span the combinations.
int rank_of(const Matrix& combinations, double blur) {
  const double share = std::max(threshold::least_noise, blur) / threshold::benefit_of_doubt;
  return RowSpace({combinations.transpose(), share * combinations.transpose().cwiseAbs()}, blur).rank();
}

}  // namespace

bool Determination::determines(const Matrix& combinations) const {
  if (is_complete()) return true;
  return (study_ == nullptr || study_->contains(combinations)) &&
         (!plan_ || plan_->contains(rows_of(combinations, columns_)));
}

bool Determination::determines_parameter(int parameter) const {
  return is_complete() || determines(Vector::Unit(size_, parameter));
}

Indices Determination::kept() const {
  if (!plan_) return columns_;
  Indices kept = plan_->independent_columns();
  for (int& column : kept) column = columns_[column];
  return kept;
}

std::vector<RowSpace::Direction> Determination::unseen_directions() const {
  std::vector<RowSpace::Direction> directions;
  if (study_ != nullptr) directions = study_->unseen_directions();
  if (!plan_) return directions;
  for (const RowSpace::Direction& own : plan_->unseen_directions()) {
    RowSpace::Direction& whole =
        directions.emplace_back(RowSpace::Direction{Vector::Zero(size_), Vector::Zero(size_)});
    for (int k = 0; k < count_of(columns_); ++k) {
      whole.change(columns_[k]) = own.change(k);
      whole.shares(columns_[k]) = own.shares(k);
    }
  }
  return directions;
}

Determiner::Determiner(const Catalog& catalog, const std::vector<Matrix>& targets)
    : catalog_(catalog), all_items_(everything(catalog)), blur_(threshold::exact) {
  const int size = catalog.parameter_count;
  spaces_.reserve(catalog.scenario_count);  // Determinations point into it.
  for (int s = 0; s < catalog.scenario_count; ++s) {
    priors_.push_back(known_beforehand(catalog, s));
    for (const Series& series : catalog.series) {
      if (!series.sensor || series.readings_per_pick <= 2 * size) continue;
      compact_[{series.first_item, s}] = compacted(rows_of_series(series, s));
    }
    const RowSpace& space = spaces_.emplace_back(gather(all_items_, s, true, false), blur_);
    Determination& all = everything_.emplace_back();
    all.size_ = size;
    all.study_ = space.is_complete() ? nullptr : &space;
    all.columns_ = space.seen_columns();
  }
  const auto needed_rank = [&](int s) {
    return rank_of(rows_of(targets[s], everything_[s].columns_), blur_);
  };
  for (int s = 0; s < count_of(targets); ++s) admits_singular_ |= needed_rank(s) < everything_[s].rank();
  if (admits_singular_) measure_blur();
  if (!targets.empty())
    fewest_readings_ = std::max(0, needed_rank(0) - static_cast<int>(priors_[0].rows.rows()));
}

// An output that depends on a product of parameters has rows that are dependent but for their errors. A plan
// of its readings alone is singular, and would seem to have one more nuisance if they were taken as written.
void Determiner::measure_blur() {
  for (int s = 0; s < catalog_.scenario_count; ++s) {
    for (const Series& series : catalog_.series) {
      if (series.item_count * series.readings_per_pick < 2 || !catalog_.has_fewest_runs(series)) continue;
      const RowSpace space(on_columns(rows_of_series(series, s), everything_[s].columns_), blur_);
      blur_ = std::max(blur_, threshold::scatter * space.structural_blur());
    }
  }
}

NoisyRows Determiner::rows_of_series(const Series& series, int scenario) const {
  return gather(all_of_series(series), scenario, false, false);
}

NoisyRows Determiner::gather(const Selection& selection, int scenario, bool with_prior,
                             bool compactly) const {
  std::vector<const NoisyRows*> ready;
  if (with_prior) ready.push_back(&priors_[scenario]);
  Selection unready;
  Index count = 0;
  for (const Pick& pick : selection) {
    if (const auto found = compactly ? compact_.find({pick.item, scenario}) : compact_.end();
        found != compact_.end()) {
      ready.push_back(&found->second);
    } else {
      unready.push_back(pick);
      count += static_cast<Index>(catalog_.series_of(pick.item).readings_per_pick);
    }
  }
  for (const NoisyRows* part : ready) count += part->rows.rows();
  NoisyRows result{Matrix(count, catalog_.parameter_count), Matrix(count, catalog_.parameter_count)};
  Index next = 0;
  for (const NoisyRows* part : ready) {
    result.rows.middleRows(next, part->rows.rows()) = part->rows;
    result.noise.middleRows(next, part->rows.rows()) = part->noise;
    next += part->rows.rows();
  }
  for (const Pick& pick : unready) {
    const Series& series = catalog_.series_of(pick.item);
    const int first = catalog_.items[pick.item].slot;
    const int end = series.sensor ? count_of(*series.times) : first + 1;
    for (int component = 0; component < count_of(catalog_.measurement(series).outputs); ++component) {
      const Output& output = catalog_.output(series, component, scenario);
      for (int slot = first; slot < end; ++slot, ++next) {
        result.rows.row(next) = output.rows.row(slot);
        fill_noise(output, slot, result.noise, next);
      }
    }
  }
  return result;
}

Determination Determiner::of(const Selection& selection, int scenario, Verdict verdict) const {
  Determination result = everything_[scenario];
  // A plan that is only evaluated may hold readings that the study rules out.
  const bool allowed =
      std::ranges::all_of(selection, [&](const Pick& pick) { return catalog_.items[pick.item].most > 0; });
  if (std::ranges::equal(selection, all_items_, {}, &Pick::item, &Pick::item)) return result;
  if (!allowed) {
    result.study_ = nullptr;
    result.columns_ = first_indices(result.size_);
  }
  if (sees_everything(on_columns(gather(selection, scenario, true, true), result.columns_))) return result;
  NoisyRows rows = on_columns(gather(selection, scenario, true, false), result.columns_);
  const double share = verdict == Verdict::lenient ? threshold::benefit_of_doubt : 1;
  rows.noise *= share;
  result.plan_.emplace(rows, blur_ / share);
  return result;
}

int Determiner::most_directions(const Series& series) const {
  if (series.item_count * series.readings_per_pick < 2) return 1;
  const NoisyRows own = on_columns(rows_of_series(series, 0), everything_[0].columns_);
  return RowSpace({own.rows, threshold::benefit_of_doubt * own.noise}, blur_).rank();
}

Indices carriers(const RowSpace::Direction& direction) {
  Indices result = first_indices(direction.shares.size());
  std::erase_if(result, [&](int p) { return direction.shares(p) < threshold::carrying_share; });
  std::ranges::stable_sort(result, {}, [&](int p) { return -direction.shares(p); });
  result.resize(std::min(result.size(), most_carriers));
  std::ranges::sort(result);
  return result;
}

std::string unseen_in_words(const std::vector<std::string>& parameters,
                            const std::vector<RowSpace::Direction>& directions) {
  constexpr std::size_t most_named = 3;
  std::vector<std::string> parts;
  for (std::size_t k = 0; k < std::min(directions.size(), most_named); ++k) {
    std::vector<std::string> names;
    for (const int p : carriers(directions[k])) names.push_back(parameters[p]);
    parts.push_back(names.size() == 1 ? names[0]
                                      : fmt::format("a combination of ({})", fmt::join(names, ", ")));
  }
  if (directions.size() > most_named) parts.push_back(fmt::format("{} more", directions.size() - most_named));
  return listed(parts);
}

}  // namespace measopt
