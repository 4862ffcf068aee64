#include "common/ipc/channel.h"

#include <gtest/gtest.h>
#include <sys/socket.h>

#include <filesystem>
#include <future>

#include "common/run_directory.h"

namespace swerve::ipc {
namespace {

class Rings : public testing::Test {
 protected:
  absl::StatusOr<ControlEnd> connect(const std::vector<config::Interface>& of_control) {
    const std::string path = testing::TempDir() + "/swerve-rings-" + std::to_string(::getpid());
    const FileDescriptor listener = listen_unix(path).value();
    auto control = std::async([&] { return ControlEnd::connect(path, of_control); });
    dataplane =
        DataplaneEnd::offer(FileDescriptor(::accept(listener.get(), nullptr, nullptr)), {}).value();
    std::filesystem::remove(path);
    return control.get();
  }

  std::optional<DataplaneEnd> dataplane;
};

TEST_F(Rings, AFullRingRefusesAndLosesNothing) {
  ControlEnd control = connect({}).value();
  uint64_t sent = 0;
  while (control.try_send({.generation = sent})) ++sent;
  EXPECT_GT(sent, 1000);
  for (uint64_t expected = 0; expected < sent; ++expected)
    ASSERT_EQ(dataplane->next_command()->generation, expected);
  EXPECT_FALSE(dataplane->next_command());
}

TEST_F(Rings, PacketsOfAnySizeComeOutAsTheyWentIn) {
  ControlEnd control = connect({}).value();
  const auto packet = [](size_t number) { return Bytes(number * 997 % kMaxPacketSize, number); };
  for (size_t sent = 0, received = 0; received < 1200; ++received) {
    while (dataplane->try_punt({.ip = packet(sent)})) ++sent;
    ASSERT_EQ(control.next_punt()->ip, packet(received));
  }
}

TEST_F(Rings, DaemonsWithDifferentInterfacesDoNotConnect) {
  EXPECT_TRUE(absl::IsFailedPrecondition(connect({{.name = "west"}}).status()));
}

}  // namespace
}  // namespace swerve::ipc
