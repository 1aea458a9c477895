// Counts, stable leaps and pulses, for the guarded schemes. A whole step takes them as a force. In
// substeps each comes at its own time, and a rate that depends on a count sees every event. Only
// events so many that none matters alone are still taken together, in a batch.
#pragma once

#include <cstdint>
#include <vector>

#include "step/spikes.hpp"
#include "step/substep_rows.hpp"

namespace sisr::detail {

// Its methods are called in the order in which they stand, first for the whole step and then for a
// substep. Lengths of time are shares of the whole step.
class Impulses {
 public:
  explicit Impulses(Dynamics& whole);

  // For a substep alone: how much of the `wanted` length passes before the next event.
  Expr length(Dynamics& whole, Expr wanted, Expr rest);
  // What acts as a force, with the rates and the factors taken at that state.
  std::vector<Terms> forces_at(Dynamics& dynamics, const State& halfway);
  // For a substep alone: the state after the events at its end.
  State landed(Dynamics& dynamics, const State& before);

  // The rows as the first substep needs them; then, as each attempt leaves them.
  [[nodiscard]] Assignments at_first_substep() const;
  [[nodiscard]] Assignments after(Expr accepted, Expr length) const;

  // Above 1 if the step was too long for its events, and if the wanted length was for a batch.
  Expr excess;
  Expr wanted_excess;
  std::vector<FreshVariate> fresh;

 private:
  using Factors = std::vector<Source::Factor>;

  // Events whose number in the step does not depend on the state.
  struct Planned {
    Factors factors;
    bool is_counted;  // if not, the step has one event, and the amount is its size
    Expr amount;
    Expr for_time;  // uniform variates
    Expr for_batch;
    Expr left;  // a row: the amount that is still to come
    Expr wait;  // a row: the time until the next event, or negative if that is yet to be drawn
    // Of the substep.
    Expr is_batched = left.number(0);
    Expr batch = is_batched;
    Expr due = wait;
    Expr single = left;  // the amount that comes at the end
  };

  // Events at a rate that depends on the state. One comes when the integral of the rate has used up
  // an exponential variate, the clock (Anderson, 2007).
  struct Clocked {
    const Noise* noise;
    Expr for_time;
    Expr for_batch;
    Expr clock;  // a row
    // Of the substep.
    Expr is_batched = clock;
    Expr spare = clock;  // what is left of the clock
    Expr fires = clock;
  };

  Expr new_variate(Dynamics& whole, const Source& source, std::uint32_t index);
  Expr strain(Dynamics& dynamics, const Factors& factors, const State& state, Expr events,
              std::vector<Id> watched = {}) const;
  Expr wants_batch(Dynamics& whole, const Factors& factors, Expr events);
  std::vector<Terms> whole_forces(Dynamics& dynamics, const State& halfway);

  std::vector<Planned> planned_;
  std::vector<Clocked> clocked_;
  std::vector<Id> sizes_;  // the factors of all counts
};

}  // namespace sisr::detail
