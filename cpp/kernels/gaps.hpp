// Finding NaN and infinity.
#pragma once

#include "runtime/isa.hpp"
#include "runtime/views.hpp"

namespace ql {

// Sets gapped[row] to whether that row has a sample that is not finite.
template <Isa, class T>
void flag_gapped_rows(const Signals<T>& x, bool* gapped, int workers);

}  // namespace ql
