#include "information/fisher_information.hpp"

#include <cmath>
#include <map>

#include "information/prior.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

int outputs_of(const Catalog& catalog, const Series& series) {
  return count_of(catalog.measurement(series).outputs);
}

/// The rows of Q over the standard deviations of their means over the runs, by time and then by output.
RowMatrix standardised(const Catalog& catalog, const ReadingErrors& errors, const Series& series) {
  const Index size = catalog.parameter_count;
  const Index outputs = outputs_of(catalog, series);
  const Index times = count_of(*series.times);
  RowMatrix rows(times * outputs, size * catalog.scenario_count);
  for (int component = 0; component < outputs; ++component) {
    for (int scenario = 0; scenario < catalog.scenario_count; ++scenario) {
      rows(Eigen::seqN(component, times, outputs), Eigen::seqN(scenario * size, size)) =
          (errors.deviations(series, component, scenario) / std::sqrt(series.runs))
              .cwiseInverse()
              .asDiagonal() *
          catalog.output(series, component, scenario).rows;
    }
  }
  return rows;
}

/// The independent parts of some readings, with those that involve the same items gathered.
std::map<std::vector<int>, Indices> parts_by_items(const ReadingErrors& errors,
                                                   const std::vector<Reading>& readings) {
  std::map<std::vector<int>, Indices> result;
  for (const Indices& part : errors.independent_parts(readings)) {
    std::vector<int> items;
    items.reserve(part.size());
    for (const int i : part) items.push_back(readings[i].item);
    Indices& gathered = result[sorted_set(std::move(items))];
    gathered.insert(gathered.end(), part.begin(), part.end());
  }
  return result;
}

}  // namespace

FisherInformation::FisherInformation(const Catalog& catalog)
    : catalog_(catalog),
      errors_(catalog),
      variation_(catalog),
      solo_first_(catalog.items.size()),
      solo_count_(catalog.items.size()),
      memberships_(catalog.items.size()) {
  if (catalog.study.measurements.empty())
    reject("measurement", "there is nothing to measure; add a [[measurement]] or [candidates]");
  const Index width = Index{catalog.parameter_count} * catalog.scenario_count;
  Index readings = 0;
  Index solo_rows = 0;
  for (const Series& series : catalog.series) {
    const Index count = Index{outputs_of(catalog, series)} * count_of(*series.times);
    readings += count;
    solo_rows += series.sensor ? std::min<Index>(count, catalog.parameter_count) : count;
  }
  if (static_cast<double>(readings * width) > capacity::stored_numbers) {
    reject("measurement",
           "the measurements need {} sensitivities, over the limit of {}; use fewer times or scenarios",
           readings * width, capacity::stored_numbers);
  }
  solo_.resize(solo_rows, width);
  add_prior();
  for (const Cluster& cluster : errors_.clusters()) {
    std::map<int, std::vector<int>> by_campaign;
    for (const int m : cluster.measurements) {
      for (const int index : catalog.series_of_measurement[m])
        by_campaign[catalog.series[index].campaign].push_back(index);
    }
    const bool independent =
        cluster.measurements.size() == 1 && cluster.correlation && cluster.correlation_time == 0;
    for (const auto& [campaign, series] : by_campaign) {
      if (independent) {
        add_independent(cluster, series[0]);
      } else {
        add_correlated(cluster, series);
      }
    }
  }
  if (!variation_.empty()) add_variation();
}

void FisherInformation::add_variation() {
  std::vector<double> strengths(catalog_.campaign_count);
  for (int item = 0; item < count_of(catalog_.items); ++item) {
    const Series& series = catalog_.series_of(item);
    strengths[series.campaign] += variation_.strength(solo(item)) * catalog_.items[item].most / series.runs;
    dilutes_ |= !series.sensor || (item > 0 && catalog_.series_of(item - 1).campaign == series.campaign);
  }
  for (const Block& block : blocks_) {
    const Series& series = catalog_.series_of(block.items[0]);
    strengths[series.campaign] += variation_.strength(block.rows) / series.runs;
  }
  variation_condition_ += std::ranges::max(strengths);
  for (int item = 0; !dilutes_ && item < count_of(catalog_.items); ++item) {
    solo_.middleRows(solo_first_[item], solo_count_[item]) =
        variation_.diluted(solo(item), catalog_.series_of(item).runs);
  }
}

void FisherInformation::add_prior() {
  const Index size = catalog_.parameter_count;
  for (int s = 0; s < catalog_.scenario_count; ++s) {
    const Matrix rows = prior_rows(catalog_, s);
    if (s == 0) prior_.resize(rows.rows(), size * catalog_.scenario_count);
    if (rows.size() > 0) prior_.middleCols(s * size, size) = rows;
  }
}

void FisherInformation::add_independent(const Cluster& cluster, int series_index) {
  const Series& series = catalog_.series[series_index];
  const RowMatrix rows = standardised(catalog_, errors_, series);
  Whitening whiten;
  if (!cluster.correlation->is_identity()) {
    whiten = [whitener = invert_lower(
                  cholesky(cluster.correlation->among(first_indices(cluster.correlation->size()))).value())](
                 RowMatrix part) {
      for (Index first = 0; first < part.rows(); first += whitener.rows())
        part.middleRows(first, whitener.rows()) = whitener * part.middleRows(first, whitener.rows());
      return part;
    };
  }
  const Index rows_per_item = rows.rows() / series.item_count;
  for (int i = 0; i < series.item_count; ++i)
    set_solo(series.first_item + i, rows.middleRows(i * rows_per_item, rows_per_item), whiten);
}

void FisherInformation::add_correlated(const Cluster& cluster, const std::vector<int>& series) {
  std::map<int, RowMatrix> tables;
  std::vector<int> all_items;
  for (const int index : series) {
    const Series& own = catalog_.series[index];
    tables[index] = standardised(catalog_, errors_, own);
    for (int k = 0; k < own.item_count; ++k) all_items.push_back(own.first_item + k);
  }
  const std::vector<Reading> all = errors_.readings_of(all_items);
  for (auto& [items, part] : parts_by_items(errors_, all)) {
    std::ranges::sort(part);
    Block block{items, {}, RowMatrix(count_of(part), solo_.cols()), nullptr};
    block.readings.resize(items.size());
    block.is_too_large = cluster.is_too_large;
    if (cluster.correlation && series.size() == 1) block.chain_time = cluster.correlation_time;
    std::vector<Reading> readings;
    for (int i = 0; i < count_of(part); ++i) {
      const Reading& reading = readings.emplace_back(all[part[i]]);
      block.owners.push_back(static_cast<int>(std::ranges::lower_bound(items, reading.item) - items.begin()));
      block.readings[block.owners.back()].push_back(i);
      block.rows.row(i) = tables[reading.series].row(
          reading.slot * outputs_of(catalog_, catalog_.series[reading.series]) + reading.component);
    }
    block.noise = errors_.correlation_of(readings);
    const std::vector<std::vector<int>>& own = block.readings;
    for (int position = 0; position < count_of(items); ++position) {
      if (items.size() > 1 && catalog_.series_of(items[position]).sensor) continue;
      set_solo(items[position], block.rows(own[position], Eigen::all),
               [&](RowMatrix rows) { return block.noise->whiten(own[position], std::move(rows)); });
    }
    if (items.size() > 1) add_block(std::move(block));
  }
}

void FisherInformation::add_block(Block block) {
  for (int position = 0; const int item : block.items)
    memberships_[item].push_back({count_of(blocks_), position++});
  blocks_.push_back(std::move(block));
}

void FisherInformation::set_solo(int item, const RowMatrix& rows, const Whitening& whiten) {
  const RowMatrix compact = whitened_compactly(rows, catalog_.parameter_count, whiten);
  solo_first_[item] = solo_used_;
  solo_count_[item] = static_cast<int>(compact.rows());
  solo_.middleRows(solo_used_, compact.rows()) = compact;
  solo_used_ += solo_count_[item];
}

bool FisherInformation::is_coupled_sample(int item) const {
  return !memberships_[item].empty() && !catalog_.series_of(item).sensor;
}

RowMatrix FisherInformation::rows(const Selection& selection, Information information, Care care) const {
  if (!dilutes_) return stacked(selection, information, care, prior_);
  const std::vector<std::span<const Pick>> parts = by_campaign(catalog_, selection);
  RowMatrix result(Index{count_of(parts)} * catalog_.parameter_count + prior_.rows(), prior_.cols());
  Index next = 0;
  for (const std::span<const Pick> picks : parts) {
    const RowMatrix own =
        variation_.diluted(reading_rows(picks, information, care), catalog_.series_of(picks[0].item).runs);
    result.middleRows(next, own.rows()) = own;
    next += own.rows();
  }
  result.middleRows(next, prior_.rows()) = prior_;
  return result.topRows(next + prior_.rows());
}

RowMatrix FisherInformation::stacked(std::span<const Pick> picks, Information information, Care care,
                                     const Rows& last) const {
  std::map<int, std::vector<int>> positions;
  Index count = last.rows();
  for (const Pick& pick : picks) {
    count += solo_count_[pick.item];
    for (const Membership& in : memberships_[pick.item]) positions[in.block].push_back(in.position);
  }
  std::vector<RowMatrix> parts;
  for (const auto& [block, chosen] : positions) {
    parts.push_back(care == Care::rough && blocks_[block].is_too_large
                        ? blocks_[block].unwhitened(chosen, Information::exact).rows
                    : care == Care::graded
                        ? blocks_[block].whitened_with_care(chosen, information, catalog_.parameter_count)
                        : blocks_[block].whitened(chosen, information));
    count += parts.back().rows();
  }
  RowMatrix result(count, prior_.cols());
  Index next = 0;
  const auto append = [&](const Rows& part, double weight) {
    result.middleRows(next, part.rows()) = std::sqrt(weight) * part;
    next += part.rows();
  };
  for (const Pick& pick : picks) append(solo(pick.item), pick.count - (is_coupled_sample(pick.item) ? 1 : 0));
  for (const RowMatrix& part : parts) append(part, 1);
  append(last, 1);
  return result;
}

}  // namespace measopt
