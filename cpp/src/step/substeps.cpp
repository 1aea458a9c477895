#include "step/substeps.hpp"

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

// Makes a step's results hold only where it is accepted. Elsewhere nothing changes or jumps.
void keep_if(Expr accepted, Dynamics& dynamics, Spikes& spikes) {
  for (std::size_t k = 0; k < spikes.after_event.size(); ++k)
    spikes.after_event[k] = where(accepted, spikes.after_event[k], dynamics.state()[k]);
  const Expr jump = dynamics.system().variable(spikes.rows.jump);
  for (auto& [row, value] : spikes.at_event)
    value = where(accepted, value, row == jump ? row.number(0) : row);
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

  // This copy hands out the same rows for the spikes as the original does.
  const Expr wanted = min(proposal, rest);
  const Expr length = impulses.length(dynamics, wanted, rest);
  Dynamics part = dynamics.substep(1.0 - rest, length);

  Spikes spikes = find_spikes(dynamics, whole.next);
  spikes.guards.insert(spikes.guards.end(), guards.begin(), guards.end());
  keep_if(is_short, dynamics, spikes);
  append(spikes.at_event,
         {{rest, 1.0 - is_short}, {proposal, factor_for(whole_excess)}, {was_idle, zero}});
  append(spikes.at_event, impulses.at_first_substep());

  const Attempt attempt = scheme(part, impulses);
  const State next = impulses.landed(part, attempt.next);
  const Expr excess = checked(max(impulses.excess, strictness * attempt.excess), next);
  const Expr is_busy = less(0.0, rest);
  const Expr accepted = is_busy * less_equal(excess, 1.0) * less_equal(impulses.wanted_excess, 1.0);
  Spikes within = find_spikes(part, next);
  keep_if(accepted, dynamics, within);

  // A substep that an event has cut short says little about the next.
  Expr proposed = length * factor_for(excess);
  if (length != wanted) {
    proposed = where(accepted * less(length, wanted), max(proposed, wanted), proposed);
    proposed = min(wanted * factor_for(impulses.wanted_excess), proposed);
  }
  // At the edge of the domain, or of the finite numbers, a substep changes nothing or is refused.
  Expr is_idle = accepted * equal(length, wanted) * equal(rest - length, rest);
  for (std::size_t k = 0; k < next.size(); ++k)
    is_idle = is_idle * equal(next[k], dynamics.state()[k]);
  const Expr fails = was_idle * (is_busy - accepted) + is_busy * less(proposed, kShortest);
  const Expr lost = zero.number(std::numeric_limits<double>::quiet_NaN());
  const Expr jump = dynamics.system().variable(within.rows.jump);
  for (auto& [row, value] : within.at_event) {
    if (row == jump) value = where(fails, lost, value);
  }
  append(within.at_event, {{rest, where(accepted, rest - length, rest)},
                           {attempts, attempts + is_busy},
                           {proposal, proposed},
                           {was_idle, is_idle}});
  append(within.at_event, impulses.after(accepted, length));
  return {whole.next, std::move(spikes), std::move(within.after_event), std::move(within.at_event),
          std::move(rows)};
}

}  // namespace sisr::detail
