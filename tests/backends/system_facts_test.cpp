#include "backends/system_facts.hpp"

#include <gtest/gtest.h>

#include <fstream>

namespace strobeam {
namespace {

TEST(SystemFacts, MemoryIsLimitedByEitherVersionOfControlGroups) {
  const auto root =
      std::filesystem::path(::testing::TempDir()) / ("system" + std::to_string(getpid()));
  const auto put = [&](const char* name, const char* text) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  };
  put("proc/meminfo", "MemTotal: 99 kB\nMemAvailable:   50 kB\n");
  EXPECT_EQ(free_host_memory(root), 50 * 1024);
  put("proc/self/cgroup", "7:cpu,cpuacct:/other\n4:memory:/slurm/job_1/step_0\n0::/job/step\n");
  put("sys/fs/cgroup/job/step/memory.max", "max\n");
  put("sys/fs/cgroup/job/memory.max", "40000\n");
  put("sys/fs/cgroup/memory/slurm/job_1/step_0/memory.limit_in_bytes", "9223372036854771712\n");
  EXPECT_EQ(free_host_memory(root), 40000);
  put("sys/fs/cgroup/memory/slurm/job_1/memory.limit_in_bytes", "30000\n");
  EXPECT_EQ(free_host_memory(root), 30000);
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "20000\n");
  EXPECT_EQ(free_host_memory(root), 20000);
  std::filesystem::remove_all(root);
}

}  // namespace
}  // namespace strobeam
