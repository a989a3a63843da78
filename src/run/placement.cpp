#include "run/placement.hpp"

#include <omp.h>

#include <algorithm>
#include <cstdlib>

#include "base/fail.hpp"
#include "parallel/launch.hpp"

namespace strobeam {
namespace {

bool is_launched(const Ranks& ranks) {
  return ranks.size() > 1 || find_launcher().set_up_mpi;
}

void set_threads(int asked, const Ranks& ranks) {
  static const int by_default = omp_get_max_threads();  // This honours OMP_NUM_THREADS.
  const int share = std::max(1, omp_get_num_procs() / ranks.sharing_cores());
  const int wanted = asked > 0 ? asked : by_default;
  omp_set_num_threads(is_launched(ranks) ? std::min(wanted, share) : wanted);
}

std::vector<Warning> idle_cores(int asked, const Ranks& ranks) {
  const char* from_environment = std::getenv("OMP_NUM_THREADS");
  const long wanted =
      asked > 0 || from_environment == nullptr ? asked : std::strtol(from_environment, nullptr, 10);
  const int threads = omp_get_max_threads();
  if (!is_launched(ranks) || (wanted > 0 && wanted <= threads)) return {};
  const int cores = cores_before_binding();
  if (2 * threads * ranks.size_on_node() > cores) return {};
  return {{"binding",
           fmt::format("the launcher has bound this job to {} of the node's {} cores; if the rest "
                       "are yours, use mpirun --bind-to none, or srun --cpus-per-task",
                       threads * ranks.size_on_node(), cores)}};
}

Placement on_host(const Ranks& ranks) {
  return {{&cpu_backend(), 0}, ranks.size_on_node(), cpu_backend().describe(0)};
}

Placement on_gpu(std::optional<int> asked, const Ranks& ranks) {
  const Backend& cuda = cuda_backend();
  const int count = cuda.count_devices();
  const int device = asked.value_or(ranks.rank_on_node() % std::max(count, 1));
  if (device < 0 || device >= count) {
    fail(ExitCode::no_resources, "there is no GPU {}: this machine has {}, numbered from 0", device,
         count);
  }
  // A launcher may show each rank only its own GPU, so sharing is certain only with --device.
  return {{&cuda, device}, asked ? ranks.size_on_node() : 1, cuda.describe(device)};
}

}  // namespace

Placement place(const RunOptions& options, const Ranks& ranks) {
  set_threads(options.threads, ranks);
  Placement placement = place_on(options.backend, options.device, ranks);
  if (placement.backend == &cpu_backend()) {
    const auto idle = idle_cores(options.threads, ranks);
    placement.warnings.insert(placement.warnings.begin(), idle.begin(), idle.end());
  }
  return placement;
}

Placement place_on(const std::string& backend, std::optional<int> device, const Ranks& ranks) {
  if (backend != "auto" && backend != "cpu" && backend != "cuda")
    refuse("unknown back end \"{}\"; use auto, cuda or cpu", backend);
  Placement placement = on_host(ranks);
  if (backend == "cpu") return placement;
  try {
    Placement gpu;
    ranks.with_shared_errors([&] { gpu = on_gpu(device, ranks); });
    return gpu;
  } catch (const Error& error) {
    if (backend == "cuda" || device) {
      throw SharedError(
          {error.code(),
           fmt::format("no usable GPU ({}); see \"strobeam doctor\", or use --backend cpu",
                       error.what())});
    }
    placement.why_not_cuda = error.what();
    if (ranks.maximum(cuda_backend().is_present() ? 1 : 0) > 0) {
      placement.warnings.push_back(
          {"gpu", fmt::format("a GPU is present but cannot be used, so the CPU runs this: {}",
                              error.what())});
    }
    return placement;
  }
}

Placement placement_for(const Plan& plan, const Placement& asked, const Ranks& ranks) {
  return plan.host_only ? on_host(ranks) : asked;
}

}  // namespace strobeam
