// A system's equations over one step, in the form from which a scheme is written.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "step/noises.hpp"
#include "system/lags.hpp"
#include "system/options.hpp"

namespace sisr::detail {

// One expression for each variable.
using State = std::vector<Expr>;

// A sum of products. Fixed factors stand apart, so that dt joins them before the first step.
struct Term {
  Expr factor;
  Expr value;
};
using Terms = std::vector<Term>;

// base + scale * terms
Expr plus(Expr base, Expr scale, const Terms& terms);

enum class Moment : bool { start, end };

// A source that acts, and its variates for each of Options::noise_steps.
struct Noise {
  const Source* source;
  const NoiseKind* kind;
  std::vector<std::vector<Expr>> variates{};
};

class Dynamics {
 public:
  // With `inputs`, each drift gains a row that the driver fills. A `guarded` scheme sets the noise
  // itself.
  Dynamics(System& system, const Options& options, std::span<const Lags> lags, bool inputs,
           bool guarded);
  // The same over a share of the step, which starts after another. Links bring values between those
  // of the step's start and end.
  [[nodiscard]] Dynamics substep(Expr from, Expr share) const;

  // What a scheme needs.

  [[nodiscard]] Expr dt() const { return dt_; }
  [[nodiscard]] const State& state() const { return state_; }
  // A variable's increments from Wiener noise, and from counts and pulses. Both are Ito's.
  [[nodiscard]] const Terms& diffusion(std::size_t k) const { return diffusion_[k]; }
  [[nodiscard]] const Terms& impulses(std::size_t k) const { return impulses_[k]; }
  // The state plus both.
  [[nodiscard]] State with_noise() const;
  // The drift of each variable. At the end, the first state asked about is the scheme's guess,
  // which links without delay pass on.
  std::vector<Terms> slopes(const State& state, Moment moment);
  // The derivative of each drift by its own variable, at the start.
  State linear_parts();
  // base + h * slopes
  static State moved(const State& base, Expr h, const std::vector<Terms>& slopes);
  // Keeps refractory variables back for their share of the step.
  [[nodiscard]] State held(State moved) const;

  // What a guarded scheme needs besides.

  [[nodiscard]] bool is_substep() const { return !from_.is_zero(); }
  [[nodiscard]] Expr share() const { return share_; }
  [[nodiscard]] Expr whole_dt() const { return whole_dt_; }
  std::vector<Terms> slopes(Substitution& at);
  // The share of dt for which variable k is not refractory.
  [[nodiscard]] Expr free_share(std::size_t k) const;
  // Sets the guess. Where it is not sound, the other nodes get the state of the start.
  void pass_on(const State& state, Expr is_sound);

  [[nodiscard]] const std::vector<Noise>& noises() const { return noises_; }
  // Over the whole step.
  [[nodiscard]] Increment increment(const Noise& noise, std::span<const Expr> arguments) const;
  Expr variate(const Source& source, std::uint32_t index, Distribution distribution,
               std::size_t part);
  // For the noise, at that share of dt. It must not foresee itself, so the links bring what they
  // did at the start of the whole step.
  Substitution within(const State& state, double moment);
  Expr compounded(const State& from, std::size_t k, Id factor, Expr count);
  void set_noise(std::vector<Terms> diffusion, std::vector<Terms> impulses);
  // A scheme's result with further impulses, which the drift has not felt.
  State with_late_impulses(State moved, const std::vector<Terms>& impulses);

  // What the rest of the step needs.

  [[nodiscard]] System& system() const { return *system_; }
  // The time in whole steps, at the start and after that share of dt.
  [[nodiscard]] Expr step() const { return step_ + from_; }
  [[nodiscard]] Expr step_at(Expr moment) const { return step_ + share_at(moment); }
  // The share of the whole step that has passed by then.
  [[nodiscard]] Expr share_at(Expr moment) const { return fma(moment, share_, from_); }
  Expr new_row() { return (*system_)[system_->graph.leaf(Kind::row, rows++)]; }
  // These turn the system's expressions into their values at that time.
  Substitution& at_start() { return at_start_; }
  Substitution at_end(const State& state) { return at(state, Moment::end, guess.has_value()); }
  Substitution at_guess() { return at(guess.value_or(state_), Moment::end, false); }
  // A scheme's result with the heavy-tailed noise added, and held.
  State completed(State moved);
  // All that chance has added to variable k by then.
  [[nodiscard]] Expr random_part(std::size_t k) const;
  [[nodiscard]] bool is_continuous() const { return continuous_; }
  // One step of the first order without noise, with a length for each variable.
  State drifted(const State& from, const State& lengths);

  std::size_t rows;
  std::vector<Variate> variates;
  State inputs;
  // For each refractory variable, the row with the step, not a whole one, at which it is free.
  std::vector<std::optional<Expr>> releases;
  // Rows that hold a value sent at the last step's end, which the drift would else compute again.
  std::vector<std::pair<Expr, Id>> kept;
  std::optional<State> guess;
  std::optional<State> before_late_impulses;

 private:
  Substitution at(const State& state, Moment moment, bool from_guess);
  void keep_sent_values();
  void add_source(const Source& source, bool guarded);
  void add_noise(const Noise& noise);

  System* system_;
  std::span<const Lags> lags_;
  std::size_t noise_steps_;
  Expr whole_dt_;
  Expr dt_;
  Expr step_;
  Expr from_;  // these two are shares of the whole step
  Expr share_;
  State state_;
  Substitution at_start_;
  std::vector<Noise> noises_;
  std::vector<Terms> diffusion_;
  std::vector<Terms> impulses_;
  State leaps_;  // the increments that come after the drift, as from heavy-tailed noise
  bool continuous_ = true;
  bool tamed_ = false;
};

}  // namespace sisr::detail
