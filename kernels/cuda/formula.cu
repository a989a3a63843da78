#include "kernels/cuda/formula.cuh"

namespace strobeam::cuda {

__global__ void evaluate_formula_kernel(EvaluateFormula op) {
  for (Index k = thread_column(); k < op.count; k += grid_threads()) {
    const Variables at{op.x[k], op.y[k]};
    op.out[k] = evaluate(op.formula, at)[0];
    if (!std::isfinite(op.out[k])) note_failure(op.formula, at);
  }
}

void run(Device& device, const EvaluateFormula& op) {
  if (op.count == 0) return;
  device.section("formula", [&] {
    launch(device, over_points(device, "formula", op.formula, op.count), evaluate_formula_kernel,
           op);
  });
}

template void apply(Device&, const EvaluateFormula&);

}  // namespace strobeam::cuda
