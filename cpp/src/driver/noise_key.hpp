#pragma once

#include <cstdint>

#include "kernels/kernels.hpp"

namespace sisr::detail {

constexpr NoiseKey expand_key(std::uint32_t low, std::uint32_t high) {
  NoiseKey key{};
  for (std::uint32_t round = 0; round < 10; ++round) {
    key.rounds[round][0] = low + round * 0x9E3779B9U;
    key.rounds[round][1] = high + round * 0xBB67AE85U;
  }
  return key;
}

// Step and unit fill the counter, so the stream goes into the key. It is hashed with the seed: were
// it added, one seed's second stream would repeat the next seed's first. Only the variates of
// substeps have a key for each step.
inline NoiseKey noise_key(const Kernels& kernels, std::uint64_t seed, std::uint32_t stream,
                          std::uint32_t index = 0, std::uint64_t step = 0) {
  std::uint32_t words[4] = {stream, index, static_cast<std::uint32_t>(step),
                            static_cast<std::uint32_t>(step >> 32)};
  kernels.philox_words(
      expand_key(static_cast<std::uint32_t>(seed), static_cast<std::uint32_t>(seed >> 32)), words);
  return expand_key(words[0], words[1]);
}

}  // namespace sisr::detail
