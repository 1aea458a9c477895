// The kinds of noise. Seeds depend on each, as docs/reproducibility.md says.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "checks/require.hpp"
#include "graph/expression.hpp"
#include "kernels/kernels.hpp"

namespace sisr::detail {

// One random number for each unit and step.
struct Variate {
  std::uint32_t stream;
  std::uint32_t index;  // among those of its source
  Distribution distribution;
  bool common;
  friend bool operator==(const Variate&, const Variate&) = default;
};

// scale * value, where the scale is fixed.
struct Increment {
  Expr scale;
  Expr value;
};

// What the paths of a process are like, which decides how it enters a step.
enum class Paths : std::uint8_t { continuous, counting, heavy_tailed };

// The increment over a time h.
using IncrementFunction = Increment(Expr h, std::span<const Expr> arguments,
                                    std::span<const Expr> variates);
IncrementFunction wiener_increment, poisson_increment, stable_increment;

struct NoiseKind {
  std::string_view name;
  std::size_t arguments;
  std::size_t variates;
  Distribution distribution;
  Paths paths;
  IncrementFunction* increment;
};

constexpr NoiseKind kNoiseKinds[] = {
    {"wiener", 0, 1, Distribution::normal, Paths::continuous, wiener_increment},
    {"stratonovich", 0, 1, Distribution::normal, Paths::continuous, wiener_increment},
    {"poisson", 1, 1, Distribution::signed_uniform, Paths::counting, poisson_increment},
    {"stable", 2, 2, Distribution::signed_uniform, Paths::heavy_tailed, stable_increment},
};

inline const NoiseKind& noise_kind(std::string_view name) {
  for (const NoiseKind& kind : kNoiseKinds) {
    if (kind.name == name) return kind;
  }
  throw std::invalid_argument(message("there is no noise of the kind \"", name, '"'));
}

// Uniform on (0, 1), with both tails taken from where a signed variate is finest.
inline Expr probability_of(Expr variate) {
  return fma(variate, variate.number(0.5), less(variate, 0.0));
}

}  // namespace sisr::detail
