#include "runtime/isa.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <stdexcept>

namespace ql {
namespace {

constexpr std::array kNames{"baseline", "avx2", "avx512"};

Isa best_isa() noexcept {
#ifdef QL_ONLY_ISA
  return Isa::QL_ONLY_ISA;
#elif defined(__x86_64__)
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return Isa::baseline;
  const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                    __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
  return wide ? Isa::avx512 : Isa::avx2;
#else
  return Isa::baseline;
#endif
}

std::atomic<Isa> active{best_isa()};

}  // namespace

std::vector<std::string> supported_isas() {
#ifdef QL_ONLY_ISA
  constexpr auto kFirst = static_cast<int>(Isa::QL_ONLY_ISA);
#else
  constexpr int kFirst = 0;
#endif
  return {kNames.begin() + kFirst, kNames.begin() + static_cast<int>(best_isa()) + 1};
}

Isa active_isa() { return active.load(); }

std::string active_isa_name() { return kNames.at(static_cast<std::size_t>(active_isa())); }

void select_isa(const std::string& name) {
  const auto names = supported_isas();
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) throw std::invalid_argument("unsupported instruction set: " + name);
  active.store(static_cast<Isa>(std::find(kNames.begin(), kNames.end(), *found) - kNames.begin()));
}

}  // namespace ql
