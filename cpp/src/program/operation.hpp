// The operations of a program, and the form in which the kernels run them.
#pragma once

#include <cstddef>
#include <cstdint>

namespace sisr::detail {

// Paths that one operation works on at a time: enough to hide the cost of dispatching it, and few
// enough that a model's rows stay in the first-level cache.
constexpr std::size_t kBlockLanes = 128;

// Doubles in the widest vector.
constexpr std::size_t kWidestVector = 8;

// Name, number of operands, and value in terms of the vectors a, b and c.
#define SISR_OPERATIONS(X)                                 \
  X(copy, 1, a)                                            \
  X(neg, 1, -a)                                            \
  X(abs, 1, abs(a))                                        \
  X(sqrt, 1, sqrt(a))                                      \
  X(exp, 1, exp(a))                                        \
  X(exprel, 1, exprel(a))                                  \
  X(inverse_exprel, 1, inverse_exprel(a))                  \
  X(log, 1, log(a))                                        \
  X(sin, 1, sin(a))                                        \
  X(cos, 1, cos(a))                                        \
  X(sinh, 1, sinh(a))                                      \
  X(cosh, 1, cosh(a))                                      \
  X(tanh, 1, tanh(a))                                      \
  X(add, 2, a + b)                                         \
  X(sub, 2, a - b)                                         \
  X(mul, 2, (a * b))                                       \
  X(div, 2, a / b)                                         \
  X(min, 2, min(a, b))                                     \
  X(max, 2, max(a, b))                                     \
  X(pow, 2, pow(a, b))                                     \
  X(inverse_exprel_from, 2, inverse_exprel_from(a, b))     \
  X(less, 2, choose(a < b, splat(1.0), splat(0.0)))        \
  X(less_equal, 2, choose(a <= b, splat(1.0), splat(0.0))) \
  X(equal, 2, choose(a == b, splat(1.0), splat(0.0)))      \
  X(select, 3, choose(a == 0.0, c, b))                     \
  X(clip, 3, clip(a, b, c))                                \
  X(fma, 3, fma(a, b, c))                                  \
  X(fms, 3, fma(a, b, -c))                                 \
  X(fnma, 3, fma(-a, b, c))                                \
  X(add_mul, 3, (a + b) * c)                               \
  X(sub_mul, 3, (a - b) * c)                               \
  X(mul_mul, 3, (a * b * c))

// These loop or search, so machine code calls the interpreter for them.
#define SISR_CALLED_OPERATIONS(X) \
  X(table, 1, )                   \
  X(table_slope, 1, )             \
  X(poisson, 3, ) /* the quantile b of the Poisson law with the mean a, where c is exp(-a) */

enum class Operation : std::uint8_t {
#define SISR_ENUMERATE(name, arity, value) name,
  SISR_OPERATIONS(SISR_ENUMERATE) SISR_CALLED_OPERATIONS(SISR_ENUMERATE)
#undef SISR_ENUMERATE
};

struct OperationTraits {
  const char* name;
  std::size_t arity;
};

constexpr OperationTraits kOperations[] = {
#define SISR_DESCRIBE(name, arity, value) {#name, arity},
    SISR_OPERATIONS(SISR_DESCRIBE) SISR_CALLED_OPERATIONS(SISR_DESCRIBE)
#undef SISR_DESCRIBE
};

constexpr std::size_t arity_of(Operation operation) {
  return kOperations[static_cast<std::size_t>(operation)].arity;
}
constexpr bool is_called(Operation operation) { return operation >= Operation::table; }
constexpr bool reads_table(Operation operation) {
  return operation == Operation::table || operation == Operation::table_slope;
}

// A function that is linear between rising points, and constant beyond them.
struct TableView {
  const double* points;
  const double* values;
  std::size_t size;
};

// One operation, with its operands as indices into a list of rows.
struct Pass {
  using Function = void (*)(const Pass& pass, double* const* rows, std::size_t lanes);
  Function function;
  std::uint32_t result;
  std::uint32_t operands[3];
  unsigned uniform;  // bit k says that operand k is the same in all lanes
  TableView table;
};

}  // namespace sisr::detail
