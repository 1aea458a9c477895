// The two measures by which a guarded scheme tells that a step is too long.
#pragma once

#include <cstddef>
#include <map>
#include <vector>

#include "step/dynamics.hpp"

namespace sisr::detail {

// For each row, the entries that are not zero, by their column.
using Matrix = std::vector<std::map<std::size_t, Expr>>;

// The derivatives of a unit's drift by its own variables, times the time for which each is free.
// Where one is infinite, as that of a root is at zero, it is left out.
Matrix scaled_jacobian(Dynamics& dynamics, Substitution& at);

// An estimate of the square of the matrix's largest eigenvalue. It does not depend on the units or
// the origins of the variables, nor on the noise.
Expr stiffness(const Matrix& matrix, Expr zero);

// Up to this stiffness a step is taken without a look at its error. A scheme of the second order
// then gets a rate of decay right to 0.1^2 / 6, or 0.17%.
constexpr double kHarmlessStiffness = 0.1 * 0.1;

// The largest error of a variable over what is allowed: a share of its size, plus its `allowance`.
Expr relative_error(const State& errors, const State& before, const State& after,
                    const State& allowance);

}  // namespace sisr::detail
