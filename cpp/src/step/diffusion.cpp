#include "step/diffusion.hpp"

#include <cstddef>

namespace sisr::detail {
namespace {

constexpr double kHalfway = 0.5;

// The Wiener sources, and how they act on each other.
class Wiener {
 public:
  explicit Wiener(Dynamics& dynamics) : dynamics_(dynamics) {
    const Graph& graph = dynamics.system().graph;
    std::vector<std::vector<std::size_t>> movers(dynamics.state().size());
    for (const Noise& noise : dynamics.noises()) {
      if (noise.kind->paths != Paths::continuous) continue;
      for (const auto& [k, factor] : noise.source->factors) movers[k].push_back(noises_.size());
      noises_.push_back(&noise);
    }
    followers_.resize(noises_.size());
    for (std::size_t j = 0; j < noises_.size(); ++j) {
      std::vector<Id> factors;
      for (const auto& [k, factor] : noises_[j]->source->factors) factors.push_back(factor);
      graph.walk(
          factors, [&](Id id) { return graph.is_fixed(id); },
          [&](Id id) {
            if (graph[id].kind != Kind::row) return;
            for (const std::size_t r : movers[graph[id].operands[0]]) {
              if (followers_[r].empty() || followers_[r].back() != j) followers_[r].push_back(j);
              is_flow_ |= noises_[j]->kind->name == "stratonovich";
              interact_ |= r != j;
            }
          });
    }
  }

  [[nodiscard]] bool is_flow() const { return is_flow_; }

  // Platen's scheme (Kloeden and Platen, 1992, Eq. 15.1.3), without its drift. Differences stand
  // for the derivatives of each factor along each source.
  std::vector<Terms> ito(const State& from) {
    const Expr root = sqrt(dynamics_.dt());
    Substitution here = dynamics_.within(from, kHalfway);
    std::vector<Terms> terms(from.size());
    for (std::size_t r = 0; r < noises_.size(); ++r) {
      const auto [scale, value] = increment(r);
      State above = from;
      State below = from;
      for (const auto& [k, factor] : noises_[r]->source->factors) {
        terms[k].push_back({here(factor) * scale, value});
        above[k] = fma(root, here(factor), above[k]);
        below[k] = fma(-root, here(factor), below[k]);
      }
      if (followers_[r].empty()) continue;
      Substitution up = dynamics_.within(above, kHalfway);
      Substitution down = dynamics_.within(below, kHalfway);
      for (const std::size_t j : followers_[r]) {
        // Twice the integral of dW_r dW_j.
        const Expr twice =
            fma(path(r), path(j), r == j ? -dynamics_.dt() : bend(r) * path(j) - bend(j) * path(r));
        for (const auto& [k, factor] : noises_[j]->source->factors) {
          if (up(factor) == here(factor)) continue;
          const Expr curvature = fma(root.number(-2), here(factor), up(factor) + down(factor));
          terms[k].push_back({0.25 * curvature, path(j)});
          terms[k].push_back({(up(factor) - down(factor)) * (0.25 / root), twice});
        }
      }
    }
    return terms;
  }

  // The flow along a path of two straight pieces (Ninomiya and Ninomiya, 2009). It keeps whatever
  // each source keeps, such as a length, but for an error of the sixth power of the increment.
  std::vector<Terms> stratonovich(const State& from) {
    State state = from;
    for (const double sign : {1.0, -1.0}) {
      std::vector<Expr> piece;
      piece.reserve(noises_.size());
      for (std::size_t j = 0; j < noises_.size(); ++j)
        piece.push_back(0.5 * path(j) + sign * bend(j));
      state = runge_kutta(state, piece);
    }
    std::vector<Terms> terms(from.size());
    for (std::size_t k = 0; k < terms.size(); ++k) {
      if (state[k] != from[k]) terms[k].push_back({from[k].number(1), state[k] - from[k]});
    }
    return terms;
  }

  State sizes() {
    Substitution here = dynamics_.within(dynamics_.state(), 0);
    const Expr deviation = sqrt(dynamics_.whole_dt()) * dynamics_.share();
    State sizes(dynamics_.state().size(), deviation.number(0));
    for (const Noise* noise : noises_) {
      for (const auto& [k, factor] : noise->source->factors)
        sizes[k] = fma(abs(here(factor)), deviation, sizes[k]);
    }
    return sizes;
  }

 private:
  Increment increment(std::size_t j) {
    const Increment whole = dynamics_.increment(*noises_[j], {});
    return {whole.scale * dynamics_.share(), whole.value};
  }
  Expr path(std::size_t j) { return increment(j).scale * increment(j).value; }

  // How far the path bends from the straight line. With the variance dt / 2, this gives the area
  // between two paths its variance. A source that acts on no other needs none.
  Expr bend(std::size_t j) {
    if (!interact_) return dynamics_.dt().number(0);
    const Expr uniform = dynamics_.variate(*noises_[j]->source, 1, Distribution::signed_uniform, 0);
    return sqrt(1.5 * dynamics_.whole_dt()) * dynamics_.share() * uniform;
  }

  // The classical method of the fourth order, for the sources moving by so much.
  State runge_kutta(const State& from, const std::vector<Expr>& piece) {
    constexpr double kReach[] = {0.5, 0.5, 1, 0};
    constexpr double kWeight[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
    const Expr zero = from[0].number(0);
    State there = from;
    State result = from;
    for (std::size_t stage = 0; stage < 4; ++stage) {
      Substitution at = dynamics_.within(there, kHalfway);
      State move(from.size(), zero);
      for (std::size_t j = 0; j < noises_.size(); ++j) {
        for (const auto& [k, factor] : noises_[j]->source->factors)
          move[k] = fma(at(factor), piece[j], move[k]);
      }
      for (std::size_t k = 0; k < from.size(); ++k) {
        there[k] = fma(zero.number(kReach[stage]), move[k], from[k]);
        result[k] = fma(zero.number(kWeight[stage]), move[k], result[k]);
      }
    }
    return result;
  }

  Dynamics& dynamics_;
  std::vector<const Noise*> noises_;
  // For each source, those whose factors depend on a variable that it moves.
  std::vector<std::vector<std::size_t>> followers_;
  bool interact_ = false;  // whether any follows another
  bool is_flow_ = false;
};

}  // namespace

std::vector<Terms> diffusion_at(Dynamics& dynamics, const State& from) {
  Wiener wiener(dynamics);
  return wiener.is_flow() ? wiener.stratonovich(from) : wiener.ito(from);
}

bool has_stratonovich_flow(Dynamics& dynamics) { return Wiener(dynamics).is_flow(); }

State noise_sizes(Dynamics& dynamics) { return Wiener(dynamics).sizes(); }

}  // namespace sisr::detail
