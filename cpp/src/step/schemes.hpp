// The schemes. Each gives the state after one step.
#pragma once

#include <limits>
#include <string_view>

#include "checks/require.hpp"
#include "step/dynamics.hpp"

namespace sisr::detail {

class Impulses;

// A step that may prove too long.
struct Attempt {
  State next;
  // The square of its length over the longest that would do, or an estimate of that.
  Expr excess;
};

using PlainScheme = State(Dynamics& dynamics);
PlainScheme euler, heun, exponential;

// It serves for the whole step and, where that is too long, for its substeps. It takes the whole
// Jacobian, and reads Stratonovich noise by itself.
using GuardedScheme = Attempt(Dynamics& dynamics, Impulses& impulses);
GuardedScheme adaptive, implicit;

struct Scheme {
  std::string_view name;
  PlainScheme* plain = nullptr;  // one of these two
  GuardedScheme* guarded = nullptr;
  int order = 1;        // of means, without noise or with additive Wiener noise
  int noise_order = 1;  // the same, with Wiener noise that depends on the state
  // The step times a rate of decay, beyond which it is unstable.
  double stability = std::numeric_limits<double>::infinity();
  bool own_slopes = false;  // it needs the derivative of each drift by its own variable
};

constexpr Scheme kSchemes[] = {
    {.name = "heun", .plain = heun, .order = 2, .stability = 2},
    {.name = "euler", .plain = euler, .stability = 2},
    {.name = "exponential", .plain = exponential, .own_slopes = true},
    {.name = "adaptive", .guarded = adaptive, .order = 2, .noise_order = 2, .own_slopes = true},
    {.name = "implicit", .guarded = implicit, .order = 2, .noise_order = 2, .own_slopes = true},
};

inline const Scheme& scheme_named(std::string_view name) {
  for (const Scheme& scheme : kSchemes) {
    if (scheme.name == name) return scheme;
  }
  throw std::invalid_argument(message("there is no method \"", name, '"'));
}

}  // namespace sisr::detail
