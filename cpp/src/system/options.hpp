#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace sisr::detail {

// How a system is stepped.
struct Options {
  double dt = 0.0;
  std::size_t paths = 1;
  std::string scheme = "heun";  // as step/schemes.hpp lists them
  std::uint64_t seed = 0;
  std::uint64_t first_path = 0;
  std::size_t threads = 1;
  // Each step takes the noise that so many steps of dt / noise_steps would.
  std::size_t noise_steps = 1;
  // Substeps are so many times shorter than they would be, so that a trial can see their error.
  double refinement = 1;
};

}  // namespace sisr::detail
