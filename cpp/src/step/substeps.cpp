#include "step/substeps.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "step/impulses.hpp"

namespace sisr::detail {
namespace {

// The usual rule for the next length (Hairer, Norsett and Wanner, 1993, II.4), with a wide range
// downward, since a kick can make the drift steeper by many orders at once.
constexpr double kSafety = 0.9;
constexpr double kLeastFactor = 0.05;
constexpr double kMostFactor = 4;
// If no longer share of the step will do, the equations blow up or leave their domain.
constexpr double kShortest = 1e-250;

// NaN gives the least.
Expr factor_for(Expr excess) { return min(max(kSafety / sqrt(excess), kLeastFactor), kMostFactor); }

// NaN if the state is not finite.
Expr checked(Expr excess, const State& state) {
  Expr sum = excess.number(0);
  for (const Expr value : state) sum = sum + value;
  return excess + apply(Operation::sub, sum, sum, sum);
}

Expr are_equal(const State& a, const State& b) {
  Expr all = a[0].number(1);
  for (std::size_t k = 0; k < a.size(); ++k) all = all * equal(a[k], b[k]);
  return all;
}

// What the row of jumps is set to.
Expr& jump_of(Spikes& spikes) {
  const auto row_of = [](const auto& entry) {
    return (*entry.first.graph)[entry.first.id].operands[0];
  };
  return std::ranges::find(spikes.at_event, spikes.rows.jump, row_of)->second;
}

// Makes a step's results hold only where it is accepted. Elsewhere nothing changes or jumps.
void keep_if(Expr accepted, const State& state, Spikes& spikes) {
  for (std::size_t k = 0; k < state.size(); ++k)
    spikes.after_event[k] = where(accepted, spikes.after_event[k], state[k]);
  const Expr jump = jump_of(spikes);
  for (auto& [row, value] : spikes.at_event) value = where(accepted, value, row);
  jump_of(spikes) = where(accepted, jump, jump.number(0));
}

void append(Assignments& rows, const Assignments& more) {
  rows.insert(rows.end(), more.begin(), more.end());
}

}  // namespace

GuardedStep guarded_step(Dynamics& dynamics, GuardedScheme& scheme, double refinement) {
  const Expr zero = dynamics.dt().number(0);
  const Expr one = zero.number(1);
  const Expr strictness = dynamics.system().parameter({refinement * refinement});
  SubstepRows rows{dynamics.rows, dynamics.rows + 1, {}};
  const Expr rest = dynamics.new_row();
  const Expr attempts = dynamics.new_row();
  const Expr proposal = dynamics.new_row();
  const Expr was_idle = dynamics.new_row();
  Impulses impulses(dynamics);
  rows.fresh = impulses.fresh;

  const Attempt whole = scheme(dynamics, impulses);
  const Expr whole_excess = checked(strictness * whole.excess, whole.next);
  const Expr is_short = less_equal(whole_excess, 1.0) * less_equal(impulses.excess, 1.0);
  std::vector<Guard> guards{{whole_excess, one, false}};
  if (!impulses.excess.is_zero()) guards.push_back({impulses.excess, one, false});

  const Expr wanted = min(proposal, rest);
  const Expr length = impulses.length(dynamics, wanted, rest);
  // Made before the spikes take their rows, this copy hands out the same ones again.
  Dynamics part = dynamics.substep(1.0 - rest, length);

  Spikes spikes = find_spikes(dynamics, whole.next);
  spikes.guards.insert(spikes.guards.end(), guards.begin(), guards.end());
  keep_if(is_short, dynamics.state(), spikes);
  append(spikes.at_event,
         {{rest, 1.0 - is_short}, {proposal, factor_for(whole_excess)}, {was_idle, zero}});
  append(spikes.at_event, impulses.at_first_substep());

  const Attempt attempt = scheme(part, impulses);
  const State next = impulses.landed(part, attempt.next);
  const Expr excess = checked(max(impulses.excess, strictness * attempt.excess), next);
  const Expr is_busy = less(0.0, rest);
  const Expr accepted = is_busy * less_equal(excess, 1.0) * less_equal(impulses.wanted_excess, 1.0);
  Spikes within = find_spikes(part, next);
  keep_if(accepted, dynamics.state(), within);

  // A substep that an event has cut short says little about the next.
  Expr proposed = length * factor_for(excess);
  if (length != wanted) {
    proposed = where(accepted * less(length, wanted), max(proposed, wanted), proposed);
    proposed = min(wanted * factor_for(impulses.wanted_excess), proposed);
  }
  // At the edge of the domain, or of the finite numbers, a substep changes nothing or is refused.
  const Expr is_idle = accepted * equal(length, wanted) * equal(rest - length, rest) *
                       are_equal(next, dynamics.state());
  const Expr fails = was_idle * (is_busy - accepted) + is_busy * less(proposed, kShortest);
  Expr& jump = jump_of(within);
  jump = where(fails, zero.number(std::numeric_limits<double>::quiet_NaN()), jump);
  append(within.at_event, {{rest, where(accepted, rest - length, rest)},
                           {attempts, attempts + is_busy},
                           {proposal, proposed},
                           {was_idle, is_idle}});
  append(within.at_event, impulses.after(accepted, length));
  return {whole.next, std::move(spikes), std::move(within.after_event), std::move(within.at_event),
          std::move(rows)};
}

}  // namespace sisr::detail
