#pragma once

#include "formulation/problem.hpp"

// The search sees a plan's rows in a basis, where each entry is off by up to a share δ of its column: by
// rounding, or because a nearly singular plan is valued as a singular one. Under a steep tangent G that could
// put a bound below a plan. For rows z + Δ, and any t > 0,
//
//     ⟨G, Σ (z + Δ)(z + Δ)ᵀ⟩  ≤  (1 + t)·⟨G, M⟩ + (1 + 1/t)·δ²·Σ_p G_pp·M_pp,
//
// in the parameters' own coordinates, and with the errors of different columns taken as unrelated. The right
// side is linear in M, so it is a tangent too.
namespace measopt {

/// The tangent that allows for this. `near` is an information vector at which it should lose least, or empty.
Tangent cushioned(const Problem& problem, Tangent tangent, const Vector& near);

/// What a bound by exchange must allow, where tr M·tr M⁻¹ is 1 in the first basis. It grows as the root.
double exchange_cushion(const Problem& problem);

}  // namespace measopt
