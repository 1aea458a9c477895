// Wiener noise that depends on the state, to the weak order 2. In a substep, each Wiener process
// runs straight from its value at the step's start to that at its end.
#pragma once

#include <vector>

#include "step/dynamics.hpp"

namespace sisr::detail {

// What the noise alone adds to each variable from that state on, with the time held at halfway.
std::vector<Terms> diffusion_at(Dynamics& dynamics, const State& from);

// Whether Stratonovich noise moves a variable on which it depends.
bool has_stratonovich_flow(Dynamics& dynamics);

// For each variable, a bound on the standard deviation of what the noise adds.
State noise_sizes(Dynamics& dynamics);

}  // namespace sisr::detail
