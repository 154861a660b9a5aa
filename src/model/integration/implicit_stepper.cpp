#include "model/integration/implicit_stepper.hpp"

#include <cvodes/cvodes.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "model/integration/corrector.hpp"
#include "model/integration/sundials_vector.hpp"

namespace measopt {
namespace {

/// Each failed attempt cuts the step to a quarter or less, so this many span every time scale of a double.
constexpr int most_attempts = 300;

void require(int flag) {
  if (flag < 0) throw std::runtime_error(fmt::format("SUNDIALS could not be set up (flag {})", flag));
}

class ImplicitStepper final : public Stepper {
 public:
  ImplicitStepper(System& system, AlgebraicSolver& algebraic, Resolution& resolution, ErrorControl& control)
      : corrector_(system, algebraic, resolution, control), control_(control) {
    require(SUNContext_Create(nullptr, &context_));
    point_ = new_sundials_vector(control.packing.length(), context_);
    between_ = new_sundials_vector(control.packing.length(), context_);
    values_ = new_sundials_vector(control.packing.head(), context_);
    solver_ = SUNNonlinSolNewEmpty(context_);
    solver_->ops->gettype = [](SUNNonlinearSolver) { return SUNNONLINEARSOLVER_ROOTFIND; };
    solver_->ops->setsysfn = [](SUNNonlinearSolver, SUNNonlinSolSysFn) { return SUN_NLS_SUCCESS; };
    solver_->ops->solve = correct;
    memory_ = CVodeCreate(CV_BDF, context_);
    require(CVodeSetErrFile(memory_, nullptr));
    require(CVodeInit(memory_, slopes, 0, point_));
    require(CVodeSetUserData(memory_, this));
    require(CVodeWFtolerances(memory_, weigh));
    require(CVodeSetNonlinearSolver(memory_, solver_));
    require(CVodeSetMaxErrTestFails(memory_, most_attempts));
    require(CVodeSetMaxConvFails(memory_, most_attempts));
    require(CVodeSetMaxHnilWarns(memory_, -1));
  }

  ~ImplicitStepper() override {
    CVodeFree(&memory_);
    SUNNonlinSolFreeEmpty(solver_);
    for (N_Vector vector : {point_, between_, values_}) N_VDestroy(vector);
    SUNContext_Free(&context_);
  }

  void restart(const Snapshot& start, double length, double /*first_look*/) override {
    length_ = length;
    place_ = 0;
    control_.restart(start);
    corrector_.restart(start, length);
    control_.packing.pack(start, numbers_of(point_));
    require(CVodeReInit(memory_, 0, point_));
    require(CVodeSetStopTime(memory_, length));
    // The first step is of first order, so its error is the square of its share of the stretch.
    attempted_ = 0.1 * std::sqrt(control_.relative()) * length;
    require(CVodeSetInitStep(memory_, attempted_));
  }

  bool step() override {
    if (CVode(memory_, length_, point_, &place_, CV_ONE_STEP) < 0) return false;
    corrector_.accept();
    return true;
  }

  [[nodiscard]] const Setback& setback() const override { return corrector_.setback(); }
  [[nodiscard]] double place() const override { return place_; }
  [[nodiscard]] const Snapshot& reached() const override { return corrector_.accepted(); }

  const double* values_at(double place) override { return interpolated(place, values_); }

  void read(double place, Snapshot& snapshot) override {
    control_.packing.unpack(interpolated(place, between_), snapshot);
    snapshot.instant = time_at(place);
  }

 private:
  /// As much of the packed vector as fits into `room`.
  const double* interpolated(double place, N_Vector room) {
    if (place == place_) return numbers_of(point_);
    require(CVodeGetDky(memory_, place, 0, room));
    return numbers_of(room);
  }

  static int slopes(double /*place*/, N_Vector point, N_Vector result, void* data) {
    auto& self = *static_cast<ImplicitStepper*>(data);
    if (!self.corrector_.slopes(numbers_of(point), numbers_of(result))) return -1;
    self.control_.limit_slopes(numbers_of(point), self.attempted_, numbers_of(result));
    return 0;
  }

  /// CVODES asks once for each step.
  static int weigh(N_Vector point, N_Vector weights, void* data) {
    ErrorControl& control = static_cast<ImplicitStepper*>(data)->control_;
    control.note(numbers_of(point));
    control.weigh(numbers_of(point), numbers_of(weights));
    return 0;
  }

  static int correct(SUNNonlinearSolver /*solver*/, N_Vector /*guess*/, N_Vector correction, N_Vector weights,
                     double /*tolerance*/, int /*setup*/, void* memory) {
    double place = 0;
    double gamma = 0;
    double slope_weight = 0;
    N_Vector predicted = nullptr;
    N_Vector slope = nullptr;
    N_Vector unused = nullptr;
    void* data = nullptr;
    CVodeGetNonlinearSystemData(memory, &place, &predicted, &unused, &unused, &gamma, &slope_weight, &slope,
                                &data);
    auto& self = *static_cast<ImplicitStepper*>(data);
    self.attempted_ = gamma / slope_weight;
    const bool solved =
        self.corrector_.solve({self.attempted_, gamma, slope_weight, numbers_of(predicted), numbers_of(slope),
                               numbers_of(weights), numbers_of(correction)});
    return solved ? SUN_NLS_SUCCESS : SUN_NLS_CONV_RECVR;
  }

  Corrector corrector_;
  ErrorControl& control_;
  double length_ = 0;
  double place_ = 0;
  double attempted_ = 0;  ///< The length of the latest attempt at a step.
  SUNContext context_ = nullptr;
  N_Vector point_ = nullptr;
  N_Vector between_ = nullptr;
  N_Vector values_ = nullptr;
  SUNNonlinearSolver solver_ = nullptr;
  void* memory_ = nullptr;
};

}  // namespace

std::unique_ptr<Stepper> implicit_stepper(System& system, AlgebraicSolver& algebraic, Resolution& resolution,
                                          ErrorControl& control) {
  return std::make_unique<ImplicitStepper>(system, algebraic, resolution, control);
}

}  // namespace measopt
