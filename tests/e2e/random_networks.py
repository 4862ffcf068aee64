"""Small network files that are valid and awkward. The same seed gives the same file."""
import random

METHODS = ["none", "facility", "one-to-one", "1+1", "1+1-bidirectional", "1:1", "reroute",
           "shared-mesh", "full-reroute", "shared-backup"]
SEGMENT_METHODS = METHODS[3:]
ODD_NAMES = ["null", "7", "1e3", "loose", "10.255.0.1", "10.0.0.1", "x" * 63]


class RandomNetwork:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.ipv6 = self.chance(0.2)
        self.routers = [f"r{i}" for i in range(self.random.choice([1, 2, 3, 3, 4, 4, 5, 5, 6, 7]))]
        if self.chance(0.2):
            self.routers[-1] = self.random.choice(ODD_NAMES)
        self.links = []
        self.file = {"family": "ipv6" if self.ipv6 else "ipv4", "nodes": self.routers,
                     "links": self.links, "defaults": {"rsvp": self.some(
                         0.15, {"egress-label": "explicit-null", "detour": "path-specific",
                                "refresh-reduction": False, "graceful-restart": False})}}
        if len(self.routers) == 1:
            return
        for _ in range(self.random.choice([0, 1, 2, 2, 3, 3, 4]) * len(self.routers) // 2):
            self.links.append(self.link())
        self.file["lsps"] = [self.lsp(f"lsp{i}") for i in range(self.random.randrange(8))]
        self.file["bypasses"] = [self.bypass(f"bypass{i}", link)
                                 for i, link in enumerate(self.links)
                                 if self.chance(0.15) and self.address_on(link, 1)]

    def chance(self, probability):
        return self.random.random() < probability

    def some(self, probability, options):
        return {key: value for key, value in options.items() if self.chance(probability)}

    def link(self):
        pick = self.random.choice
        twin = self.links and self.chance(0.25)
        ends = self.random.sample(pick(self.links)["between"] if twin else self.routers, 2)
        link = {"between": ends,
                **self.some(0.35, {"metric": pick([1, 5, 30, 2**24 - 1]),
                                   "bandwidth": pick([0, "100M", "100M", "200M", "1000T"]),
                                   "srlgs": self.random.sample([1, 2, 3], pick([1, 2])),
                                   "colors": [pick([0, 1, 31])]}),
                **self.some(0.05, {"mtu": 1300, "labels": [100, pick([100, 103])],
                                   "link-protection": "1+1", "control-channel": True})}
        if not self.ipv6 and self.chance(0.35):
            link["unnumbered"] = True
        elif self.chance(0.7):
            form = "2001:db8:{}::{}/64" if self.ipv6 else "172.16.{}.{}/24"
            link["addresses"] = [form.format(len(self.links) + 1, end) for end in (1, 2)]
        return link

    def address_on(self, link, side):
        """What tells this end from its twins' ends, or None."""
        if "addresses" in link:
            return link["addresses"][side].split("/")[0]
        twins = [other for other in self.links if set(other["between"]) == set(link["between"])]
        return link["between"][side] if len(twins) == 1 else None

    def route(self, head, tail):
        """The routers after the head: mostly along links, and otherwise in any order."""
        route = [head]
        follows_links = self.chance(0.8)
        while route[-1] != tail:
            onward = [end for link in self.links if route[-1] in link["between"]
                      for end in link["between"]] if follows_links else self.routers
            route.append(self.random.choice([end for end in onward if end not in route] or [tail]))
        return route[1:]

    def hops(self, route):
        def hop(router):
            addresses = [self.address_on(link, link["between"].index(router))
                         for link in self.links if router in link["between"]]
            name = (self.chance(0.15) and self.random.choice(addresses or [None])) or router
            return {"loose": name} if self.chance(0.2) else name

        return [hop(router) for router in route]

    def segments(self, route):
        branches = sorted(self.random.sample(range(len(route) - 1), min(len(route) - 1, 2)))
        by_merge = {self.random.choice(route[at + 1:]): route[at] for at in branches}
        return [[branch, *self.hops(self.route(branch, merge)[:-1]), merge]
                for merge, branch in by_merge.items()]

    def protection(self, route):
        pick = self.random.choice
        method = pick(METHODS + ["shared-backup", "1:1"])
        options = {"method": method}
        if method in ("facility", "one-to-one"):
            options |= self.some(0.2, {"node": False, "bandwidth": True, "exclude-any": [1],
                                       "hop-limit": pick([0, 1]), "backup-bandwidth": "150M"})
        if method in SEGMENT_METHODS and self.chance(0.5):
            options["segments"] = pick(["dynamic", self.segments(route), self.segments(route)])
        if method in SEGMENT_METHODS[:-1]:
            options |= self.some(0.15, {"fast-reroute": pick(["facility", "one-to-one"]),
                                        "required": options.get("segments") != "dynamic"})
        if method == "1:1":
            options |= self.some(0.6, {"group": "pool"})
        if method == "shared-backup":
            named = {"nodes": [pick(self.routers)], "srlgs": [1]}
            options |= self.some(0.5, {"against": self.random.sample(
                ["links", "nodes", "srlgs", named], pick([1, 2]))})
        return options

    def lsp(self, name):
        pick = self.random.choice
        head, tail = self.routers[:2] if self.chance(0.3) else self.random.sample(self.routers, 2)
        route = self.route(head, tail)
        lsp = {"name": name, "from": head, "to": tail,
               "bandwidth": pick([0, 1, "10M", "60M", "100M", "100M", "100M", "1000T"]),
               "protection": self.protection([head, *route]),
               **self.some(0.25, {"path": self.hops(route), "setup-priority": pick([0, 3])}),
               **self.some(0.06, {"exclude-any": [0], "include-any": [1, 31], "gmpls": True,
                                  "exclude-srlgs": [2], "style": "fixed-filter",
                                  "soft-preemption": True, "admin": pick(["down", "testing"]),
                                  "bidirectional": True, "link-protection": "1+1",
                                  "suggested-label": 100, "interface": name})}
        return lsp

    def bypass(self, name, link):
        head = link["between"][0]
        merge = self.random.choice([router for router in self.routers if router != head])
        return {"name": name, "from": head, "protects": self.address_on(link, 1), "to": merge,
                **self.some(0.5, {"path": self.hops(self.route(head, merge)),
                                  "bandwidth": "100M"})}
