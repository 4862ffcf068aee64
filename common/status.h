// Early returns for absl::Status, which Abseil leaves to its users.
#pragma once

#include <absl/status/statusor.h>

#define RETURN_IF_ERROR(expression)                                         \
  do {                                                                      \
    if (absl::Status status_ = (expression); !status_.ok()) return status_; \
  } while (false)

#define SWERVE_JOIN_TOKENS(a, b) a##b
#define SWERVE_JOIN(a, b) SWERVE_JOIN_TOKENS(a, b)

// NOLINTBEGIN(bugprone-macro-parentheses): the target may be a declaration
#define ASSIGN_OR_RETURN(target, expression)                                                \
  auto SWERVE_JOIN(result_, __LINE__) = (expression);                                       \
  if (!SWERVE_JOIN(result_, __LINE__).ok()) return SWERVE_JOIN(result_, __LINE__).status(); \
  target = *std::move(SWERVE_JOIN(result_, __LINE__))
// NOLINTEND(bugprone-macro-parentheses)
