// Who can meet whom: the edges that can take part in each handshake and broadcast, and where it is known beforehand
// which component that will be.
#pragma once

#include "aptc/System/Analysis/Populations.h"

namespace aptc::sys {

/// The keys under which the members of one population can be found. All its expressions are fixed, but for its binders.
struct Listing {
  const Population *population = nullptr;
  Condition condition; ///< Scalar binders and guards. A member has a key for each value that passes.
  Exprs keys;
};

/// A table from keys to components that exist from the start, which holds for a whole run.
struct Directory {
  std::vector<size_t> positions; ///< Of the keys: in `keyValues` for a handshake, or in `scalarsOf` for a broadcast.
  std::vector<Bounds> bounds;    ///< No key lies outside these.
  std::vector<Listing> listings;

  [[nodiscard]] int64_t size() const;
};

/// Edges of the two parties to a handshake that know the same arguments before they meet.
struct Pairing {
  const Synchronisation *synchronisation = nullptr;
  std::array<std::vector<EdgeAt>, 2> sides;
  std::vector<size_t> keys; ///< The positions in `keyValues` that all of them know.
  /// For a side on which no two components ever have the same keys: the one component for each.
  std::array<std::optional<Directory>, 2> owners;
  std::array<std::string, 2> whyNoOwners;
  bool symmetric = false; ///< Both sides are the same edges.
};

/// Edges that receive the same broadcast, and are looked for in the same way.
struct ListenerGroup {
  PortId port = 0; ///< The first of the broadcast's optional parties.
  std::vector<EdgeAt> edges;
  /// If set, the components that can hear each message. All edges of such a component are then in this group.
  std::optional<Directory> directory;
  std::vector<size_t> keys; ///< Otherwise, the scalar arguments that they know before the message comes.
  std::string whyNoDirectory;
};

struct Partners {
  std::vector<Pairing> pairings;
  std::vector<ListenerGroup> listeners;
};

Partners findPartners(const System &system, const Populations &populations);

/// The one component for each key among those that can have one of the edges; or why there can be several.
std::variant<Directory, std::string> findOwners(const System &system, const Populations &populations,
                                                const std::vector<EdgeAt> &edges, const std::vector<size_t> &keys);

/// The edge of a listener without the tests that its listing has made already: it takes any value for the keys of the
/// directory. Nothing if the component has other listings, or the rest of the edge needs what those tests find out.
std::optional<Edge> withoutListing(const System &system, const Populations &populations, EdgeAt at,
                                   const Directory &directory);

/// What an edge can be looked up by: its arguments, and after them the scalars within those that are structs. Where a
/// guard compares a field of a received struct with a known value, that value stands for the field.
Exprs keyValues(Expressions &expressions, const Edge &edge);
/// The declared types of those, for any edge at the port.
std::vector<const Type *> keyTypes(const System &system, PortId port);

/// The values with each struct replaced by its fields, again and again.
Exprs scalarsOf(Expressions &expressions, const Exprs &values);

} // namespace aptc::sys
