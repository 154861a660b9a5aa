#include "model/integration/implicit_stepper.hpp"

#include <cvodes/cvodes.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "model/integration/sundials_vector.hpp"

namespace measopt {
namespace {

/// Each failed attempt cuts the step to a quarter or less, so this many span every time scale of a double.
constexpr int most_attempts = 300;

void require(int flag) {
  if (flag < 0) throw std::runtime_error(fmt::format("SUNDIALS could not be set up (flag {})", flag));
}

}  // namespace

struct Integrator::Cvodes {
  static int slopes(double /*place*/, N_Vector point, N_Vector result, void* data) {
    auto& self = *static_cast<Cvodes*>(data);
    if (!self.corrector.slopes(numbers_of(point), numbers_of(result))) return -1;
    self.control.limit_slopes(numbers_of(point), self.attempted, numbers_of(result));
    return 0;
  }

  static int weigh(N_Vector point, N_Vector weights, void* data) {
    static_cast<Cvodes*>(data)->control.weigh(numbers_of(point), numbers_of(weights));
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
    auto& self = *static_cast<Cvodes*>(data);
    self.attempted = gamma / slope_weight;
    const bool solved =
        self.corrector.solve({self.attempted, gamma, slope_weight, numbers_of(predicted), numbers_of(slope),
                              numbers_of(weights), numbers_of(correction)});
    return solved ? SUN_NLS_SUCCESS : SUN_NLS_CONV_RECVR;
  }

  Corrector& corrector;
  ErrorControl& control;
  double length = 0;
  double place = 0;
  double attempted = 0;  ///< The length of the latest attempt at a step.
  SUNContext context = nullptr;
  N_Vector point = nullptr;
  N_Vector between = nullptr;
  N_Vector values = nullptr;
  SUNNonlinearSolver solver = nullptr;
  void* memory = nullptr;
};

Integrator::Integrator(Corrector& corrector, ErrorControl& control)
    : cvodes_(new Cvodes{corrector, control}) {
  Cvodes& self = *cvodes_;
  require(SUNContext_Create(nullptr, &self.context));
  self.point = new_sundials_vector(control.packing.length(), self.context);
  self.between = new_sundials_vector(control.packing.length(), self.context);
  self.values = new_sundials_vector(control.packing.head(), self.context);
  self.solver = SUNNonlinSolNewEmpty(self.context);
  self.solver->ops->gettype = [](SUNNonlinearSolver) { return SUNNONLINEARSOLVER_ROOTFIND; };
  self.solver->ops->setsysfn = [](SUNNonlinearSolver, SUNNonlinSolSysFn) { return SUN_NLS_SUCCESS; };
  self.solver->ops->solve = Cvodes::correct;
  self.memory = CVodeCreate(CV_BDF, self.context);
  require(CVodeSetErrFile(self.memory, nullptr));
  require(CVodeInit(self.memory, Cvodes::slopes, 0, self.point));
  require(CVodeSetUserData(self.memory, &self));
  require(CVodeWFtolerances(self.memory, Cvodes::weigh));
  require(CVodeSetNonlinearSolver(self.memory, self.solver));
  require(CVodeSetMaxErrTestFails(self.memory, most_attempts));
  require(CVodeSetMaxConvFails(self.memory, most_attempts));
  require(CVodeSetMaxHnilWarns(self.memory, -1));
}

Integrator::~Integrator() {
  CVodeFree(&cvodes_->memory);
  SUNNonlinSolFreeEmpty(cvodes_->solver);
  for (N_Vector vector : {cvodes_->point, cvodes_->between, cvodes_->values}) N_VDestroy(vector);
  SUNContext_Free(&cvodes_->context);
}

void Integrator::restart(const Snapshot& start, double length) {
  Cvodes& self = *cvodes_;
  self.length = length;
  self.place = 0;
  self.control.restart(start);
  self.corrector.restart(start, length);
  Vector::Map(numbers_of(self.point), self.control.packing.length()) = self.control.packing.packed(start);
  require(CVodeReInit(self.memory, 0, self.point));
  require(CVodeSetStopTime(self.memory, length));
  // The first step is of first order, so its error is the square of its share of the stretch.
  self.attempted = 0.1 * std::sqrt(self.control.relative()) * length;
  require(CVodeSetInitStep(self.memory, self.attempted));
}

bool Integrator::step() {
  Cvodes& self = *cvodes_;
  if (CVode(self.memory, self.length, self.point, &self.place, CV_ONE_STEP) < 0) return false;
  self.corrector.accept();
  return true;
}

double Integrator::place() const { return cvodes_->place; }

Instant Integrator::time_at(double place) const {
  return cvodes_->corrector.accepted().instant.after(place - cvodes_->place);
}

double Integrator::place_of(double time) const {
  return cvodes_->place + cvodes_->corrector.accepted().instant.until(time);
}

const double* Integrator::values_at(double place) {
  if (place == cvodes_->place) return numbers_of(cvodes_->point);
  require(CVodeGetDky(cvodes_->memory, place, 0, cvodes_->values));
  return numbers_of(cvodes_->values);
}

void Integrator::read(double place, Snapshot& snapshot) {
  Cvodes& self = *cvodes_;
  if (place != self.place) require(CVodeGetDky(self.memory, place, 0, self.between));
  const double* point = numbers_of(place == self.place ? self.point : self.between);
  snapshot.instant = time_at(place);
  snapshot.values = self.control.packing.values(point);
  snapshot.sensitivities = self.control.packing.rows(point);
}

}  // namespace measopt
