// A step that is too long for a lane fails a guard. The event then leaves that lane as it was, and
// a third program takes it through the step in substeps, one attempt at each run.
#pragma once

#include "step/schemes.hpp"
#include "step/spikes.hpp"
#include "step/substep_rows.hpp"

namespace sisr::detail {

struct GuardedStep {
  State next;
  Spikes spikes;
  State after_attempt;
  Assignments at_attempt;  // these set the rows of `spikes` too
  SubstepRows rows;
};

// The refinement is that of Options.
GuardedStep guarded_step(Dynamics& dynamics, GuardedScheme& scheme, double refinement);

}  // namespace sisr::detail
