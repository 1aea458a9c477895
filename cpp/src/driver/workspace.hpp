#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "back_end/runner.hpp"
#include "driver/plan.hpp"

namespace sisr::detail {

// What one thread needs to step any block of a plan.
class Workspace {
 public:
  explicit Workspace(const Plan& plan);

  // The vectors in which lanes with that stride are stepped.
  [[nodiscard]] Shape shape_for(std::size_t stride) const;
  Runner& runner(const Stage& stage, Shape shape);

  // Makes the clocks reach `step`, and returns for how many steps from there they hold.
  std::size_t wind_clocks(std::uint64_t step);
  [[nodiscard]] const double* clock(std::size_t index, std::uint64_t step) const {
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): a program that reads a clock has them.
    return clocks_->output(index) + (step - first_clock_);
  }

  Rows series;
  std::vector<void*> slots;
  std::optional<Evaluator> fixed_rows;
  std::vector<float> fine_noise;
  std::vector<float> fresh_noise;

 private:
  const Plan* plan_;
  std::vector<std::optional<Runner>> runners_;
  std::optional<Evaluator> clocks_;
  std::uint64_t first_clock_ = 1;  // else a multiple of kBlockLanes
};

}  // namespace sisr::detail
