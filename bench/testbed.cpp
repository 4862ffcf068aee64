#include "bench/testbed.h"

#include <sched.h>
#include <sys/mount.h>
#include <sys/utsname.h>

#include <filesystem>
#include <fstream>

#include "common/io/process.h"

namespace swerve::bench {
namespace {

const std::string kHugepages = "/sys/kernel/mm/hugepages/hugepages-2048kB/";

bool run_on(const std::vector<unsigned>& cores) {
  cpu_set_t set;
  CPU_ZERO(&set);
  for (const unsigned core : cores) CPU_SET(core, &set);
  return ::sched_setaffinity(0, sizeof set, &set) == 0;
}

std::string processor_name() {
  const std::string info = read_text("/proc/cpuinfo");
  const size_t start = info.find(": ", info.find("model name")) + 2;
  return info.substr(start, info.find('\n', start) - start);
}

}  // namespace

Testbed::Testbed(const Settings& settings, size_t hugepage_megabytes) {
  cpu_set_t allowed;
  ::sched_getaffinity(0, sizeof allowed, &allowed);
  for (unsigned core = 0; core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &allowed)) cores_.push_back(core);
  }
  if (cores_.size() < 2) throw std::runtime_error("the benchmarks need two cores");
  if (::unshare(CLONE_NEWNET | CLONE_NEWNS) != 0 ||
      ::mount(nullptr, "/", nullptr, MS_REC | MS_SLAVE, nullptr) != 0) {
    throw std::runtime_error(
        "the benchmarks run in namespaces of their own, which needs root; try sudo");
  }
  folder_ = "/tmp/swerve-bench-XXXXXX";  // short, for the sake of socket paths
  if (::mkdtemp(folder_.data()) == nullptr) must(absl::ErrnoToStatus(errno, folder_));
  ::setenv("SWERVE_RUN_DIR", path("run").c_str(), 1);
  if (settings.hugepages && hugepage_megabytes != 0) reserve_hugepages(hugepage_megabytes);
}

void Testbed::reserve_hugepages(size_t megabytes) {
  const auto count = [](const char* name) { return std::stol("0" + read_text(kHugepages + name)); };
  const long wanted = static_cast<long>(megabytes / 2);
  if (const long lacking = wanted - count("free_hugepages"); lacking > 0) {
    hugepages_before_ = std::to_string(count("nr_hugepages"));
    std::ofstream(kHugepages + "nr_hugepages") << std::stol(hugepages_before_) + lacking;
  }
  std::filesystem::create_directory(path("huge"));
  hugepages_ = count("free_hugepages") >= wanted &&
               ::mount("hugetlbfs", path("huge").c_str(), "hugetlbfs", 0, "pagesize=2M") == 0;
  if (hugepages_) return;
  // With too few, one subject would get them and another not.
  if (!hugepages_before_.empty()) std::ofstream(kHugepages + "nr_hugepages") << hugepages_before_;
}

Testbed::~Testbed() {
  ::umount2(path("huge").c_str(), MNT_DETACH);
  if (!hugepages_before_.empty()) std::ofstream(kHugepages + "nr_hugepages") << hugepages_before_;
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

void Testbed::pin_tester() const { run_on({tester_core()}); }
bool Testbed::unpin() const { return run_on(cores_); }

void Testbed::add_veth(const std::string& a, const std::string& b) const {
  must(io::run_program({"ip", "link", "add", "name", a, "up", "type", "veth", "peer", "name", b}));
}

Json Testbed::signed_rows(Json rows) const {
  utsname system{};
  ::uname(&system);
  const Json machine{{"cpu", processor_name()},
                     {"cores", cores_.size()},
                     {"kernel", system.release},
                     {"hugepages", hugepages_},
                     {"swerve", SWERVE_VERSION}};
  for (Json& row : rows) row["machine"] = machine;
  return rows;
}

}  // namespace swerve::bench
