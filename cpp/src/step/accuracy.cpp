#include "step/accuracy.hpp"

#include <array>
#include <limits>

#include "checks/require.hpp"

namespace sisr::detail {
namespace {

// The error is estimated for a step of the first order, and one of the second is taken. So this
// share, a fifth of the default rtol, also bounds the error that many steps gather.
constexpr double kTolerance = 1e-3;
// A variable below this share of the largest one, or below the next number, counts as zero. Else a
// decay to nothing would have to be followed all the way.
constexpr double kNegligibleShare = 1e-9;
constexpr double kNegligible = 1e-100;

bool may_be_singular(Expr value) {
  const Graph& graph = *value.graph;
  bool found = false;
  graph.walk(
      std::array{value.id}, [&](Id id) { return graph.is_fixed(id); },
      [&](Id id) {
        using enum Operation;
        const Operation is = graph[id].operation;
        found |= !graph.is_fixed(id) && (is == div || is == pow || is == log);
      });
  return found;
}

}  // namespace

Matrix scaled_jacobian(Dynamics& dynamics, Substitution& at) {
  const std::vector<Variable>& variables = dynamics.system().variables;
  Matrix matrix(variables.size());
  for (std::size_t k = 0; k < matrix.size(); ++k) {
    const auto add = [&](std::size_t by, Id derivative) {
      Expr slope = at(derivative);
      if (may_be_singular(slope)) {
        const Expr is_finite = less(abs(slope), std::numeric_limits<double>::infinity());
        slope = where(is_finite, slope, slope.number(0));
      }
      if (!slope.is_zero()) matrix[k].emplace(by, dynamics.dt() * dynamics.free_share(k) * slope);
    };
    require(variables[k].linear.has_value(), "this method needs the derivatives of the drift");
    add(k, variables[k].linear.value_or(0));
    for (const auto& [by, derivative] : variables[k].slopes) add(by, derivative);
  }
  return matrix;
}

// The largest entry on the diagonal of the square of the matrix of absolute values.
Expr stiffness(const Matrix& matrix, Expr zero) {
  Expr largest = zero;
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    Expr sum = zero;
    for (const auto& [j, entry] : matrix[i]) {
      const auto back = matrix[j].find(i);
      if (back == matrix[j].end()) continue;
      sum = i == j  ? fma(entry, entry, sum)
            : i < j ? sum + abs(entry * back->second)
                    : sum + abs(back->second * entry);
    }
    if (!sum.is_zero()) largest = largest.is_zero() ? sum : max(sum, largest);
  }
  return largest;
}

Expr relative_error(const State& errors, const State& before, const State& after,
                    const State& allowance) {
  Expr largest = abs(before[0]);
  for (std::size_t k = 1; k < before.size(); ++k) largest = max(abs(before[k]), largest);
  const Expr least = largest * (kTolerance * kNegligibleShare) + kNegligible;
  Expr worst = least.number(0);
  for (std::size_t k = 0; k < errors.size(); ++k) {
    const Expr size = max(abs(before[k]), abs(after[k]));
    worst = max(abs(errors[k]) / fma(size, size.number(kTolerance), least + allowance[k]), worst);
  }
  return worst;
}

}  // namespace sisr::detail
