#include "driver/plan.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "driver/noise_key.hpp"

namespace sisr::detail {
namespace {

constexpr std::size_t kMostUnits = std::size_t{1} << 48;
constexpr std::size_t kMostNoiseSteps = 1024;

// With less work than this in a step, a thread mostly waits for the others.
constexpr std::size_t kLeastCostPerThread = 4000;

// A series of so many doubles leaves room in the first-level cache.
constexpr std::size_t kSeriesSize = 2048;
// Delayed sums gain from longer windows, up to this.
constexpr std::size_t kDelayedWindow = 32;

std::vector<Lags> checked_lags(const System& system, const Options& options,
                               const Purpose& purpose) {
  const std::size_t nodes = system.nodes;
  require(std::isfinite(options.dt) && options.dt > 0, "dt must be positive, not ", options.dt);
  require(options.threads > 0, "threads must be at least 1");
  require(nodes > 0 && nodes <= kMostNodes, "nodes must be from 1 to 2^31, not ", nodes);
  require(options.paths > 0 && options.paths <= kMostUnits / nodes,
          "paths times nodes must be from 1 to 2^48, but paths is ", options.paths);
  require(options.first_path <= std::numeric_limits<std::uint64_t>::max() / nodes - options.paths,
          "(first_path + paths) times nodes must be below 2^64, but first_path is ",
          options.first_path);
  require(options.noise_steps > 0 && options.noise_steps <= kMostNoiseSteps,
          "noise_steps must be from 1 to ", kMostNoiseSteps);
  require(options.refinement > 0, "refinement must be positive, not ", options.refinement);
  system.check(options.paths);
  for (const Id id : purpose.measured) require(id < system.graph.size(), "there is no node ", id);
  std::vector<Lags> lags;
  lags.reserve(system.links.size());
  for (const Link& link : system.links) lags.push_back(lags_of(link, options.dt));
  return lags;
}

// As many as fit a block, but few enough that the threads get equally many groups.
std::size_t paths_per_group(const Options& options, std::size_t nodes) {
  const std::size_t fitting = std::max<std::size_t>(kBlockLanes / nodes, 1);
  const std::size_t threads = std::min(options.threads, options.paths);
  const std::size_t groups = round_up(divide_up(options.paths, fitting), threads);
  const std::size_t whole_vectors = nodes == 1 ? kWidestVector : 1;
  return std::min(round_up(divide_up(options.paths, groups), whole_vectors), options.paths);
}

// How many steps a link can bring before it needs what is sent in the first of them.
std::uint64_t horizon(const Link& link, Lags lags, const Transfer& transfer, std::size_t unit = 1) {
  if (link.kind == LinkKind::pulses) return lags.shortest;
  const std::uint64_t known = (lags.shortest + 1) / unit * unit;
  return std::max<std::uint64_t>(
      known - std::min<std::uint64_t>(known, transfer.later + transfer.extra), 1);
}

RouteFunction* route_for(const Link& link, bool along_time) {
  switch (link.kind) {
    case LinkKind::per_edge:
      return per_edge_route;
    case LinkKind::pulses:
      return pulse_route;
    case LinkKind::own_past:
      return own_past_route;
    case LinkKind::host:
      return host_route;
    default:
      return link.edges->all_to_all ? all_to_all_route : along_time ? delayed_route : sliced_route;
  }
}

}  // namespace

Plan::Plan(System lowered, Options stepping, const Purpose& purpose)
    : isa(instruction_set()),
      system(std::move(lowered)),
      options(std::move(stepping)),
      measured(purpose.measured.size()),
      lags(checked_lags(system, options, purpose)),
      program(system, options, lags, purpose.measured, purpose.inputs),
      shape{isa.kernels,
            options.dt,
            system.nodes,
            paths_per_group(options, system.nodes),
            0,
            0,
            0,
            options.first_path * system.nodes} {
  shape.stride = stride_for(std::min(shape.lanes(), kBlockLanes));
  shape.copies = purpose.all_at_once ? groups() : std::min(groups(), options.threads);
  connect();
  count_costs();
  for (const Variate& variate : program.variates) {
    keys.push_back(noise_key(*isa.kernels, options.seed, variate.stream, variate.index));
  }
}

std::size_t Plan::stride_for(std::size_t lanes) const {
  if (lanes <= 2) return lanes;
  return lanes <= 4 ? 4 : round_up(lanes, std::max<std::size_t>(isa.kernels->width, 4));
}

void Plan::connect() {
  const auto limit = [&](std::uint64_t window, auto unit_of) {
    for (const Stage& stage : program.step) {
      for (const Transfer& transfer : stage.receives) {
        const std::size_t link = transfer.link;
        window = std::min(window, horizon(system.links[link], lags[link], transfer, unit_of(link)));
      }
    }
    return window;
  };
  constexpr std::size_t kFour = DelayedSums::kSteps;
  const bool looks_ahead = limit(kFour, [](std::size_t) { return 1U; }) >= kFour - 1;
  const auto along_time = [&](std::size_t link) {
    return looks_ahead && system.links[link].kind == LinkKind::sum &&
           !system.links[link].edges->all_to_all && lags[link].shortest >= kFour - 1;
  };
  std::size_t window = std::min<std::size_t>(kSeriesSize / shape.stride, 256) / kFour * kFour;
  for (std::size_t link = 0; link < lags.size(); ++link) {
    if (along_time(link)) window = std::max(window, kDelayedWindow);
  }
  shape.window = limit(window, [&](std::size_t link) { return along_time(link) ? kFour : 1; });
  if (program.step.size() > 1) shape.window = 1;

  for (std::size_t index = 0; index < lags.size(); ++index) {
    Link& link = system.links[index];
    routes.push_back(route_for(link, along_time(index))(link, lags[index], shape));
    has_pulses |= link.kind == LinkKind::pulses;
    link.edges.reset();
  }
}

void Plan::count_costs() {
  std::size_t operations = 0;
  for (const Stage& stage : program.step) operations += stage.loop.program.code().size();
  const std::size_t lane_cost = 1 + operations / 8 + program.variates.size() * options.noise_steps;
  cost_before = {0};
  for (std::size_t block = 0; block < shape.blocks(); ++block) {
    std::size_t cost =
        lane_cost * round_up(std::min(kBlockLanes, shape.lanes() - block * kBlockLanes), 4);
    for (const Route& route : routes) cost += route.cost.empty() ? 0 : route.cost[block];
    cost_before.push_back(cost_before.back() + cost);
  }
}

std::size_t Plan::team_size(std::size_t threads) const {
  const std::size_t worthwhile = step_cost() * shape.window / kLeastCostPerThread;
  return std::max<std::size_t>(std::min({threads, shape.blocks(), worthwhile}), 1);
}

}  // namespace sisr::detail
