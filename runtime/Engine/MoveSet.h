#pragma once

#include "Code.h"
#include "MoveIndex.h"
#include "Queues.h"

#include "aptc/Runtime/Random.h"

namespace aptc::rt::engine {

using DomainId = int32_t;

/// One operand of a parallel term, as the place where moves come from.
struct Member {
  DomainId domain = None; ///< None outside all parallel terms.
  int64_t number = 0;     ///< In lockstep the side, 0 or 1. Moves of the same member never meet.
};

/// The moves of the whole state wait in one of these.
enum Queue : uint8_t {
  Fresh,     ///< Not yet seen by the scheduler.
  Inputs,    ///< Only the environment can cause them.
  Pending,   ///< By the time at which they open.
  Ready,     ///< Open early enough to be chosen.
  Unbounded, ///< Under the latest schedule: ready, and with no last time.
  QueueCount,
};

/// Every move of every subterm, kept up to date as leaves come and go, so that a step costs about what it changes.
///
/// A domain is a lockstep operator, or a nest of merges with no relabeling between them. A new move is paired with
/// those that wait in its domain, and it and the results then rise to the next domain. A move lasts as long as all
/// its leaves.
class MoveSet {
public:
  void clear();

  DomainId addDomain(Alphabet &alphabet, Composition composition, ImageId image, Member outer);
  void removeDomain(DomainId id) { domains.release(id); }
  [[nodiscard]] ScopeId scopeOf(DomainId id) const { return id == None ? OuterScope : domains[id].scope; }
  /// A number for a member of a merge.
  int64_t newMember() { return ++members; }

  Move &operator[](MoveId id) { return records[id].move; }
  /// A move to fill in and pass to publish, keep or discard.
  MoveId allocate(const Code &code, Position position);
  void discard(MoveId id);
  /// Adds a move of one leaf and all that follows from it. Its actions must be useful in the member's scope.
  void publish(const Code &code, const Tree &tree, MoveId id, Member member, Ticks now);
  /// Holds on to a move until one of its leaves goes.
  void keep(MoveId id);
  /// Removes every move in which the leaf takes part.
  void retract(NodeId leaf);

  using MoveVisitor = FunctionRef<bool(const Move &)>;
  /// Visits the moves of the whole state, perhaps some twice, until the visitor returns false.
  bool forEachOuter(const Code &code, const Tree &tree, MoveVisitor visit) const;

  // A fan stands in the agenda for the communications of one move with a crowd of partners, so that a server with many
  // clients does not pay for each of them in every step. Its window holds all of theirs.

  [[nodiscard]] bool isFan(MoveId id) const { return records[id].crowd.has_value(); }
  /// The first time at which a partner opens; Never if none is left.
  [[nodiscard]] Ticks crowdOpens(MoveId fan) const;
  /// Any of the partners that open by `bound`, with equal odds. There must be one.
  MoveId drawFromCrowd(MoveId fan, Ticks bound, Random &random) const;
  /// Returns whether the two communicate, and if so writes the move.
  bool pairInFan(const Code &code, const Tree &tree, MoveId id, MoveId partner, Move &pair) const;
  /// Replaces the fan by all its moves, which are fresh.
  void spreadFan(const Code &code, const Tree &tree, MoveId fan);

  Queues<QueueCount> agenda;

private:
  struct Domain {
    Composition composition;
    ImageId image; ///< From the inside of this domain to that of the next.
    ScopeId scope;
    Member outer;
  };
  struct Record {
    uint32_t serial = 0; ///< Changes when the move is discarded.
    Member member;
    bool compound = false; ///< A communication within its present domain.
    bool outer = false;
    SmallVector<MoveIndex::Seat, 1> seats;
    std::optional<uint64_t> crowd; ///< Of a fan: the key of its partners' channel.
    Move move;

    [[nodiscard]] bool complex() const { return compound || move.events.size() != 1; }
  };
  struct Reference {
    MoveId id;
    uint32_t serial;
  };
  /// What one call of publish works with.
  struct Derivation {
    const Code &code;
    const Tree &tree;
    const Alphabet &alphabet;
    Position position;
    Ticks now;
  };

  static uint64_t sideKey(Member side) { return MoveIndex::mix(MoveIndex::mix(1, side.domain), ~side.number); }
  static uint64_t channelKey(const Alphabet &alphabet, DomainId domain, Index action, const Word *data);

  void arrive(const Derivation &derivation, MoveId id);
  void meetInLockstep(const Derivation &derivation, MoveId id);
  void meetInMerge(const Derivation &derivation, MoveId id);
  void wait(MoveId id, int32_t event, uint64_t key);
  MoveIndex::Seat &seatOf(const MoveIndex::Waiter &waiter);
  [[nodiscard]] bool suitsFan(const Derivation &derivation, MoveId id, Index result,
                              const MoveIndex::Channel &crowd) const;
  void addFan(const Derivation &derivation, MoveId id, const MoveIndex::Channel &crowd);
  bool forEachInFan(const Code &code, const Tree &tree, MoveId fan, MoveVisitor visit) const;
  void leave(const Alphabet &alphabet, MoveId id);
  void surface(const Model &model, MoveId id);

  Pool<Domain> domains;
  Pool<Record> records;
  MoveIndex index;
  std::vector<SmallVector<Reference, 3>> byLeaf; ///< May hold moves that are gone.
  std::vector<MoveId> arriving;
  int64_t members = 0;
};

} // namespace aptc::rt::engine
