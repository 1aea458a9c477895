#include <utility>

#include "observers/observers.hpp"

namespace sisr::detail {
namespace {

class Endings : public Observer {
 public:
  explicit Endings(const Plan& plan)
      : plan_(&plan), state_(plan.variables() * plan.units()), steps_(plan.options.paths) {}

  using Observer::take;
  void take(const Ending& ending) override {
    for (std::size_t k = 0; k < ending.state.size(); ++k)
      state_[k * plan_->units() + ending.unit] = ending.state[k];
    steps_[ending.unit / plan_->system.nodes] = static_cast<std::int64_t>(ending.step);
  }

  void report(Observations& observations) override {
    observations["final"] = std::move(state_);
    observations["end_step"] = std::move(steps_);
  }

 private:
  const Plan* plan_;
  std::vector<double> state_;
  std::vector<std::int64_t> steps_;
};

class Substeps : public Observer {
 public:
  explicit Substeps(const Plan& plan) : attempts_(plan.units()) {}

  using Observer::take;
  void take(const Ending& ending) override { attempts_[ending.unit] = ending.substeps; }
  void report(Observations& observations) override {
    observations["substeps"] = std::move(attempts_);
  }

 private:
  std::vector<double> attempts_;
};

}  // namespace

ObserverPointer observe_endings(const Plan& plan) { return std::make_unique<Endings>(plan); }
ObserverPointer observe_substeps(const Plan& plan) { return std::make_unique<Substeps>(plan); }

}  // namespace sisr::detail
