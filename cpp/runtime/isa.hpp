// Run-time choice of the instruction set.
#pragma once

#include <cstdint>
#include <string>
#include <type_traits>
#include <vector>

namespace ql {

enum class Isa : std::uint8_t { baseline, avx2, avx512 };

// Names of the sets that this processor has, slowest first.
std::vector<std::string> supported_isas();
Isa active_isa();
std::string active_isa_name();
void select_isa(const std::string& name);

// Calls `call` with `isa` as a compile-time constant.
template <class Call>
decltype(auto) dispatch([[maybe_unused]] Isa isa, Call&& call) {
#ifdef QL_ONLY_ISA
  return call(std::integral_constant<Isa, Isa::QL_ONLY_ISA>{});
#else
#ifdef __x86_64__
  if (isa == Isa::avx512) return call(std::integral_constant<Isa, Isa::avx512>{});
  if (isa == Isa::avx2) return call(std::integral_constant<Isa, Isa::avx2>{});
#endif
  return call(std::integral_constant<Isa, Isa::baseline>{});
#endif
}

}  // namespace ql
