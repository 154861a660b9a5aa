#include "model/integration/sundials_vector.hpp"

#include <algorithm>
#include <cstdlib>
#include <new>

#include "numerics/vector_kernels.hpp"

namespace measopt {
namespace {

constexpr long cache_line = 64;

N_Vector with_numbers(N_Vector vector) {
  if (vector == nullptr) return nullptr;
  const long bytes = (NV_LENGTH_S(vector) * long{sizeof(double)} / cache_line + 1) * cache_line;
  NV_DATA_S(vector) = static_cast<double*>(std::aligned_alloc(cache_line, bytes));
  NV_OWN_DATA_S(vector) = SUNTRUE;
  if (numbers_of(vector) == nullptr) {
    N_VDestroy(vector);
    return nullptr;
  }
  std::fill_n(numbers_of(vector), NV_LENGTH_S(vector), 0);
  return vector;
}

}  // namespace

N_Vector new_sundials_vector(int length, SUNContext context) {
  N_Vector vector = with_numbers(N_VNewEmpty_Serial(length, context));
  if (vector == nullptr) throw std::bad_alloc();
  N_Vector_Ops operations = vector->ops;
  operations->nvclone = [](N_Vector model) { return with_numbers(N_VCloneEmpty_Serial(model)); };
  operations->nvlinearsum = [](double a, N_Vector x, double b, N_Vector y, N_Vector result) {
    linear_sum(a, numbers_of(x), b, numbers_of(y), numbers_of(result), NV_LENGTH_S(result));
  };
  operations->nvscale = [](double a, N_Vector x, N_Vector result) {
    linear_sum(a, numbers_of(x), 0, numbers_of(x), numbers_of(result), NV_LENGTH_S(result));
  };
  operations->nvconst = [](double a, N_Vector result) {
    std::fill_n(numbers_of(result), NV_LENGTH_S(result), a);
  };
  operations->nvwrmsnorm = [](N_Vector x, N_Vector weights) {
    return weighted_max(numbers_of(x), numbers_of(weights), NV_LENGTH_S(x));
  };
  return vector;
}

}  // namespace measopt
