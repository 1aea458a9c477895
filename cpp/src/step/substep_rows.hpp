// The rows through which the driver and the program for substeps talk. Each is an index.
#pragma once

#include <cstddef>
#include <vector>

#include "step/noises.hpp"

namespace sisr::detail {

// A row that the driver fills with a new random number before each attempt.
struct FreshVariate {
  Variate variate;
  std::size_t row;
};

struct SubstepRows {
  std::size_t rest = 0;      // the share of the step that is still to be taken
  std::size_t attempts = 0;  // counted over all steps
  std::vector<FreshVariate> fresh;
};

}  // namespace sisr::detail
