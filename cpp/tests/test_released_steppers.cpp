// What a host may have kept from the release that wrote format 2: a stepper that Python saved, or
// the fields of a snapshot.
//
// That release took each stepper below through kFirstLeg steps and then kSecondLeg more. After each
// leg it wrote a snapshot and the times of the leg's jumps into tests/files/format2_snapshots, with
// the length of each list before it. These files are never written again.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <fstream>
#include <string>
#include <vector>

#include "check.hpp"
#include "sisr/sisr.hpp"

namespace {

constexpr std::uint64_t kFirstLeg = 333;
constexpr std::uint64_t kSecondLeg = 2000;

// tests/pickle_samples.py says how these files were made.
constexpr std::array kSaved = {"stepper_neuron", "stepper_mixed", "stepper_rotators"};
constexpr std::array kBuilt = {"built_in", "delayed_network"};

sisr::Stepper delayed_network() {
  const sisr::Edges ring{.sources = {0, 1, 2}, .targets = {1, 2, 0}};
  const auto activation = [](double x) { return x / (1 + std::abs(x)); };
  const sisr::Network network{sisr::pwl_fhn(std::vector{1.8, 2.0, 2.2}, 0.5),
                              3,
                              {sisr::electrical(ring, 0.3, std::vector{0.1, 0.2, 0.3}),
                               sisr::chemical(sisr::all_to_all(), 0.1, 3.0, activation, 0.2)}};
  return {network, {.dt = 0.02, .paths = 2, .method = sisr::Method::heun, .seed = 1}};
}

sisr::Stepper make(const std::string& name) {
  if (name == "delayed_network") return delayed_network();
  if (name != "built_in") {
    return sisr::Stepper::load(SISR_TEST_FILES "/format2_results/" + name + ".npz");
  }
  return {sisr::pwl_fhn(2.0, 0.5),
          {.dt = 0.02, .paths = 3, .method = sisr::Method::euler, .seed = 7, .first_path = 5}};
}

struct Leg {
  sisr::Snapshot end;
  std::vector<double> jump_times;
};

std::size_t read_length(std::istream& file) {
  std::size_t length = 0;
  file >> length;
  return length;
}

std::vector<double> read_list(std::istream& file) {
  std::vector<double> list(read_length(file));
  for (double& value : list) file >> value;
  return list;
}

std::array<Leg, 2> released_legs(const std::string& name) {
  std::ifstream file(SISR_TEST_FILES "/format2_snapshots/" + name + ".txt");
  std::array<Leg, 2> legs;
  for (Leg& leg : legs) {
    file >> leg.end.step;
    leg.end.state = read_list(file);
    for (const double side : read_list(file)) {
      leg.end.sides.push_back(static_cast<std::int8_t>(side));
    }
    leg.end.history.resize(read_length(file));
    for (std::vector<double>& sent : leg.end.history) sent = read_list(file);
    leg.jump_times = read_list(file);
  }
  CHECK(!file.fail() && !legs[1].jump_times.empty());
  return legs;
}

// The last bits of the drift may change between releases.
bool agree(const std::vector<double>& found, const std::vector<double>& released) {
  return std::ranges::equal(found, released,
                            [](double a, double b) { return std::abs(a - b) < 1e-7; });
}

void check_leg(sisr::Stepper& stepper, std::uint64_t steps, const Leg& released) {
  std::vector<double> times;
  for (const sisr::Jump& jump : stepper.advance(steps)) times.push_back(jump.time);
  const sisr::Snapshot end = stepper.snapshot();
  CHECK(end.step == released.end.step);
  CHECK(agree(end.state, released.end.state));
  CHECK(end.sides == released.end.sides);
  CHECK(agree(times, released.jump_times));
}

void check_restored(const std::string& name) {
  const auto [first, second] = released_legs(name);
  sisr::Stepper stepper = make(name);
  stepper.restore(first.end);
  check_leg(stepper, kSecondLeg, second);
}

}  // namespace

TEST(a_stepper_that_the_release_saved_goes_on_as_it_did_there) {
  for (const char* name : kSaved) {
    const auto [first, second] = released_legs(name);
    sisr::Stepper stepper = make(name);
    check_leg(stepper, kFirstLeg, first);
    check_leg(stepper, kSecondLeg, second);
  }
}

TEST(a_released_snapshot_restores_a_loaded_stepper) {
  for (const char* name : kSaved) check_restored(name);
}

TEST(a_released_snapshot_restores_a_stepper_that_the_host_built) {
  for (const char* name : kBuilt) check_restored(name);
}

TEST(a_snapshot_has_the_released_layout) {
  for (const char* name : kBuilt) {
    const Leg first = released_legs(name)[0];
    sisr::Stepper stepper = make(name);
    check_leg(stepper, kFirstLeg, first);
    CHECK(std::ranges::equal(stepper.snapshot().history, first.end.history, agree));
  }
}
