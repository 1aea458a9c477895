#include "driver/simulation.hpp"

#include <algorithm>
#include <chrono>
#include <tuple>

namespace sisr::detail {
namespace {

constexpr std::uint64_t kLastStep = std::uint64_t{1} << 63;

}  // namespace

Simulation::Simulation(System system, Options options)
    : plan_(std::move(system), std::move(options), {.inputs = true, .all_at_once = true}),
      driver_(plan_, {}, {this}),
      inputs_(plan_.variables()),
      events_(plan_.groups()) {
  state_.reserve(plan_.variables() * plan_.units());
  for (const Variable& variable : plan_.system.variables) {
    for (std::size_t unit = 0; unit < plan_.units(); ++unit)
      state_.push_back(of_unit(variable.initial, unit));
  }
  driver_.advance(0, 0);
}

std::vector<Event> Simulation::advance(std::uint64_t steps, std::span<const Forcing> inputs,
                                       const std::function<void()>& poll) {
  require(steps <= kLastStep - step_, "a stepper cannot go past step 2^63");
  hold(inputs);
  require_finite(state_, "the state");

  const std::uint64_t end = step_ + steps;
  std::chrono::steady_clock::time_point polled{};
  while (step_ != end) {
    const std::uint64_t from = step_;
    step_ += std::min(driver_.stretch(plan_.groups()), end - step_);
    driver_.advance(from, step_);
    inputs_changed_ = false;
    if (!poll || step_ == end || std::chrono::steady_clock::now() - polled < kPollInterval)
      continue;
    poll();
    polled = std::chrono::steady_clock::now();
  }
  collect_events();
  return std::exchange(pending_, {});
}

// Copies them, since an input that is a view of the state would change as the steps go on.
void Simulation::hold(std::span<const Forcing> inputs) {
  for (const auto& [variable, values] : inputs) {
    require(variable < plan_.variables(), "an input is for variable ", variable,
            ", but the model has ", plan_.variables());
    plan_.system.require_fit(values.size(), plan_.options.paths, "an input");
    require_finite(values, "an input");
  }
  for (Column& held : inputs_) {
    inputs_changed_ |= !held.empty();
    held.clear();
  }
  for (const auto& [variable, values] : inputs) {
    inputs_changed_ = true;
    Column& held = inputs_[variable];
    if (held.empty()) {
      held.assign(values.begin(), values.end());
      continue;
    }
    Column sum(std::max(held.size(), values.size()));
    for (std::size_t k = 0; k < sum.size(); ++k) sum[k] = of_unit(held, k) + of_unit(values, k);
    held = std::move(sum);
  }
}

void Simulation::resume(GroupView& group) {
  for (Block& block : group.blocks) {
    const std::size_t first = block.lane(0).unit;
    for (std::size_t k = 0; k < plan_.variables(); ++k) {
      std::copy_n(&state_[k * plan_.units() + first], block.size(), block.row(k));
      if (!inputs_changed_) continue;
      const Column& input = inputs_[k];
      double* const row = block.row(plan_.program.input_rows[k]);
      if (input.size() == plan_.units()) {
        std::copy_n(&input[first], block.size(), row);
        continue;
      }
      for (std::size_t lane = 0; lane < block.size(); ++lane)
        row[lane] = input.empty() ? 0.0 : of_unit(input, first + lane);
    }
  }
}

void Simulation::pause(const GroupView& group) {
  for (const Block& block : group.blocks) {
    for (std::size_t k = 0; k < plan_.variables(); ++k) {
      std::copy_n(block.row(k), block.size(), &state_[k * plan_.units() + block.lane(0).unit]);
    }
  }
}

void Simulation::take(const GroupView& group, const Event& event) {
  events_[group.index].push_back(event);
}

void Simulation::collect_events() {
  for (std::vector<Event>& events : events_) {
    pending_.insert(pending_.end(), events.begin(), events.end());
    events.clear();
  }
  std::ranges::stable_sort(pending_, {},
                           [](const Event& event) { return std::tuple(event.time, event.unit); });
}

Memory Simulation::blank_memory() const {
  Memory memory{step_, state_, std::vector<std::int8_t>(plan_.units())};
  for (std::size_t link = 0; link < plan_.routes.size(); ++link) {
    if (plan_.system.links[link].kind == LinkKind::host) continue;
    memory.history.emplace_back(plan_.lags[link].longest * plan_.options.paths *
                                plan_.routes[link].past);
  }
  memory.history.resize(memory.history.size() + plan_.program.release_rows.size(),
                        std::vector<double>(plan_.units()));
  return memory;
}

template <class Held, class Visit, class VisitPast>
void Simulation::visit_memory(Held& memory, Visit visit, VisitPast visit_past) {
  for (std::size_t index = 0; index < plan_.groups(); ++index) {
    Group& group = driver_.group(index);
    auto history = memory.history.begin();
    for (std::size_t link = 0; link < plan_.routes.size(); ++link) {
      if (plan_.system.links[link].kind == LinkKind::host) continue;
      const std::size_t per_path = plan_.routes[link].past;
      for (std::uint64_t ago = 1; ago <= plan_.lags[link].longest; ++ago) {
        const std::size_t first = ((ago - 1) * plan_.options.paths + group.first_path) * per_path;
        for (std::size_t k = 0; k < group.paths * per_path; ++k) {
          visit_past(*group.channels[link], ago, k, (*history)[first + k]);
        }
      }
      ++history;
    }
    for (Block& block : group.blocks) {
      for (std::size_t lane = 0; lane < block.size(); ++lane) {
        const std::size_t unit = block.lane(lane).unit;
        visit(block.row(plan_.program.event_rows.side)[lane], memory.sides[unit]);
        auto releases = history;
        for (const std::size_t row : plan_.program.release_rows)
          visit(block.row(row)[lane], (*releases++)[unit]);
      }
    }
  }
}

Memory Simulation::snapshot() {
  collect_events();
  Memory memory = blank_memory();
  visit_memory(
      memory, []<class Value>(double held, Value& value) { value = static_cast<Value>(held); },
      [&](const Channel& channel, auto ago, auto index, double& value) {
        value = channel.recall(step_, ago, index);
      });
  return memory;
}

void Simulation::restore(const Memory& memory) {
  const auto same_size = [](const auto& a, const auto& b) { return a.size() == b.size(); };
  require(memory.step <= kLastStep && same_size(memory.state, state_) &&
              memory.sides.size() == plan_.units() &&
              std::ranges::equal(memory.history, blank_memory().history, same_size) &&
              std::ranges::all_of(memory.sides, [](int side) { return side >= -1 && side <= 1; }),
          "the snapshot does not fit this stepper's variables, paths, nodes and delays");

  collect_events();
  pending_.clear();
  step_ = memory.step;
  std::ranges::copy(memory.state, state_.begin());
  for (std::size_t index = 0; index < plan_.groups(); ++index) driver_.group(index).move_to(step_);
  visit_memory(
      memory, [](double& held, auto value) { held = value; },
      [&](Channel& channel, auto ago, auto index, double value) {
        channel.restore(step_, ago, index, value);
      });
}

}  // namespace sisr::detail
