#include "model/integrator.hpp"

#include <cvodes/cvodes.h>
#include <idas/idas.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

#include <stdexcept>

#include "study/capacity.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// What a callback returns to ask for a shorter step.
constexpr int recoverable = 1;

Eigen::Map<Vector> view(N_Vector vector) { return {NV_DATA_S(vector), NV_LENGTH_S(vector)}; }
Eigen::Map<Matrix> view(SUNMatrix matrix) {
  return {SM_DATA_D(matrix), SM_ROWS_D(matrix), SM_COLUMNS_D(matrix)};
}

void require(int flag) {
  if (flag < 0) throw std::runtime_error(fmt::format("SUNDIALS could not be set up (flag {})", flag));
}

/// The vectors, the linear solver and the error report that both integrators need.
class SundialsIntegrator : public Integrator {
 public:
  SundialsIntegrator(const SundialsIntegrator&) = delete;
  SundialsIntegrator& operator=(const SundialsIntegrator&) = delete;

  ~SundialsIntegrator() override {
    SUNLinSolFree(solver_);
    SUNMatDestroy(matrix_);
    for (N_Vector vector : owned_) N_VDestroy(vector);
    SUNContext_Free(&context_);
  }

  void advance(double time, Snapshot& snapshot) final {
    // SUNDIALS refuses a first step that is within rounding of the start, and nothing happens in it.
    if (time - start_ > 16 * epsilon * std::abs(time)) {
      const long allowed = capacity::integration_steps - earlier_steps_ - steps();
      double reached = snapshot.time;
      if (allowed <= 0 || solve(time, allowed, reached) < 0) {
        const bool too_long = capacity::integration_steps <= earlier_steps_ + steps();
        reject("model.states",
               "the integration failed at time {:.6g}, where {}: {}; check the rates there, or loosen the "
               "model's tolerance",
               reached, system_.describe(view(values_)),
               too_long ? fmt::format("it needs more than {} steps", capacity::integration_steps) : reason_);
      }
      snapshot.values = view(values_);
      for (int p = 0; p < parameters_; ++p) snapshot.sensitivities.col(p) = view(sensitivities_[p]);
    }
    snapshot.time = time;
  }

 protected:
  SundialsIntegrator(System& system, const Tolerances& tolerances)
      : system_(system), parameters_(system.parameter_count()), scratch_(system.size()) {
    require(SUNContext_Create(nullptr, &context_));
    values_ = new_vector();
    absolute_.assign(parameters_, new_vector());
    view(absolute_[0]) = tolerances.absolute;
    for (int p = 0; p < parameters_; ++p) sensitivities_.push_back(new_vector());
    matrix_ = SUNDenseMatrix(system.size(), system.size(), context_);
    solver_ = SUNLinSol_Dense(values_, matrix_, context_);
  }

  N_Vector new_vector() {
    owned_.push_back(N_VNew_Serial(system_.size(), context_));
    view(owned_.back()).setZero();
    return owned_.back();
  }

  void load(const Snapshot& start) {
    earlier_steps_ += steps();
    start_ = start.time;
    view(values_) = start.values;
    for (int p = 0; p < parameters_; ++p) view(sensitivities_[p]) = start.sensitivities.col(p);
  }

  static void note_error(int code, const char* /*module*/, const char* /*function*/, char* message,
                         void* reason) {
    if (code >= 0) return;
    std::string& text = *static_cast<std::string*>(reason) = message;
    if (text.ends_with('.')) text.pop_back();
  }

  /// Since the last restart.
  [[nodiscard]] virtual long steps() const = 0;
  /// Returns SUNDIALS' flag, which is negative on failure.
  virtual int solve(double time, long most_steps, double& reached) = 0;

  System& system_;
  int parameters_;
  Vector scratch_;
  SUNContext context_ = nullptr;
  N_Vector values_ = nullptr;
  std::vector<N_Vector> absolute_;
  std::vector<N_Vector> sensitivities_;
  SUNMatrix matrix_ = nullptr;
  SUNLinearSolver solver_ = nullptr;
  std::string reason_;

 private:
  std::vector<N_Vector> owned_;
  double start_ = 0;
  long earlier_steps_ = 0;
};

class OdeIntegrator final : public SundialsIntegrator {
 public:
  OdeIntegrator(System& system, const Tolerances& tolerances)
      : SundialsIntegrator(system, tolerances), memory_(CVodeCreate(CV_BDF, context_)) {
    require(CVodeSetErrHandlerFn(memory_, note_error, &reason_));
    require(CVodeInit(memory_, rates, 0, values_));
    require(CVodeSetUserData(memory_, this));
    require(CVodeSVtolerances(memory_, tolerances.relative, absolute_[0]));
    require(CVodeSetLinearSolver(memory_, solver_, matrix_));
    require(CVodeSetJacFn(memory_, jacobian));
    require(CVodeSetMaxErrTestFails(memory_, 30));
    require(CVodeSensInit(memory_, parameters_, CV_STAGGERED, sensitivity_rates, sensitivities_.data()));
    require(CVodeSensSVtolerances(memory_, tolerances.relative, absolute_.data()));
    require(CVodeSetSensErrCon(memory_, SUNTRUE));
  }

  ~OdeIntegrator() override { CVodeFree(&memory_); }

  void restart(const Snapshot& start, double stop) override {
    load(start);
    require(CVodeReInit(memory_, start.time, values_));
    require(CVodeSensReInit(memory_, CV_STAGGERED, sensitivities_.data()));
    require(CVodeSetStopTime(memory_, stop));
  }

 private:
  [[nodiscard]] long steps() const override {
    long count = 0;
    CVodeGetNumSteps(memory_, &count);
    return count;
  }

  int solve(double time, long most_steps, double& reached) override {
    CVodeSetMaxNumSteps(memory_, most_steps);
    const int flag = CVode(memory_, time, values_, &reached, CV_NORMAL);
    return flag < 0 ? flag : CVodeGetSens(memory_, &reached, sensitivities_.data());
  }

  static int rates(double time, N_Vector values, N_Vector result, void* data) {
    return static_cast<OdeIntegrator*>(data)->system_.evaluate(time, NV_DATA_S(values), NV_DATA_S(result))
               ? 0
               : recoverable;
  }

  static int jacobian(double time, N_Vector values, N_Vector /*rates*/, SUNMatrix result, void* data,
                      N_Vector scratch, N_Vector /*unused*/, N_Vector /*unused*/) {
    if (rates(time, values, scratch, data) != 0) return recoverable;
    view(result) = static_cast<OdeIntegrator*>(data)->system_.jacobian();
    return 0;
  }

  static int sensitivity_rates(int count, double time, N_Vector values, N_Vector /*rates*/,
                               N_Vector* sensitivities, N_Vector* results, void* data, N_Vector /*unused*/,
                               N_Vector /*unused*/) {
    auto& self = *static_cast<OdeIntegrator*>(data);
    bool finite = self.system_.evaluate(time, NV_DATA_S(values), self.scratch_.data());
    for (int p = 0; p < count; ++p)
      finite &= self.system_.derivative(NV_DATA_S(sensitivities[p]), p, NV_DATA_S(results[p]));
    return finite ? 0 : recoverable;
  }

  void* memory_;
};

/// Its residuals are F(t, y) − y' for the states, and F(t, y) for the algebraic unknowns.
class DaeIntegrator final : public SundialsIntegrator {
 public:
  DaeIntegrator(System& system, const Tolerances& tolerances)
      : SundialsIntegrator(system, tolerances),
        states_(system.state_count()),
        slopes_(new_vector()),
        memory_(IDACreate(context_)) {
    for (int p = 0; p < parameters_; ++p) sensitivity_slopes_.push_back(new_vector());
    N_Vector is_state = new_vector();
    view(is_state).head(states_).setOnes();
    require(IDASetErrHandlerFn(memory_, note_error, &reason_));
    require(IDAInit(memory_, residuals, 0, values_, slopes_));
    require(IDASetUserData(memory_, this));
    require(IDASVtolerances(memory_, tolerances.relative, absolute_[0]));
    require(IDASetLinearSolver(memory_, solver_, matrix_));
    require(IDASetJacFn(memory_, jacobian));
    require(IDASetMaxErrTestFails(memory_, 30));
    // The algebraic unknowns are solved afresh from the states at each output, so only those need error
    // control.
    require(IDASetId(memory_, is_state));
    require(IDASetSuppressAlg(memory_, SUNTRUE));
    require(IDASensInit(memory_, parameters_, IDA_STAGGERED, sensitivity_residuals, sensitivities_.data(),
                        sensitivity_slopes_.data()));
    require(IDASensSVtolerances(memory_, tolerances.relative, absolute_.data()));
    require(IDASetSensErrCon(memory_, SUNTRUE));
  }

  ~DaeIntegrator() override { IDAFree(&memory_); }

  void restart(const Snapshot& start, double stop) override {
    load(start);
    system_.evaluate(start.time, start.values.data(), NV_DATA_S(slopes_));
    for (int p = 0; p < parameters_; ++p)
      system_.derivative(NV_DATA_S(sensitivities_[p]), p, NV_DATA_S(sensitivity_slopes_[p]));
    require(IDAReInit(memory_, start.time, values_, slopes_));
    require(IDASensReInit(memory_, IDA_STAGGERED, sensitivities_.data(), sensitivity_slopes_.data()));
    require(IDASetStopTime(memory_, stop));
  }

 private:
  [[nodiscard]] long steps() const override {
    long count = 0;
    IDAGetNumSteps(memory_, &count);
    return count;
  }

  int solve(double time, long most_steps, double& reached) override {
    IDASetMaxNumSteps(memory_, most_steps);
    const int flag = IDASolve(memory_, time, &reached, values_, slopes_, IDA_NORMAL);
    return flag < 0 ? flag : IDAGetSens(memory_, &reached, sensitivities_.data());
  }

  static int residuals(double time, N_Vector values, N_Vector slopes, N_Vector result, void* data) {
    auto& self = *static_cast<DaeIntegrator*>(data);
    if (!self.system_.evaluate(time, NV_DATA_S(values), NV_DATA_S(result))) return recoverable;
    view(result).head(self.states_) -= view(slopes).head(self.states_);
    return 0;
  }

  static int jacobian(double time, double slope_weight, N_Vector values, N_Vector /*slopes*/,
                      N_Vector /*residuals*/, SUNMatrix result, void* data, N_Vector /*unused*/,
                      N_Vector /*unused*/, N_Vector /*unused*/) {
    auto& self = *static_cast<DaeIntegrator*>(data);
    if (!self.system_.evaluate(time, NV_DATA_S(values), self.scratch_.data())) return recoverable;
    view(result) = self.system_.jacobian();
    view(result).diagonal().head(self.states_).array() -= slope_weight;
    return 0;
  }

  static int sensitivity_residuals(int count, double time, N_Vector values, N_Vector /*slopes*/,
                                   N_Vector /*residuals*/, N_Vector* sensitivities, N_Vector* slopes,
                                   N_Vector* results, void* data, N_Vector /*unused*/, N_Vector /*unused*/,
                                   N_Vector /*unused*/) {
    auto& self = *static_cast<DaeIntegrator*>(data);
    bool finite = self.system_.evaluate(time, NV_DATA_S(values), self.scratch_.data());
    for (int p = 0; p < count; ++p) {
      finite &= self.system_.derivative(NV_DATA_S(sensitivities[p]), p, NV_DATA_S(results[p]));
      view(results[p]).head(self.states_) -= view(slopes[p]).head(self.states_);
    }
    return finite ? 0 : recoverable;
  }

  int states_;
  N_Vector slopes_;
  std::vector<N_Vector> sensitivity_slopes_;
  void* memory_;
};

}  // namespace

std::unique_ptr<Integrator> make_integrator(System& system, const Tolerances& tolerances) {
  if (system.model.algebraic.empty()) return std::make_unique<OdeIntegrator>(system, tolerances);
  return std::make_unique<DaeIntegrator>(system, tolerances);
}

}  // namespace measopt
