// Open vSwitch with DPDK, with a rule for each label.
#include <filesystem>

#include "bench/subjects/subject.h"

namespace swerve::bench {
namespace {

constexpr const char* kSwitch = "/usr/lib/openvswitch-switch-dpdk/ovs-vswitchd-dpdk";

class OpenVswitch : public Subject {
 public:
  OpenVswitch(const Testbed& testbed, const Job& job) : folder_(testbed.path("ovs")) {
    std::filesystem::remove_all(folder_);
    std::filesystem::create_directory(folder_);
    for (const char* name : {"OVS_RUNDIR", "OVS_LOGDIR", "OVS_DBDIR", "OVS_SYSCONFDIR"})
      ::setenv(name, folder_.c_str(), 1);
    must(io::run_program({"ovsdb-tool", "create", folder_ + "/conf.db",
                          "/usr/share/openvswitch/vswitch.ovsschema"}));
    database_ = io::Process(
        {{"ovsdb-server", folder_ + "/conf.db", "--remote=punix:" + folder_ + "/db.sock"},
         folder_ + "/log"});
    wait_until(
        [] {
          return io::run_program({"ovs-vsctl", "--no-wait", "init"}).ok();
        },
        "ovsdb-server");
    configure(
        {"--no-wait", "set", "Open_vSwitch", ".", "other_config:dpdk-init=true",
         "other_config:max-idle=100000",
         absl::StrCat("other_config:dpdk-lcore-mask=", absl::Hex(1ULL << testbed.tester_core())),
         absl::StrCat("other_config:pmd-cpu-mask=", absl::Hex(1ULL << testbed.router_core())),
         absl::StrCat("other_config:dpdk-extra=-m 1536 --no-pci --no-telemetry --file-prefix=ovs ",
                      testbed.has_hugepages() ? "--huge-unlink" : "--no-huge --legacy-mem")});
    launch(testbed, folder_ + "/log", {kSwitch, "--unixctl=" + folder_ + "/control"});
    configure({"add-br", "br0", "--", "set", "bridge", "br0", "datapath_type=netdev",
               "fail_mode=secure"});
    must(io::run_program(
        {"ovs-appctl", "-t", folder_ + "/control", "upcall/set-flow-limit", "200000"}));
    add_port(job.outputs[0], 2);
    if (!job.backup.empty()) add_backup(job);
    add_rules(job);
    add_port(job.inputs[0], 1);  // last, or its packets would be taught to miss
  }

  ~OpenVswitch() override { process_ = {}; }

  uint64_t packets_sent() override {
    const std::string stats = must(io::run_program({"ovs-ofctl", "dump-ports", "br0", "2"}));
    return std::stoull(stats.substr(stats.find("tx pkts=") + 8));
  }

 private:
  static void configure(std::vector<std::string> words) {
    words.insert(words.begin(), {"ovs-vsctl", "--timeout=60"});
    must(io::run_program(words));
  }

  static void add_port(const std::string& port, int number) {
    const std::string name = absl::StrCat("p", number);
    configure({"add-port", "br0", name, "--", "set", "interface", name, "type=dpdk",
               absl::StrCat("ofport_request=", number),
               "options:dpdk-devargs=\"" + port.substr(5) + "\""});
  }

  static void add_backup(const Job& job) {
    add_port(job.backup, 3);
    const int64_t interval_ms = job.bfd_interval / 1ms;
    configure({"set", "interface", "p2", "bfd:enable=true",
               absl::StrCat("bfd:min_tx=", interval_ms), absl::StrCat("bfd:min_rx=", interval_ms)});
    must(io::run_program(
        {"ovs-ofctl", "-OOpenFlow14", "add-group", "br0",
         "group_id=1,type=ff,bucket=watch_port:2,output:2,bucket=watch_port:3,output:3"}));
  }

  static void add_rules(const Job& job) {
    std::string rules;
    for (uint32_t i = 0; i < job.labels; ++i) {
      absl::StrAppend(&rules, "in_port=1,mpls,mpls_label=", kFirstIn + i,
                      ",actions=set_field:", kFirstOut + i,
                      "->mpls_label,dec_mpls_ttl,set_field:02:00:00:00:00:02->eth_src,"
                      "set_field:02:00:00:00:00:01->eth_dst,",
                      job.backup.empty() ? "output:2\n" : "group:1\n");
    }
    must(
        io::run_program({"ovs-ofctl", "-OOpenFlow14", "--bundle", "add-flows", "br0", "-"}, rules));
  }

  std::string folder_;
  io::Process database_;
};

}  // namespace

std::unique_ptr<Subject> start_ovs(const Testbed& testbed, const Job& job) {
  if (::access(kSwitch, X_OK) == 0) return std::make_unique<OpenVswitch>(testbed, job);
  progress("Open vSwitch is left out: install the package openvswitch-switch-dpdk");
  return nullptr;
}

}  // namespace swerve::bench
