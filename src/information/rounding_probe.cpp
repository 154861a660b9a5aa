#include "information/rounding_probe.hpp"

#include <algorithm>
#include <random>

#include "information/learned.hpp"

namespace measopt {
namespace {

constexpr int twin_count = 2;
/// Several times what the steps from a study's numbers to a whitened row add up to.
constexpr double largest_jitter = 4 * epsilon;

/// The reciprocal of the least share of its variance that an error keeps, given those before it.
double condition_of(const Matrix& covariance) {
  if (covariance.size() == 0) return 1;
  const auto lower = cholesky(unit_diagonal(covariance));
  return lower ? 1 / lower->diagonal().cwiseAbs2().minCoeff() : 1 / epsilon;
}

Study jittered(Study study, int seed) {
  std::mt19937 random(seed);
  const auto jitter = [&](double& number) {
    number += number * largest_jitter * (2.0 * static_cast<double>(random()) / std::mt19937::max() - 1);
  };
  for (Sensitivities& table : study.sensitivities) {
    for (Output& output : table.outputs) std::for_each_n(output.rows.data(), output.rows.size(), jitter);
  }
  if (study.learned) {
    Learned learned = *study.learned;
    for (auto& [scenario, data] : learned.scenarios)
      std::for_each_n(data.root.data(), data.root.size(), jitter);
    study.learned = std::make_shared<const Learned>(std::move(learned));
  }
  std::vector<Matrix*> matrices{&study.errors.covariance.values, &study.errors.full_covariance.values,
                                &study.errors.correlation.values, &study.prior.matrix.values};
  jitter(study.errors.correlation_length);
  for (Variation& given : study.variation) jitter(given.variance);
  for (Measurement& given : study.measurements) matrices.push_back(&given.time_covariance);
  for (Matrix* matrix : matrices) {
    for (Index i = 0; i < matrix->rows(); ++i) jitter((*matrix)(i, i));
  }
  return study;
}

}  // namespace

struct RoundingProbe::Twin {
  explicit Twin(Study given) : study(std::move(given)), catalog(study), model(catalog) {}

  Study study;
  Catalog catalog;
  FisherInformation model;
};

RoundingProbe::RoundingProbe(const Study& study, const FisherInformation& model)
    : study_(study),
      correlation_condition_(std::max(
          {condition_of(study.errors.covariance.values), condition_of(study.errors.correlation.values),
           condition_of(study.errors.full_covariance.values), model.errors().field_condition()})) {
  for (const Measurement& given : study.measurements)
    correlation_condition_ = std::max(correlation_condition_, condition_of(given.time_covariance));
  correlation_condition_ *= model.variation_condition();
}

RoundingProbe::~RoundingProbe() = default;

std::vector<const FisherInformation*> RoundingProbe::twins() const {
  const std::scoped_lock lock(mutex_);
  std::vector<const FisherInformation*> models;
  for (int k = 0; k < twin_count; ++k) {
    if (k == count_of(twins_)) twins_.push_back(std::make_unique<Twin>(jittered(study_, k + 1)));
    models.push_back(&twins_[k]->model);
  }
  return models;
}

}  // namespace measopt
