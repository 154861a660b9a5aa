#pragma once

#include <exception>
#include <memory>
#include <string>
#include <vector>

#include "measopt/simulate.hpp"
#include "model/accuracy/refinement.hpp"

namespace measopt {

/// Where a model is asked to predict. Both parts hold only what differs from the model, and may be null.
struct Request {
  const Conditions* conditions = nullptr;
  const std::vector<NamedValue>* parameters = nullptr;
};

enum class Need {
  outline,     ///< The outputs and their times, with placeholders for all else. Equations aren't integrated.
  values,      ///< Without rows, and NaN where there is none.
  rough_rows,  ///< Their errors are only guessed, so they may guide a search but never value a plan.
  certified_rows,  ///< With estimates of their errors. Whether those are small enough is for the caller to
                   ///< judge.
};

struct Demand {
  Need need = Need::certified_rows;
  Effort effort = Effort::usual;
  bool ends_at_failure = true;                         ///< Other requests may then be left without outputs.
  long most_steps = std::numeric_limits<long>::max();  ///< For rough rows of equations, which fail beyond it.
};

struct Forecast {
  /// A simulator's may have readings that don't exist. Their values are NaN.
  std::vector<Output> outputs{};
  std::vector<double> parameter_values{};
  /// In place of outputs: a `FieldError`, or a `SimulatorError`. A field outside "model" is that of the
  /// request.
  std::exception_ptr failure{};
  bool improvable = false;  ///< Whether more effort is left to try.
  std::string warning{};
  long steps = 0;  ///< Of the pass that gave the rows of equations.
};

/// The one way to run a model, whether it is equations or a simulator. What can be kept from one request to
/// the next is kept, but no answer depends on those before it. It takes one call at a time, and shares that
/// among threads.
class Predictor {
 public:
  /// The model must outlive it.
  static std::unique_ptr<Predictor> of(const Model& model);

  explicit Predictor(const Model& model) : model(model) {}
  Predictor(const Predictor&) = delete;
  Predictor& operator=(const Predictor&) = delete;
  virtual ~Predictor() = default;

  /// A forecast for each request. A failure of the model isn't thrown, so that a search can step back from
  /// it.
  virtual std::vector<Forecast> predict(const std::vector<Request>& requests, Demand demand,
                                        const SimulationOptions& options) = 0;

  /// For one request. Throws its failure.
  Forecast predict_one(const Request& request, Demand demand, const SimulationOptions& options = {});

  const Model& model;
  /// Equations stay compiled for this many conditions that differ in more than their constants.
  std::size_t kept_variants = 64;

 protected:
  /// Throws `FieldError` for an unknown name or an unfit value.
  ModelValues values_for(const Request& request, Forecast& forecast) const;
  /// For `Need::outline`.
  [[nodiscard]] Output placeholder(std::string name, std::vector<double> times) const;
};

std::unique_ptr<Predictor> equation_predictor(const Model& model);
std::unique_ptr<Predictor> simulator_predictor(const Model& model);

}  // namespace measopt
