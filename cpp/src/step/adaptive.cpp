// Heun's method with the noise taken halfway: half a step of drift, all the noise, and the other
// half. Such a symmetric splitting keeps the weak order 2 of its parts (Strang, 1968).
#include "step/accuracy.hpp"
#include "step/diffusion.hpp"
#include "step/impulses.hpp"
#include "step/schemes.hpp"

namespace sisr::detail {
namespace {

// Heun's method is unstable from a stiffness of 2^2 on. A whole step stays far below that, since
// its error is not looked at. A substep may come near, where the fast variable is at rest.
constexpr double kWholeStiffness = 0.5 * 0.5;
constexpr double kStableStiffness = 1.8 * 1.8;

}  // namespace

Attempt adaptive(Dynamics& dynamics, Impulses& impulses) {
  const State& state = dynamics.state();
  const Expr zero = dynamics.dt().number(0);
  const Expr half = 0.5 * dynamics.dt();
  const auto first = dynamics.slopes(state, Moment::start);
  const State halfway = dynamics.held(Dynamics::moved(state, half, first));
  dynamics.set_noise(diffusion_at(dynamics, halfway), impulses.forces_at(dynamics, halfway));
  const State base = Dynamics::moved(dynamics.with_noise(), half, first);

  // Where the noise keeps a length, so must the drift, which a slope from before the noise spoils.
  Substitution at_base = dynamics.at_end(dynamics.held(base));
  const auto second = has_stratonovich_flow(dynamics) ? dynamics.slopes(at_base) : first;
  const State guess = dynamics.held(Dynamics::moved(base, half, second));

  Substitution at_guess = dynamics.at_end(guess);
  const Expr stiff = max(stiffness(scaled_jacobian(dynamics, at_guess), zero),
                         stiffness(scaled_jacobian(dynamics, dynamics.at_start()), zero));
  const Expr excess = stiff * (1 / kWholeStiffness);
  dynamics.pass_on(guess, less_equal(excess, 1.0));
  const State next =
      dynamics.held(Dynamics::moved(base, half, dynamics.slopes(guess, Moment::end)));
  if (!dynamics.is_substep()) return {next, excess};

  State errors = next;
  for (std::size_t k = 0; k < next.size(); ++k) errors[k] = next[k] - guess[k];
  const Expr error = relative_error(errors, state, next, State(next.size(), zero));
  return {next, min(max(error, stiff * (1 / kStableStiffness)), stiff * (1 / kHarmlessStiffness))};
}

}  // namespace sisr::detail
