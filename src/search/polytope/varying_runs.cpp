#include "search/polytope/varying_runs.hpp"

#include "numerics/packing.hpp"
#include "search/cushion.hpp"
#include "search/tolerances.hpp"

namespace measopt {
namespace {

/// The guessed runs, as a share of all runs of a mix. With more the guesses follow slowly, and with fewer
/// Newton's method is short-sighted.
constexpr double padding_share = 0.03;
/// The share of a gain that pays for the rounding in T.
constexpr double transfer_cushion = 1e-12;

/// TΓTᵀ, which is the gradient in F. Its diagonal covers the rounding in T, and that of its product with an F
/// that is large where it is small.
Matrix through(const Dilution& dilution, const Matrix& root, const Matrix& gradient) {
  const auto size = static_cast<double>(gradient.rows());
  Matrix result = (1 + transfer_cushion) *
                  dilution.transfer.lazyProduct(Matrix(gradient.lazyProduct(dilution.transfer.transpose())));
  const Vector deviations = gradient.diagonal().cwiseAbs().cwiseSqrt();
  const Vector terms = dilution.transfer.cwiseAbs().lazyProduct(deviations);
  const Vector gross =
      deviations + root.cwiseAbs().lazyProduct(Vector(dilution.pull.cwiseAbs().lazyProduct(deviations)));
  result.diagonal() +=
      4 * size * epsilon * terms.cwiseAbs2() + size / transfer_cushion * (size * epsilon * gross).cwiseAbs2();
  return result;
}

}  // namespace

VaryingRuns::VaryingRuns(const Formulation& formulation)
    : layout_(formulation.layout),
      prior_(formulation.information.base),
      size_(layout_.problem.catalog.parameter_count),
      roots_(variation_roots(layout_.problem)),
      columns_(layout_.problem.catalog.candidate_count) {
  const Problem& problem = layout_.problem;
  for (int column = 0; column < count_of(layout_.polytope.columns); ++column) {
    if (const int candidate = layout_.candidate_of(column); candidate >= 0)
      columns_[candidate].push_back(column);
  }
  // Under the tangent at everything, a run is worth little more than all its readings together.
  guesses_.assign(columns_.size(), guess_at(Vector::Zero(prior_.size())));
  const Selection all = everything(problem.catalog);
  for (const std::span<const Pick> picks : by_campaign(problem.catalog, all)) {
    const Series& series = problem.catalog.series_of(picks[0].item);
    const RowMatrix rows =
        problem.fisher.reading_rows(picks, Information::exact, FisherInformation::Care::rough);
    guesses_[series.candidate] =
        guess_at(formulation.information.square(problem.in_basis(rows)) / series.runs);
  }
}

std::vector<Dilution> VaryingRuns::dilutions_at(const Vector& information) const {
  std::vector<Dilution> dilutions;
  dilutions.reserve(roots_.size());
  for (const Matrix& root : roots_)
    dilutions.emplace_back(root,
                           unpack(information.data() + count_of(dilutions) * packed_size(size_), size_));
  return dilutions;
}

Vector VaryingRuns::under(const std::vector<Dilution>& dilutions, const Share& share) const {
  Vector result(prior_.size());
  for (Index first = 0; const Dilution& dilution : dilutions) {
    dilution.at(share.runs, share.information.data() + first, result.data() + first);
    first += packed_size(size_);
  }
  return result;
}

VaryingRuns::Guess VaryingRuns::guess_at(Vector information) const {
  std::vector<Dilution> dilutions = dilutions_at(information);
  Vector diluted = under(dilutions, {1, information});
  return {std::move(information), std::move(dilutions), std::move(diluted)};
}

VaryingRuns::Shares VaryingRuns::shares_of(const Vertex& vertex, const LinearInformation& linear) const {
  std::map<int, SparsePoint> parts;
  for (const Term& term : vertex.point) {
    if (const int candidate = layout_.candidate_of(term.column); candidate >= 0)
      parts[candidate].push_back(term);
  }
  Shares shares;
  for (const auto& [candidate, terms] : parts) {
    Share& share = shares[candidate] = {0, linear.added_by(terms, Vector::Zero(prior_.size()))};
    if (vertex.steps.size() > 0)
      share.information += vertex.steps.segment(candidate * prior_.size(), prior_.size());
    for (const auto& [column, value] : terms) {
      const Column& own = layout_.polytope.columns[column];
      if (own.label.subject == Label::Subject::campaign) share.runs += own.runs * value;
    }
  }
  return shares;
}

Vector VaryingRuns::information_of(const Shares& shares) const {
  Vector sum = prior_;
  for (const auto& [candidate, share] : shares) {
    if (share.runs > tolerance::vanishing) sum += under(dilutions_at(share.information / share.runs), share);
  }
  return sum;
}

VaryingRuns::Shares VaryingRuns::mixed(const std::vector<Shares>& points, const Vector& weights) {
  Shares sums;
  for (Index k = 0; k < weights.size(); ++k) {
    for (const auto& [candidate, share] : points[k]) {
      Share& sum = sums[candidate];
      if (sum.information.size() == 0) sum.information.setZero(share.information.size());
      sum.runs += weights(k) * share.runs;
      sum.information += weights(k) * share.information;
    }
  }
  return sums;
}

void VaryingRuns::pad_for(const Shares& shares) {
  double runs = 0;
  for (const auto& [candidate, share] : shares) runs += share.runs;
  padding_ = padding_share * std::max(runs, 1.0);
}

VaryingRuns::Mix VaryingRuns::mix(const std::vector<Shares>& points, const Vector& weights) const {
  Mix result{{}, prior_.replicate(1, weights.size()), prior_};
  for (const auto& [candidate, sum] : mixed(points, weights)) {
    const Guess& guess = guesses_[candidate];
    Mix::Part& part = result.parts[candidate];
    part.padded = {sum.runs + padding_, sum.information + padding_ * guess.information};
    part.dilutions = dilutions_at(part.padded.information / part.padded.runs);
    result.information += under(part.dilutions, part.padded) - padding_ * guess.diluted;
  }
  for (Index k = 0; k < weights.size(); ++k) {
    for (const auto& [candidate, share] : points[k])
      result.tangents.col(k) += under(result.parts[candidate].dilutions, share);
  }
  return result;
}

// Along Δ and Δ', where Δ is a point's F less what its runs would have at the mix, n·G(F/n) bends by
// −TᵀΔKΔ'T/n and its transpose.
Matrix VaryingRuns::hessian(const std::vector<Shares>& points, const Mix& mix, const Vector& gradient) const {
  const Index count = count_of(points);
  Matrix result = Matrix::Zero(count, count);
  Matrix plain(size_ * roots_[0].cols(), count);
  Matrix weighted(plain.rows(), count);
  for (const auto& [candidate, part] : mix.parts) {
    for (Index first = 0; const Dilution& dilution : part.dilutions) {
      const Matrix outer = unpack_gradient(gradient.data() + first, size_);
      for (Index k = 0; k < count; ++k) {
        const auto share = points[k].find(candidate);
        if (share == points[k].end()) {
          plain.col(k).setZero();
          weighted.col(k).setZero();
          continue;
        }
        const Vector change =
            share->second.information - share->second.runs / part.padded.runs * part.padded.information;
        const Matrix moved = dilution.transfer.transpose().lazyProduct(
            Matrix(unpack(change.data() + first, size_).lazyProduct(dilution.spread)));
        plain.col(k) = moved.reshaped();
        weighted.col(k) = Matrix(outer.lazyProduct(moved)).reshaped();
      }
      result -= 2 / part.padded.runs * plain.transpose().lazyProduct(weighted);
      first += packed_size(size_);
    }
  }
  return result;
}

void VaryingRuns::follow(const Mix& mix) {
  for (const auto& [candidate, part] : mix.parts) {
    guesses_[candidate] = {part.padded.information / part.padded.runs, part.dilutions,
                           under(part.dilutions, part.padded) / part.padded.runs};
  }
}

Vector VaryingRuns::gains(const Tangent& tangent, const LinearInformation& linear, const Domain& domain,
                          Vector& result) const {
  result.setZero(domain.upper.size());
  Vector of_steps = Vector::Zero(count_of(columns_) * prior_.size());
  std::vector<Matrix> gradients;
  for (Index first = 0; first < prior_.size(); first += packed_size(size_))
    gradients.push_back(unpack_gradient(tangent.gradient.data() + first, size_));
  const auto is_open = [&](int column) { return domain.upper(column) > 0; };
  for (int candidate = 0; candidate < count_of(columns_); ++candidate) {
    if (std::ranges::none_of(columns_[candidate], is_open)) continue;
    const Guess& guess = guesses_[candidate];
    Tangent own = tangent;
    double per_run = 0;
    for (Index s = 0; const Dilution& dilution : guess.dilutions) {
      per_run += inner(dilution.pull.lazyProduct(gradients[s]), dilution.pull);
      pack_gradient(through(dilution, roots_[s], gradients[s]), own.gradient.data() + s * packed_size(size_));
      ++s;
    }
    own = cushioned(layout_.problem, std::move(own), padding_ / padding_share * guess.information);
    of_steps.segment(candidate * prior_.size(), prior_.size()) = own.gradient;
    for (const int column : columns_[candidate]) {
      if (!is_open(column)) continue;
      const Column& given = layout_.polytope.columns[column];
      result(column) = linear.gain(column, own.gradient) +
                       (given.label.subject == Label::Subject::campaign ? given.runs * per_run : 0);
    }
  }
  return of_steps;
}

double VaryingRuns::work_each() const {
  return count_of(roots_) * (1500 + 4 * std::pow(static_cast<double>(size_), 3));
}

}  // namespace measopt
