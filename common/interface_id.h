#pragma once

#include <cstddef>
#include <cstdint>

namespace swerve {

// An interface's position in the node file's list, which both daemons read.
enum class InterfaceId : uint16_t {};

inline constexpr size_t kMaxInterfaces = 64;
inline constexpr InterfaceId kNoInterface{0xffff};

constexpr size_t index_of(InterfaceId id) { return static_cast<size_t>(id); }
constexpr InterfaceId interface_at(size_t index) { return static_cast<InterfaceId>(index); }

}  // namespace swerve
