#include "common/io/daemon_main.h"
#include "dataplane/daemon/daemon.h"

int main(int argc, char** argv) {
  return swerve::io::daemon_main("swerve-dataplane", argc, argv, swerve::dataplane::run_daemon);
}
