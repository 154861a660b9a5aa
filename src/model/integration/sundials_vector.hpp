#pragma once

#include <nvector/nvector_serial.h>

namespace measopt {

/// A serial SUNDIALS vector of zeros, whose length is a multiple of `simd::width`, with faster operations.
///
/// Its norm is that of its largest weighted entry, so that no entry hides among the others. A linear
/// combination covers the length of its result, so a short result takes just the head of long operands.
N_Vector new_sundials_vector(int length, SUNContext context);

inline double* numbers_of(N_Vector vector) { return NV_DATA_S(vector); }

}  // namespace measopt
