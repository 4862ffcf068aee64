#include "controlplane/signalling/core.h"

namespace swerve::rsvp {

Core::Core(config::Node node, uint64_t seed, RouteLookup lookup)
    : scheduler(seed),
      local(std::move(node)),
      ip_route(std::move(lookup)),
      hello_instance(1 + scheduler.random(UINT32_MAX)) {}

Adjacency* Core::adjacency_with(const Neighbor& neighbor) {
  if (const auto found = adjacencies.find(neighbor); found != adjacencies.end())
    return &found->second;
  if (adjacencies.size() >= kMostAdjacencies) {
    std::erase_if(adjacencies, [](const auto& entry) {
      return entry.second.leaving.empty() && entry.second.arriving.empty();
    });
  }
  if (adjacencies.size() >= kMostAdjacencies) return nullptr;
  return &adjacencies.try_emplace(neighbor, *this, neighbor).first->second;
}

void Core::await_possibilities(Retry& hopeful) {
  if (!hopeful.hook.is_linked()) retries.push_back(hopeful);
}

void Core::on_new_possibilities() {
  retries.clear_and_dispose([](Retry* hopeful) { hopeful->try_again(); });
}

}  // namespace swerve::rsvp
