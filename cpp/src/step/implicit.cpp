// The Rosenbrock method ROS2 (Verwer, Spee, Blom and Hundsdorfer, 1999), with the noise as a force
// that is constant over the step. With W = 1 - gamma dt J,
//   W k1 = dt f(x) + noise + gamma dt change
//   W k2 = dt f(x + k1) + noise - gamma dt change - 2 k1
//   x' = x + 3/2 k1 + 1/2 k2,
// where `change` is what the time and the links do to f over the step. It is L-stable, and of the
// second order for any matrix J. So J may leave out the other nodes; with J = 0 this is Heun's.
#include <numbers>
#include <utility>

#include "step/accuracy.hpp"
#include "step/diffusion.hpp"
#include "step/impulses.hpp"
#include "step/schemes.hpp"

namespace sisr::detail {
namespace {

// Of the two values that make it L-stable, this one has an error 34 times smaller.
constexpr double kGamma = 1 - 1 / std::numbers::sqrt2;
// The noise shows in the estimate of the error. So many standard deviations of that are let pass.
constexpr double kDeviations = 5;

Expr minus_product(Expr base, Expr a, Expr b) { return apply(Operation::fnma, a, b, base); }

// W as a product of two triangular matrices, without pivoting. A pivot near zero makes a large
// error, and so a shorter step.
class Factored {
 public:
  Factored(Matrix jacobian, Expr one) : rows_(std::move(jacobian)) {
    const Expr zero = one.number(0);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      std::map<std::size_t, Expr>& row = rows_[i];
      row.try_emplace(i, zero);
      for (auto& [j, entry] : row) entry = fma(one.number(-kGamma), entry, i == j ? one : zero);
      for (auto at = row.begin(); at->first < i; ++at) {
        const std::size_t k = at->first;
        at->second = at->second * inverses_[k];
        for (auto above = rows_[k].upper_bound(k); above != rows_[k].end(); ++above) {
          Expr& entry = row.try_emplace(above->first, zero).first->second;
          entry = minus_product(entry, at->second, above->second);
        }
      }
      inverses_.push_back(one / row.at(i));
    }
  }

  [[nodiscard]] State solved(State values) const {
    for (std::size_t i = 0; i < values.size(); ++i) {
      for (const auto& [k, entry] : rows_[i]) {
        if (k < i && !values[k].is_zero()) values[i] = minus_product(values[i], entry, values[k]);
      }
    }
    for (std::size_t i = values.size(); i-- > 0;) {
      for (const auto& [k, entry] : rows_[i]) {
        if (k > i && !values[k].is_zero()) values[i] = minus_product(values[i], entry, values[k]);
      }
      values[i] = values[i] * inverses_[i];
    }
    return values;
  }

  // Whether the determinant is negative. A growth too fast for the step is then turned into a
  // decay.
  [[nodiscard]] Expr hides_growth() const {
    Expr negative = inverses_[0].number(0);
    for (const Expr inverse : inverses_) negative = abs(less(inverse, 0.0) - negative);
    return negative;
  }

 private:
  Matrix rows_;
  State inverses_;  // of the pivots
};

// a + factor * b
State sum(State a, double factor, const State& b) {
  for (std::size_t k = 0; k < a.size(); ++k) a[k] = fma(b[k].number(factor), b[k], a[k]);
  return a;
}

}  // namespace

Attempt implicit(Dynamics& dynamics, Impulses& impulses) {
  const State& state = dynamics.state();
  const Expr zero = dynamics.dt().number(0);
  const State zeros(state.size(), zero);
  const auto unheld = [&](State values) {
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = values[k] * dynamics.free_share(k);
    return values;
  };
  const auto drift = [&](Substitution at) {
    return unheld(Dynamics::moved(zeros, dynamics.dt(), dynamics.slopes(at)));
  };

  const Matrix jacobian = scaled_jacobian(dynamics, dynamics.at_start());
  const Factored matrix(jacobian, zero.number(1));
  const State first = drift(dynamics.at_start());
  const State halfway = sum(state, 0.5, matrix.solved(first));
  dynamics.set_noise(diffusion_at(dynamics, halfway), impulses.forces_at(dynamics, halfway));
  State noise = zeros;
  for (std::size_t k = 0; k < noise.size(); ++k) noise[k] = dynamics.random_part(k);
  noise = unheld(noise);

  // Noise of the size s adds about (1/W - 1/W^2) s to the estimate of the error.
  const State response = matrix.solved(unheld(noise_sizes(dynamics)));
  State allowance = sum(response, -1, matrix.solved(response));
  for (Expr& value : allowance) value = kDeviations * abs(value);

  const auto attempt = [&]() -> Attempt {
    State change = drift(dynamics.at_end(state));
    for (std::size_t k = 0; k < change.size(); ++k)
      change[k] = change[k] == first[k] ? zero : change[k] - first[k];
    const State k1 = matrix.solved(sum(sum(first, 1, noise), kGamma, change));
    const State guess = sum(state, 1, k1);
    Substitution at_guess = dynamics.at_end(guess);
    const State k2 =
        matrix.solved(sum(sum(sum(noise, -kGamma, change), -2, k1), 1, drift(at_guess)));
    const State errors = sum(zeros, 0.5, sum(k1, 1, k2));
    const State next = sum(guess, 1, errors);

    const Expr stiff =
        max(stiffness(scaled_jacobian(dynamics, at_guess), zero), stiffness(jacobian, zero));
    const Expr error =
        max(relative_error(errors, state, next, allowance), 4 * matrix.hides_growth());
    return {next, min(error, stiff * (1 / kHarmlessStiffness))};
  };
  // Links without delay first keep their values, which gives the guess that they then pass on.
  const Attempt alone = attempt();
  dynamics.pass_on(alone.next, less_equal(alone.excess, 1.0));
  return attempt();
}

}  // namespace sisr::detail
