#include "bindings/support.hpp"
#include "kernels/auto_denoise.hpp"

namespace ql::bindings::auto_area {
namespace {

template <class T>
void bind(py::module_& module) {
  module.def("auto_denoise",
             [](const Array<T>& x, double fs, const std::optional<std::vector<Index>>& beats,
                Index start, Index stop, int workers) {
               require_rate(fs);
               require(0 <= start && start < stop && stop <= signals_of(x).samples, "bad range");
               return map_rows(x, stop - start, [&](auto isa, const Signals<T>& signals, T* out) {
                 auto_denoise<isa>(signals, {fs, beats, start, stop}, out, workers);
               });
             });
}

const Area area([](py::module_& module) {
  bind<float>(module);
  bind<double>(module);
  module.def("auto_pieces", [](double fs, Index leads, Index samples) {
    require_rate(fs);
    require(leads > 0, "there must be a lead");
    const AutoPlan plan(fs, leads);
    return std::pair(plan.cuts(0, samples), plan.context);
  });
});

}  // namespace
}  // namespace ql::bindings::auto_area
