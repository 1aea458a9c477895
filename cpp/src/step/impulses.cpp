#include "step/impulses.hpp"

#include <algorithm>
#include <iterator>
#include <limits>

namespace sisr::detail {
namespace {

constexpr double kHalfway = 0.5;

// Events are taken together if 50 times as many, and 50 more, would change no rate by half. No
// count can then run out, and the batch changes each rate by less than 1%.
constexpr double kMargin = 50;
// A smaller batch than this saves nothing.
constexpr double kLeastBatch = 8;
// A whole step takes several events at once while they change no event's size by more than this.
constexpr double kSizeChange = 0.1;

Expr rounded(Expr value) { return (value + 0x1.8p52) - 0x1.8p52; }

Expr poisson(Expr mean, Expr uniform) {
  return apply(Operation::poisson, mean, uniform, exp(-mean));
}

// How many of so many events, each at a uniform time, fall within that share of the time. It is a
// Poisson count, narrowed to the variance of the binomial law.
Expr thinned(Expr events, Expr share, Expr uniform) {
  const Expr mean = events * share;
  return rounded(min(fma(poisson(mean, uniform) - mean, sqrt(1.0 - share), mean), events));
}

Id rate_of(const Noise& noise) { return noise.source->arguments[0]; }

// The state after so many events, each as large as the first.
State reached(Substitution& at, State state, const std::vector<Source::Factor>& factors,
              Expr events) {
  for (const auto& [k, factor] : factors) state[k] = fma(at(factor), events, state[k]);
  return state;
}

// The amount is that many events, or one of that size.
void add_events(Dynamics& dynamics, const State& from, double moment,
                const std::vector<Source::Factor>& factors, bool is_counted, Expr amount,
                std::vector<Terms>& terms) {
  Substitution at = dynamics.within(from, moment);
  for (const auto& [k, factor] : factors) {
    terms[k].push_back(
        {at(factor), is_counted ? dynamics.compounded(from, k, factor, amount) : amount});
  }
}

}  // namespace

Impulses::Impulses(Dynamics& whole) : excess(whole.dt().number(0)), wanted_excess(excess) {
  System& system = whole.system();
  const Expr half = excess.number(kHalfway);
  for (std::uint32_t k = 0; k < system.variables.size(); ++k) {
    for (const auto& [gain, sum] : system.variables[k].pulses) {
      planned_.push_back(
          {{{k, gain}}, false, system[sum], half, half, whole.new_row(), whole.new_row()});
    }
  }
  Substitution halfway = whole.within(whole.state(), kHalfway);
  for (const Noise& noise : whole.noises()) {
    if (noise.kind->paths == Paths::continuous) continue;
    const Source& source = *noise.source;
    const bool counts = noise.kind->paths == Paths::counting;
    if (counts)
      std::ranges::transform(source.factors, std::back_inserter(sizes_), &Source::Factor::value);
    const Expr for_time = new_variate(whole, source, 2);
    const Expr for_batch = counts ? new_variate(whole, source, 3) : half;
    if (counts && (system.graph.varies(rate_of(noise)) & with_state) != 0) {
      clocked_.push_back({&noise, for_time, for_batch, whole.new_row()});
      continue;
    }
    std::vector<Expr> arguments;
    arguments.reserve(source.arguments.size());
    for (const Id argument : source.arguments) arguments.push_back(halfway(argument));
    const auto [scale, value] = whole.increment(noise, arguments);
    planned_.push_back({source.factors, counts, scale * value, for_time, for_batch, whole.new_row(),
                        whole.new_row()});
  }
}

Expr Impulses::new_variate(Dynamics& whole, const Source& source, std::uint32_t index) {
  fresh.push_back(
      {{source.stream, index, Distribution::signed_uniform, source.common}, whole.rows});
  return probability_of(whole.new_row());
}

// At most 1 if so many events with these factors may be taken together, as far as the rates and
// the `watched` values go.
Expr Impulses::strain(Dynamics& dynamics, const Factors& factors, const State& state, Expr events,
                      std::vector<Id> watched) const {
  Substitution here = dynamics.within(state, kHalfway);
  Substitution far =
      dynamics.within(reached(here, state, factors, kMargin * events + kMargin), kHalfway);
  Expr total = events.number(0);
  for (const Clocked& other : clocked_) watched.push_back(rate_of(*other.noise));
  for (const Id value : watched) {
    if (far(value) == here(value)) continue;
    total = total + abs(far(value) - here(value)) /
                        (0.5 * abs(here(value)) + std::numeric_limits<double>::min());
  }
  return total;
}

std::vector<Terms> Impulses::whole_forces(Dynamics& dynamics, const State& halfway) {
  std::vector<Terms> forces(halfway.size());
  Substitution here = dynamics.within(halfway, kHalfway);
  const Expr zero = excess.number(0);
  Expr events = zero;
  Expr resized = zero;  // not 0 if the events of one source change the size of any
  const auto judge = [&](const Factors& factors, Expr count) {
    excess = excess + where(count, strain(dynamics, factors, halfway, count), zero);
    events = events + count;
    Substitution there = dynamics.within(reached(here, halfway, factors, count), kHalfway);
    for (const Id size : sizes_) {
      if (there(size) != here(size))
        resized = resized + less(kSizeChange * abs(here(size)), abs(there(size) - here(size)));
    }
  };
  for (const Planned& source : planned_) {
    add_events(dynamics, halfway, kHalfway, source.factors, source.is_counted, source.amount,
               forces);
    if (source.is_counted) judge(source.factors, source.amount);
  }
  for (const Clocked& source : clocked_) {
    const Expr rate = here(rate_of(*source.noise));
    const Expr count = dynamics.increment(*source.noise, {&rate, 1}).value;
    add_events(dynamics, halfway, kHalfway, source.noise->source->factors, true, count, forces);
    // Substeps keep only the first event, and draw the others anew. To judge by their number would
    // therefore lose the steps with many.
    judge(source.noise->source->factors, where(count, 2.0 + rate * dynamics.dt(), zero));
  }
  excess = excess + 2.0 * resized * less(1.0, events);
  return forces;
}

// Whether so many events are expected in the wanted length that they make a batch.
Expr Impulses::wants_batch(Dynamics& whole, const Factors& factors, Expr events) {
  const Expr load =
      min(strain(whole, factors, whole.state(), events, sizes_), events * (1 / kLeastBatch));
  wanted_excess = max(load * load, wanted_excess);
  return less(kLeastBatch, events);
}

Expr Impulses::length(Dynamics& whole, Expr wanted, Expr rest) {
  const Expr never = wanted.number(std::numeric_limits<double>::infinity());
  Expr length = wanted;
  for (Planned& source : planned_) {
    Expr later = source.for_time;
    if (source.is_counted) {
      source.is_batched = wants_batch(whole, source.factors, source.left * wanted / rest);
      later = pow(later, 1.0 / source.left);  // as the largest of so many uniform numbers
    }
    const Expr drawn = where(source.left, rest * (1.0 - later), never);
    source.due = where(source.is_batched, never, where(less(source.wait, 0.0), drawn, source.wait));
    length = min(source.due, length);
  }
  Substitution here = whole.within(whole.state(), 0);
  here.replace(whole.system().graph.leaf(Kind::time), whole.step_at(1.0 - rest) * whole.dt());
  for (Clocked& source : clocked_) {
    const Expr per_step = abs(here(rate_of(*source.noise))) * whole.dt();
    source.is_batched = wants_batch(whole, source.noise->source->factors, per_step * wanted);
    // A hair more, so that rounding leaves nothing of the clock.
    const Expr wait = (max(source.clock, 0.0) + 1e-12) / per_step;
    length = min(where(source.is_batched, never, wait), length);
  }

  for (Planned& source : planned_) {
    const Expr fires = less_equal(source.due, length);
    source.single = source.is_counted ? fires : fires * source.left;
    if (!source.is_counted) continue;
    source.batch = thinned(source.left * source.is_batched, length / rest, source.for_batch);
  }
  return length;
}

std::vector<Terms> Impulses::forces_at(Dynamics& dynamics, const State& halfway) {
  if (!dynamics.is_substep()) return whole_forces(dynamics, halfway);
  std::vector<Terms> forces(halfway.size());
  for (const Planned& source : planned_) {
    if (source.is_counted)
      add_events(dynamics, halfway, kHalfway, source.factors, true, source.batch, forces);
  }
  Substitution here = dynamics.within(halfway, kHalfway);
  const Expr zero = excess.number(0);
  excess = zero;
  Expr taken = zero;  // One event may use up what another needs, so they come one at a time.
  for (Clocked& source : clocked_) {
    const Expr mean = here(rate_of(*source.noise)) * dynamics.dt();
    const Expr is_single = 1.0 - source.is_batched;
    source.spare = source.clock - mean;
    source.fires =
        less_equal(source.spare, 0.0) * less(0.0, mean) * max(source.is_batched, 1.0 - taken);
    taken = taken + source.fires * is_single;

    const Expr beyond = max(-source.spare, 0.0);
    const Expr count = 1.0 + poisson(beyond * source.is_batched, source.for_batch);
    add_events(dynamics, halfway, kHalfway, source.noise->source->factors, true,
               source.fires * source.is_batched * count, forces);
    // A rate that has risen within the substep may carry it past the event, by a quarter of the
    // mean interval at most. A negative rate is refused at any length.
    const Expr late = 4.0 * (beyond - max(-source.clock, 0.0)) * is_single;
    excess = max(where(less_equal(0.0, mean), late, zero.number(4)), excess);
  }
  return forces;
}

State Impulses::landed(Dynamics& dynamics, const State& before) {
  std::vector<Terms> terms(before.size());
  for (const Planned& source : planned_)
    add_events(dynamics, before, 1, source.factors, false, source.single, terms);
  for (const Clocked& source : clocked_) {
    add_events(dynamics, before, 1, source.noise->source->factors, false,
               source.fires * (1.0 - source.is_batched), terms);
  }
  return dynamics.with_late_impulses(before, terms);
}

Assignments Impulses::at_first_substep() const {
  Assignments rows;
  const Expr zero = excess.number(0);
  for (const Planned& source : planned_) {
    rows.emplace_back(source.left, source.amount);
    rows.emplace_back(source.wait, zero.number(-1));
  }
  // The whole step counts an event just if this clock runs out within it.
  for (const Clocked& source : clocked_) {
    Expr largest = zero;
    for (const std::vector<Expr>& drawn : source.noise->variates)
      largest = max(probability_of(drawn[0]), largest);
    const auto parts = static_cast<double>(source.noise->variates.size());
    rows.emplace_back(source.clock, -parts * log(largest));
  }
  return rows;
}

Assignments Impulses::after(Expr accepted, Expr length) const {
  Assignments rows;
  for (const Planned& source : planned_) {
    const Expr left = source.left - source.single - source.batch;
    rows.emplace_back(source.left, where(accepted, left, source.left));
    const Expr wait = where(accepted, source.due - length, source.due);
    const Expr is_spent = accepted * abs(source.single) + source.is_batched;
    rows.emplace_back(source.wait, where(is_spent, wait.number(-1), wait));
  }
  for (const Clocked& source : clocked_) {
    const Expr wound = source.spare * (1.0 - source.is_batched) - log(source.for_time);
    const Expr clock = where(source.fires, wound, source.spare);
    rows.emplace_back(source.clock, where(accepted, clock, source.clock));
  }
  return rows;
}

}  // namespace sisr::detail
