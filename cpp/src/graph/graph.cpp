#include "graph/graph.hpp"

#include <algorithm>
#include <bit>
#include <iterator>
#include <utility>

#include "checks/require.hpp"

namespace sisr::detail {

double Node::number() const {
  return std::bit_cast<double>(std::uint64_t{operands[1]} << 32 | operands[0]);
}

std::size_t Graph::Hash::operator()(const Node& node) const {
  std::uint64_t hash =
      static_cast<unsigned>(node.kind) << 8 | static_cast<unsigned>(node.operation);
  for (const Id operand : node.operands) hash = (hash ^ operand) * 0x9E3779B97F4A7C15U;
  return hash ^ hash >> 32;
}

Id Graph::add(const Node& node) {
  if (const auto found = ids_.find(node); found != ids_.end()) return found->second;
  require(size() < Program::kMaxValues, "a step needs more than ", Program::kMaxValues, " values");
  unsigned varies = with_state;
  if (node.kind == Kind::operation || node.kind == Kind::number) varies = 0;
  if (node.kind == Kind::time || node.kind == Kind::step) varies = with_time;
  if (node.kind == Kind::parameter) {
    require(node.operands[0] < parameters.size(), "there is no parameter ", node.operands[0]);
    varies = parameters[node.operands[0]]->size() == 1 ? 0 : with_unit;
  }
  for (const Id operand : node.inputs()) {
    require(operand < size(), "there is no node ", operand);
    require(!reads_table(node.operation) || node.table < tables.size(), "a table is missing");
    varies |= varies_[operand];
  }
  nodes_.push_back(node);
  varies_.push_back(static_cast<std::uint8_t>(varies));
  return ids_[node] = static_cast<Id>(size() - 1);
}

Id Graph::number(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value);
  return leaf(Kind::number, bits, bits >> 32);
}

Id Graph::parameter(Column values) {
  parameters.push_back(std::make_shared<Column>(std::move(values)));
  return leaf(Kind::parameter, parameters.size() - 1);
}

Id Graph::leaf(Kind kind, std::size_t first, std::size_t second, std::size_t third) {
  return add({kind, {}, {static_cast<Id>(first), static_cast<Id>(second), static_cast<Id>(third)}});
}

std::span<const double> Graph::values_of(Id id) const {
  if (nodes_[id].kind != Kind::parameter) return {};
  return *parameters[nodes_[id].operands[0]];
}

Id Graph::apply(Operation operation, std::array<Id, 3> operands, std::uint32_t table_index) {
  std::fill(operands.begin() + arity_of(operation), operands.end(), operands[0]);
  const auto [a, b, c] = operands;
  using enum Operation;
  if (operation == add && is_number(a, 0)) return b;
  if ((operation == add || operation == sub) && is_number(b, 0)) return a;
  if (operation == mul && (is_number(a, 0) || is_number(b, 1))) return a;
  if (operation == mul && (is_number(b, 0) || is_number(a, 1))) return b;
  if (operation == div && is_number(b, 1)) return a;
  if ((operation == abs || operation == neg) && is_number(a, 0)) return a;
  if (operation == exprel && is_number(a, 0)) return number(1);
  if (operation == select && b == c) return b;
  if (operation == fma) {
    const auto is_trivial = [&](Id factor) { return is_number(factor, 0) || is_number(factor, 1); };
    if (is_trivial(a) || is_trivial(b) || is_number(c, 0)) {
      return apply(add, {apply(mul, {a, b}), c});
    }
  }
  return this->add(Node{Kind::operation, operation, operands, table_index});
}

std::vector<Id> Graph::apply(const Program& program, std::span<const Id> inputs) {
  require(inputs.size() == program.inputs(), "the program takes ", program.inputs(),
          " inputs, not ", inputs.size());
  for (const Id input : inputs) require(input < size(), "there is no node ", input);
  const auto first_table = static_cast<std::uint32_t>(tables.size());
  std::ranges::copy(program.tables(), std::back_inserter(tables));
  std::vector<Id> values(inputs.begin(), inputs.end());
  for (const double constant : program.constants()) values.push_back(number(constant));
  for (const auto& [operation, at, table] : program.code()) {
    values.push_back(apply(operation, {values[at[0]], values[at[1]], values[at[2]]},
                           reads_table(operation) ? first_table + table : 0));
  }
  std::vector<Id> outputs;
  for (const std::uint32_t output : program.outputs()) outputs.push_back(values[output]);
  return outputs;
}

Program Graph::program(std::span<const Id> outputs, const std::vector<bool>& given,
                       std::vector<Id>& inputs) const {
  const auto is_given = [&](Id id) { return id < given.size() && given[id]; };
  std::vector<Id> numbers;
  std::vector<Id> operations;
  walk(outputs, is_given, [&](Id id) {
    const Kind kind = nodes_[id].kind;
    const bool computed = kind == Kind::operation && !is_given(id);
    (computed ? operations : kind == Kind::number ? numbers : inputs).push_back(id);
  });

  std::vector<std::uint32_t> index(size());
  std::uint32_t next = 0;
  for (const auto* ids : {&inputs, &numbers, &operations}) {
    for (const Id id : *ids) index[id] = next++;
  }
  std::vector<double> constants;
  constants.reserve(numbers.size());
  for (const Id id : numbers) constants.push_back(nodes_[id].number());
  std::vector<Instruction> code;
  code.reserve(operations.size());
  for (const Id id : operations) {
    const auto& [kind, operation, at, table] = nodes_[id];
    code.push_back({operation, {index[at[0]], index[at[1]], index[at[2]]}, table});
  }
  std::vector<std::uint32_t> results;
  for (const Id id : outputs) results.push_back(index[id]);
  return {inputs.size(), std::move(constants), std::move(code), std::move(results), tables};
}

}  // namespace sisr::detail
