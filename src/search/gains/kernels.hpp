#pragma once

// The loops over all rows of a gain table, in vector instructions. `count` is a multiple of the vector width.
namespace measopt::kernels {

/// α·x² + 2β·x·y + γ·y².
struct Quadratic {
  double alpha;
  double beta;
  double gamma;
};

/// Each row's products with two rows a and b.
struct Products {
  const double* first_a;
  const double* first_b;
  const double* second_a;
  const double* second_b;
};

/// values −= form(x, y).
void subtract_forms(int count, double* values, const double* x, const double* y, Quadratic form);

/// The gains |KᵀM⁻¹a|² after M⁻¹ has lost `loss`. `own` has the second products of a and b among themselves.
void update_variance_gains(int count, double* gains, Products products, Quadratic loss, Quadratic own);

/// rises = gain/(1 + leverage), the exact measure of what one more of each row would do.
void whole_rises(int count, double* rises, const double* gains, const double* leverages);

}  // namespace measopt::kernels
