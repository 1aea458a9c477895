// Elementary functions on vectors. The system's are not vectorised and differ between machines.
// The polynomials interpolate at Chebyshev nodes. Errors are in units in the last place (ULP), and
// tests/core/test_elementary.py holds each function to its bound.
#pragma once

#include "kernels/arithmetic.hpp"

namespace sisr::detail::SISR_ISA {

constexpr double kInfinity = __builtin_inf();
constexpr double kNan = __builtin_nan("");
constexpr double kLn2High = 0x1.62e42fefa39efp-1;
constexpr double kLn2Low = 0x1.abc9e3b39803fp-56;

// x = n ln 2 + r, with n whole and |r| <= ln(2) / 2.
struct Octaves {
  F64 rounded;  // n + kRounder
  F64 n;
  F64 r;
};

SISR_INLINE Octaves split_octaves(F64 x) {
  const F64 rounded = fma(x, splat(0x1.71547652b82fep0), splat(kRounder));
  const F64 n = rounded - kRounder;
  return {rounded, n, fma(n, splat(-kLn2Low), fma(n, splat(-kLn2High), x))};
}

// (cosh(r) - 1) / r^2 and (sinh(r) / r - 1) / r^2 as functions of r^2. As two short chains they
// make up e^r with half the latency of one long one.
SISR_INLINE F64 even_series(F64 r2) {
  return polynomial(r2, 2.7620201591031547e-07, 2.4801521057868204e-05, 0.0013888888917367081,
                    0.041666666666623824, 0.5000000000000001);
}
SISR_INLINE F64 odd_series(F64 r2) {
  return polynomial(r2, 2.5100472505694996e-08, 2.7557268276905696e-06, 0.00019841269863171557,
                    0.008333333333330039, 0.16666666666666669);
}

SISR_INLINE F64 reduced_expm1(F64 r) {
  const F64 r2 = r * r;
  return fma(r2, fma(r, odd_series(r2), even_series(r2)), r);
}

// e^x - 1 for |x| <= 709.
SISR_INLINE F64 bounded_expm1(F64 x) {
  const Octaves split = split_octaves(x);
  const F64 power = power_of_two(split.rounded);
  return fma(power, reduced_expm1(split.r), power - 1.0);
}

// 1.5 ULP.
SISR_INLINE F64 exp(F64 x) {
  const Octaves split = split_octaves(clip(x, splat(-746.0), splat(710.0)));
  return scale(reduced_expm1(split.r) + 1.0, split.n);
}

// (e^x - 1) / x. 3 ULP; infinite above x = 709.
SISR_INLINE F64 exprel(F64 x) {
  const F64 ratio = bounded_expm1(max(splat(-40.0), x)) / x;
  return choose(x == 0.0, splat(1.0), choose(x > 709.0, splat(kInfinity), ratio));
}

// x / (e^x - 1), the usual form of a channel's rate, with one division. 3 ULP; zero above x = 709.
SISR_INLINE F64 inverse_exprel(F64 x) {
  const F64 ratio = x / bounded_expm1(max(splat(-40.0), x));
  return choose(x == 0.0, splat(1.0), choose(x > 709.0, splat(0.0), ratio));
}

// The same where e^x is known already. It has up to 3.4 times the relative error of that, plus
// 2 ULP: nearer to zero, where e^x - 1 would lose more, the Bernoulli series takes over.
SISR_INLINE F64 inverse_exprel_from(F64 x, F64 exponential) {
  const F64 x2 = x * x;
  const F64 series = polynomial(x2, -691.0 / 1307674368000, 1.0 / 47900160, -1.0 / 1209600,
                                1.0 / 30240, -1.0 / 720, 1.0 / 12, 1.0);
  return choose(x2 < 0.125, fma(x, splat(-0.5), series), x / (exponential - 1.0));
}

// 4 ULP.
SISR_INLINE F64 tanh(F64 x) {
  const F64 grown = bounded_expm1(clip(x + x, splat(-40.0), splat(40.0)));
  return grown / (grown + 2.0);
}

// e^x / 2 and e^-x / 2, with no division.
struct HalfExponentials {
  F64 rising;
  F64 falling;
  F64 reduced_sinh;
};

SISR_INLINE HalfExponentials half_exponentials(F64 x) {
  const Octaves split = split_octaves(clip(x, splat(-711.0), splat(711.0)));
  const F64 r2 = split.r * split.r;
  const F64 even = fma(r2, even_series(r2), splat(1.0));
  const F64 odd = fma(r2 * split.r, odd_series(r2), split.r);
  return {scale(even + odd, split.n - 1.0), scale(even - odd, -1.0 - split.n), odd};
}

// 3 ULP.
SISR_INLINE F64 cosh(F64 x) {
  const HalfExponentials half = half_exponentials(x);
  return half.rising + half.falling;
}

// 5 ULP.
SISR_INLINE F64 sinh(F64 x) {
  const HalfExponentials half = half_exponentials(x);
  return choose(abs(x) < 0.3465, half.reduced_sinh, half.rising - half.falling);
}

// 2 ULP. With x = 2^n m and s = (m - 1) / (m + 1), log x = n ln 2 + 2 atanh s.
SISR_INLINE F64 log(F64 x) {
  constexpr std::uint64_t kOne = 0x3FF0000000000000;
  constexpr std::uint64_t kRootHalf = 0x3FE6A09E667F3BCD;
  const auto subnormal = x < 0x1p-1022;
  const U64 shifted = bits_as<U64>(choose(subnormal, x * 0x1p54, x)) + (kOne - kRootHalf);
  const F64 biased = bits_as<F64>((shifted >> 52) | bits_as<U64>(splat(0x1p52))) - 0x1p52;
  const F64 n = biased - choose(subnormal, splat(1077.0), splat(1023.0));
  const F64 f = bits_as<F64>((shifted & (~0ULL >> 12)) + kRootHalf) - 1.0;
  const F64 s = f / (f + 2.0);
  const F64 s2 = s * s;
  const F64 series =
      polynomial(s2, 0.1461916613488797, 0.1533150161114533, 0.18182895750119193,
                 0.22222211043776857, 0.2857142862653362, 0.3999999999989827, 0.666666666666667);
  // 2 s = f - s f, which keeps the exact f as the leading term.
  const F64 reduced = fma(s, fma(s2, series, -f), f);
  const F64 regular = fma(n, splat(kLn2High), fma(n, splat(kLn2Low), reduced));
  return choose(x > 0.0, choose(x < kInfinity, regular, x),
                choose(x == 0.0, splat(-kInfinity), splat(kNan)));
}

// 2 + 3 |b log a| ULP. A negative base needs a whole exponent.
SISR_INLINE F64 pow(F64 a, F64 b) {
  const F64 size = exp(b * log(abs(a)));
  const F64 rounded = b + kRounder;
  const F64 with_sign = bits_as<F64>(bits_as<U64>(size) ^ (bits_as<U64>(rounded) << 63));
  const F64 of_negative = choose(rounded - kRounder == b, with_sign, splat(kNan));
  return choose(b == 0.0, splat(1.0), choose(a < 0.0, of_negative, size));
}

// sin(x + quarter_turns * pi / 2). 2 ULP for |x| up to 1e9; NaN above 1e14, where a double no
// longer resolves the phase.
SISR_INLINE F64 shifted_sine(F64 x, std::uint64_t quarter_turns) {
  const F64 rounded = fma(x, splat(0x1.45f306dc9c883p-1), splat(kRounder));
  const F64 n = rounded - kRounder;
  F64 r = fma(n, splat(-0x1.921fb54442d18p+0), x);
  r = fma(n, splat(-0x1.1a62633145c07p-54), r);
  r = fma(n, splat(0x1.f1976b7ed8fbcp-110), r);
  const F64 r2 = r * r;
  const F64 sine_series =
      polynomial(r2, 1.5915309183057952e-10, -2.5051092308431318e-08, 2.7557315910939e-06,
                 -0.00019841269836385435, 0.0083333333333307, -0.16666666666666666);
  const F64 cosine =
      polynomial(r2, -1.1365942454032322e-11, 2.0875851505773207e-09, -2.755731534181856e-07,
                 2.4801587293040553e-05, -0.0013888888888879927, 0.04166666666666663, -0.5, 1.0);
  const U64 quadrant = bits_as<U64>(rounded) + quarter_turns;
  const F64 odd = bits_as<F64>((quadrant & 1) << 62);  // 2 or 0
  const F64 value = choose(odd == 0.0, fma(r * r2, sine_series, r), cosine);
  const F64 with_sign = bits_as<F64>(bits_as<U64>(value) ^ ((quadrant >> 1) << 63));
  return choose(abs(x) <= 1e14, with_sign, splat(kNan));
}

SISR_INLINE F64 sin(F64 x) { return shifted_sine(x, 0); }
SISR_INLINE F64 cos(F64 x) { return shifted_sine(x, 1); }

}  // namespace sisr::detail::SISR_ISA
