#include "cli/doctor/checks.h"

#include <absl/algorithm/container.h>
#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

namespace swerve::cli::doctor {
namespace {

using absl::StrCat;

constexpr const char* kPciDevices = "sys/bus/pci/devices/";
constexpr const char* kNumaNodes = "sys/devices/system/node/";
constexpr const char* kMellanox = "0x15b3";
constexpr unsigned kMtuForTwoLabels = 1508;

std::string with_kernel_arguments(const std::string& arguments) {
  return StrCat("add '", arguments,
                "' to GRUB_CMDLINE_LINUX in /etc/default/grub, run update-grub, and reboot");
}

// As sysfs spells it.
std::string pci_address(const config::Port& port) {
  const std::string address = absl::AsciiStrToLower(port.device.substr(0, port.device.find(',')));
  return absl::c_count(address, ':') == 1 ? "0000:" + address : address;
}

// A little more than the data plane asks for: a buffer for every place in every queue.
int64_t megabytes_needed(const config::Node& node) {
  const size_t workers = std::max<size_t>(node.dataplane.cores.size(), 1);
  size_t buffers = 12'000 + workers * 1600;
  size_t mtu = 0;
  for (const config::Interface& interface : node.interfaces) {
    buffers += interface.port.kind == config::PortKind::kernel ? 1300 : 3400 + workers * 2048;
    mtu = std::max<size_t>(mtu, interface.mtu);
  }
  const size_t buffer_size = (std::max<size_t>(mtu + 64, 2048) + 1023) / 1024 * 1024 + 384;
  return 32 + static_cast<int64_t>(buffers * buffer_size >> 20);
}

class Examination {
 public:
  Examination(const Host& host, const config::Node& node, bool running)
      : host_(host), node_(node), running_(running), page_kb_(host.meminfo("Hugepagesize")) {
    for (const std::string& name : host.names_in(kNumaNodes)) {
      if (name.starts_with("node") && absl::ascii_isdigit(name.back())) numa_nodes_.push_back(name);
    }
  }

  std::vector<Finding> run() && {
    check_hugepages();
    check_cores();
    std::set<std::string> seen;
    for (const config::Interface& interface : node_.interfaces) {
      if (seen.insert(interface.port.device).second) check_port(interface);
      check_mtu(interface);
    }
    return std::move(findings_);
  }

 private:
  void pass(const char* check, std::string text) {
    findings_.push_back({check, Verdict::ok, std::move(text)});
  }
  void warn(const char* check, std::string text, std::string fix) {
    findings_.push_back({check, Verdict::warning, std::move(text), std::move(fix)});
  }
  void fail(const char* check, std::string text, std::string fix) {
    findings_.push_back({check, Verdict::error, std::move(text), std::move(fix)});
  }

  int64_t pages_needed() const {
    return (megabytes_needed(node_) * 1024 + page_kb_ - 1) / page_kb_;
  }

  void check_hugepages() {
    if (page_kb_ <= 0) {
      return warn("hugepages", "this kernel has no hugepages, so forwarding is slower",
                  "boot a kernel with CONFIG_HUGETLBFS");
    }
    const int64_t total = host_.meminfo("HugePages_Total");
    const int64_t usable =
        running_ ? total : host_.meminfo("HugePages_Free") - host_.meminfo("HugePages_Rsvd");
    const std::string text = StrCat(usable, running_ ? " reserved" : " free", " of ", page_kb_,
                                    " kB, and the router needs ", pages_needed());
    if (usable >= pages_needed()) return pass("hugepages", text);
    // Linux deals the pages evenly to the NUMA nodes.
    const int64_t wanted =
        total - usable + pages_needed() * std::max<int64_t>(std::ssize(numa_nodes_), 1);
    warn("hugepages", text + "; without them forwarding is slower",
         StrCat("echo vm.nr_hugepages=", wanted,
                " >/etc/sysctl.d/80-swerve.conf && sysctl -p /etc/sysctl.d/80-swerve.conf"));
  }

  void check_cores() {
    const std::vector<unsigned>& cores = node_.dataplane.cores;
    const std::set<unsigned> online = host_.cpu_list("sys/devices/system/cpu/online");
    if (cores.empty()) {
      return warn("cores", "the worker has no core of its own, so other programs can delay BFD",
                  StrCat("put 'dataplane: {cores: [", online.empty() ? 1 : *online.rbegin(),
                         "], idle: poll}' in the node file"));
    }
    for (const unsigned core : cores) {
      if (online.contains(core)) continue;
      return fail("cores", StrCat("core ", core, " is not online"),
                  "choose dataplane.cores from " + host_.text("sys/devices/system/cpu/online"));
    }
    if (cores.size() == online.size()) {
      return warn("cores", "the workers leave no core for the control plane and Linux",
                  StrCat("remove core ", *online.begin(), " from dataplane.cores"));
    }
    std::set<unsigned> isolated = host_.cpu_list("sys/devices/system/cpu/isolated");
    std::vector<unsigned> shared;
    for (const unsigned core : cores) {
      if (isolated.insert(core).second) shared.push_back(core);
    }
    if (shared.empty()) return pass("cores", "isolated: " + absl::StrJoin(cores, ", "));
    const std::string list = absl::StrJoin(isolated, ",");
    warn(
        "cores", "not isolated, so other programs can delay BFD: " + absl::StrJoin(shared, ", "),
        with_kernel_arguments(StrCat("isolcpus=", list, " nohz_full=", list, " rcu_nocbs=", list)));
  }

  void check_port(const config::Interface& interface) {
    if (interface.port.kind == config::PortKind::vdev) return;
    if (interface.port.kind == config::PortKind::kernel) {
      const std::string& device = interface.port.device;
      const std::string subject = StrCat(interface.name, " (", device, ")");
      if (!host_.has("sys/class/net/" + device)) {
        return fail("driver", subject + ": Linux has no such interface",
                    "choose one of " + absl::StrJoin(host_.names_in("sys/class/net"), ", "));
      }
      pass("driver", subject + " is Linux's");
      return check_numa(subject, "sys/class/net/" + device + "/device");
    }
    const std::string address = pci_address(interface.port);
    const std::string folder = kPciDevices + address;
    const std::string subject = StrCat(interface.name, " (", address, ")");
    if (!host_.has(folder)) {
      return fail("driver", subject + ": there is no such PCI device",
                  "take the address from 'lspci -D -d ::0200'");
    }
    // DPDK drives a ConnectX through Linux's driver, which also takes care of the IOMMU.
    const bool shares = host_.text(folder + "/vendor") == kMellanox;
    check_driver(subject, address, shares ? "mlx5_core" : "vfio-pci");
    if (!shares) check_iommu(subject, address);
    check_numa(subject, folder);
  }

  void check_driver(const std::string& subject, const std::string& address,
                    const std::string& wanted) {
    const std::string driver = host_.link_name(kPciDevices + address + "/driver");
    if (driver == wanted) return pass("driver", StrCat(subject, " is bound to ", driver));
    fail("driver",
         StrCat(subject, " is bound to ", driver.empty() ? "no driver" : driver, ", not ", wanted),
         StrCat("driverctl set-override ", address, " ", wanted));
  }

  void check_iommu(const std::string& subject, const std::string& address) {
    const std::string group = host_.link_name(kPciDevices + address + "/iommu_group");
    const std::string folder = "sys/kernel/iommu_groups/" + group;
    if (group.empty() || host_.text(folder + "/name") == "vfio-noiommu") {
      const bool amd = host_.text("proc/cpuinfo").find("AuthenticAMD") != std::string::npos;
      return fail("iommu", subject + " is behind no IOMMU",
                  StrCat("turn on ", amd ? "AMD-Vi" : "VT-d", " in the firmware; ",
                         with_kernel_arguments(amd ? "iommu=pt" : "intel_iommu=on iommu=pt")));
    }
    // VFIO hands out a group only if Linux drives nothing in it.
    for (const std::string& other : host_.names_in(folder + "/devices")) {
      const std::string driver = host_.link_name(kPciDevices + other + "/driver");
      if (other == address || driver.empty() || driver == "vfio-pci" || driver == "pci-stub" ||
          driver == "pcieport")
        continue;
      return fail(
          "iommu",
          StrCat(subject, " shares IOMMU group ", group, " with ", other, " (", driver, ")"),
          StrCat("move the NIC to another slot, or if Linux can do without ", other,
                 ": driverctl set-override ", other, " vfio-pci"));
    }
    pass("iommu", StrCat(subject, " is in IOMMU group ", group));
  }

  void check_numa(const std::string& subject, const std::string& device) {
    const int64_t number = host_.number(device + "/numa_node").value_or(-1);
    if (number < 0 || numa_nodes_.size() < 2)
      return pass("numa", subject + " is equally near to every core");
    const std::string folder = StrCat(kNumaNodes, "node", number);
    const std::string place = StrCat(subject, " is on NUMA node ", number);
    const size_t before = findings_.size();
    const std::set<unsigned> near = host_.cpu_list(folder + "/cpulist");
    const auto far =
        absl::c_find_if(node_.dataplane.cores, [&](unsigned core) { return !near.contains(core); });
    if (far != node_.dataplane.cores.end()) {
      warn("numa", StrCat(place, ", and core ", *far, " is not"),
           "choose dataplane.cores from " + host_.text(folder + "/cpulist"));
    }
    // With no hugepages at all, that check has said so.
    const std::string pages = StrCat(folder, "/hugepages/hugepages-", page_kb_, "kB/");
    const int64_t total = host_.number(pages + "nr_hugepages").value_or(0);
    const int64_t usable = running_ ? total : host_.number(pages + "free_hugepages").value_or(0);
    if (page_kb_ > 0 && host_.meminfo("HugePages_Total") > 0 && usable < pages_needed()) {
      warn("numa", StrCat(place, ", which has ", usable, " of the ", pages_needed(), " hugepages"),
           StrCat("echo ", total - usable + pages_needed(), " >/", pages, "nr_hugepages"));
    }
    if (findings_.size() == before) pass("numa", place);
  }

  void check_mtu(const config::Interface& interface) {
    const std::string text = StrCat(interface.name, " has an MTU of ", interface.mtu);
    if (interface.rsvp && interface.mtu < kMtuForTwoLabels) {
      return warn("mtu", text + ", too small for a 1500-byte packet on a bypass",
                  StrCat("give it 'mtu: 1600' (at least ", kMtuForTwoLabels,
                         "), and its neighbour the same"));
    }
    // The data plane raises a Linux port's MTU, but cannot raise that of the device under it.
    const std::string folder = "sys/class/net/" + interface.port.device;
    for (const std::string& name : host_.names_in(folder)) {
      const int64_t lower = host_.number(StrCat(folder, "/", name, "/mtu")).value_or(interface.mtu);
      if (interface.port.kind != config::PortKind::kernel || !name.starts_with("lower_") ||
          lower >= interface.mtu)
        continue;
      const std::string device = name.substr(name.find('_') + 1);
      return warn("mtu", StrCat(text, ", and ", device, " under it only ", lower),
                  StrCat("ip link set ", device, " mtu ", interface.mtu));
    }
    pass("mtu", text);
  }

  const Host& host_;
  const config::Node& node_;
  const bool running_;
  const int64_t page_kb_;
  std::vector<std::string> numa_nodes_;
  std::vector<Finding> findings_;
};

}  // namespace

std::vector<Finding> examine(const Host& host, const config::Node& node, bool running) {
  return Examination(host, node, running).run();
}

}  // namespace swerve::cli::doctor
