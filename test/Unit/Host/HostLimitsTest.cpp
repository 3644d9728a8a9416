#include "aptc/Runtime/HostLimits.h"

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <sched.h>

namespace aptc::rt {
namespace {

constexpr uint64_t MiB = 1 << 20;

/// A folder that stands for the root of a host with 8 GiB available.
class HostLimits : public testing::Test {
protected:
  void SetUp() override {
    ASSERT_NE(::mkdtemp(root.data()), nullptr);
    write("/proc/meminfo", "MemTotal:       16777216 kB\nMemAvailable:    8388608 kB\n");
  }
  void TearDown() override { std::filesystem::remove_all(root); }

  void write(const std::string &path, const std::string &text) const {
    std::filesystem::create_directories(std::filesystem::path(root + path).parent_path());
    std::ofstream(root + path) << text;
  }

  static unsigned allowed() {
    cpu_set_t set;
    ::sched_getaffinity(0, sizeof set, &set);
    return CPU_COUNT(&set);
  }

  std::string root = testing::TempDir() + "aptc-host-XXXXXX";
};

TEST_F(HostLimits, WithoutGroupsTheHostIsTheLimit) {
  EXPECT_EQ(usableMemory(root), 8192 * MiB);
  EXPECT_EQ(usableCores(root), allowed());
}

TEST_F(HostLimits, NestedGroupsOfVersion2) {
  write("/proc/self/cgroup", "0::/job/step:0/task\n");
  write("/proc/self/mountinfo", "30 23 0:26 / /sys/fs/c\\040group rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n");
  write("/sys/fs/c group/job/step:0/task/memory.max", "max\n");
  write("/sys/fs/c group/job/step:0/task/cpu.max", "max 100000\n");
  EXPECT_EQ(usableMemory(root), 8192 * MiB);
  EXPECT_EQ(usableCores(root), allowed());

  write("/sys/fs/c group/job/step:0/memory.max", std::to_string(900 * MiB) + "\n");
  EXPECT_EQ(usableMemory(root), 900 * MiB);
  write("/sys/fs/c group/job/memory.max", std::to_string(1000 * MiB) + "\n");
  write("/sys/fs/c group/job/memory.stat", "anon " + std::to_string(300 * MiB) + "\nfile 500000000\nanon_thp 0\n");
  EXPECT_EQ(usableMemory(root), 700 * MiB);

  write("/sys/fs/c group/job/cpu.max", "150000 100000\n");
  EXPECT_EQ(usableCores(root), std::min(2U, allowed()));
  write("/sys/fs/c group/job/cpu.max", "20000 100000\n");
  EXPECT_EQ(usableCores(root), 1U);
}

TEST_F(HostLimits, NestedGroupsOfVersion1) {
  write("/proc/self/cgroup", "4:memory:/slurm/job\n3:cpuset:/\n2:cpu,cpuacct:/slurm/job\n0::/\n");
  write("/proc/self/mountinfo", "33 32 0:30 / /cg/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
                                "36 32 0:33 / /cg/memory rw - cgroup cgroup rw,memory\n");
  write("/cg/memory/memory.limit_in_bytes", "9223372036854771712\n");
  write("/cg/memory/slurm/memory.limit_in_bytes", std::to_string(512 * MiB));
  write("/cg/memory/slurm/job/memory.limit_in_bytes", "9223372036854771712\n");
  write("/cg/cpu/slurm/job/cpu.cfs_quota_us", "-1\n");
  write("/cg/cpu/slurm/job/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(usableMemory(root), 512 * MiB);
  EXPECT_EQ(usableCores(root), allowed());

  write("/cg/cpu/slurm/cpu.cfs_quota_us", "100000\n");
  write("/cg/cpu/slurm/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(usableCores(root), 1U);
}

TEST_F(HostLimits, AContainerSeesOnlyItsOwnPartOfTheHierarchy) {
  write("/proc/self/cgroup", "4:memory:/docker/abc/inner\n");
  write("/proc/self/mountinfo", "36 32 0:33 /docker/abc /cg/memory ro - cgroup cgroup rw,memory\n"
                                "37 32 0:33 /docker/ab /other ro - cgroup cgroup rw,memory\n");
  write("/other/memory.limit_in_bytes", "4096\n");
  write("/cg/memory/inner/memory.limit_in_bytes", std::to_string(256 * MiB));
  EXPECT_EQ(usableMemory(root), 256 * MiB);
  write("/cg/memory/memory.stat", "hierarchical_memory_limit " + std::to_string(128 * MiB) + "\ntotal_rss 0\n");
  EXPECT_EQ(usableMemory(root), 128 * MiB);
}

} // namespace
} // namespace aptc::rt
