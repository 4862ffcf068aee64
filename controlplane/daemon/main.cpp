#include "common/io/daemon_main.h"
#include "controlplane/daemon/daemon.h"

int main(int argc, char** argv) {
  return swerve::io::daemon_main("swerve-control", argc, argv, swerve::control::run_daemon);
}
