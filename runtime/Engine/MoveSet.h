#pragma once

#include "Code.h"
#include "MoveIndex.h"
#include "Queue.h"

namespace aptc::rt::engine {

using DomainId = int32_t;
using ContenderId = int32_t;

/// One operand of a parallel term, as the place where moves come from.
struct Member {
  DomainId domain = None; ///< None outside all parallel terms.
  int64_t number =
      0; ///< Under a lockstep operator that is no team, the side: 0 or 1. Moves of the same member never meet.
};

struct RosterId {
  uint64_t channel;
  /// Its moves wait for ever, and their windows depend on no data. Paired with one move, they all give one window.
  bool patient;
};

/// Every move of every subterm, kept up to date as leaves come and go, so that a step costs about what it changes.
///
/// A domain is a lockstep operator, a team, or a nest of merges with no relabeling between them. A new move is paired
/// with those that wait in its domain, and it and the results then rise to the next domain. A move lasts as long as all
/// its leaves.
///
/// The communication of two lone moves (see Move::lone) is *deferred* if it is a step of the whole system with nothing
/// more to do. Such a pair is made only on demand, so that a server does not pay for all its clients in every step.
class MoveSet {
public:
  void clear();

  DomainId addDomain(Alphabet &alphabet, Composition composition, ImageId image, Member outer);
  void removeDomain(DomainId id) { domains.release(id); }
  [[nodiscard]] ScopeId scopeOf(DomainId id) const { return id == None ? OuterScope : domains[id].scope; }
  /// A number for a member of a merge.
  int64_t newMember() { return ++members; }

  Move &operator[](MoveId id) { return records[id].move; }
  const Move &operator[](MoveId id) const { return records[id].move; }
  [[nodiscard]] MoveRef refer(MoveId id) const { return {id, records[id].serial}; }
  [[nodiscard]] bool holds(MoveRef move) const { return records[move.id].serial == move.serial; }

  /// A move to fill in and pass to publish, listen, keep or discard.
  MoveId allocate(const Code &code, Position position);
  void discard(MoveId id);
  /// Adds a move of one leaf and all that follows from it. Its actions must be useful in the member's scope.
  void publish(Code &code, const Tree &tree, MoveId id, Member member, Ticks now);
  /// Holds on to a move until one of its leaves goes.
  void keep(MoveId id);
  /// Keeps a copy that stays where it is: it meets nothing and rises no further.
  MoveId keepCopy(const Code &code, MoveId original);
  /// Removes every move in which the leaf takes part.
  void retract(NodeId leaf);

  using MoveVisitor = FunctionRef<bool(const Move &)>;
  /// Visits the moves of the whole state whose windows meet `range`, until the visitor returns false. Deferred
  /// pairs are made only of lone moves that are `wanted`.
  bool forEachOuter(const Code &code, const Tree &tree, Interval range, MoveVisitor visit, MoveVisitor wanted) const;

  // Broadcasts. A send rises like any other move, and finds its receivers when it is taken.

  /// Adds a move that receives a broadcast.
  void listen(const Alphabet &alphabet, MoveId id);
  /// Visits at least those that can receive this data.
  void forEachListener(const Alphabet &alphabet, Index receive, const Word *data,
                       FunctionRef<void(const Move &)> visit) const;

  // Teams; see Teams.h

  /// Makes a lockstep domain keep its members' moves apart, unless something around it could pair up its steps.
  bool formTeam(const Code &code, const Alphabet &alphabet, DomainId id, NodeId top);
  [[nodiscard]] bool isTeam(DomainId id) const { return domains[id].team != None; }
  void forEachOfMember(Member member, FunctionRef<void(const Move &)> visit) const;
  /// Applies the relabelings from a domain outwards.
  void relabelOutwards(const Alphabet &alphabet, DomainId domain, Move &move) const;

  std::vector<NodeId> brokenTeams; ///< The top nodes of those to which a move has come that no team can hold.

  // Deferred pairs

  /// Visits the keys of the channels with whose lone moves this one has deferred pairs, and the results of those.
  void forEachDeferred(const Code &code, const Tree &tree, MoveId id, FunctionRef<void(uint64_t, Index)> visit) const;
  /// Returns whether the two communicate, and if so writes the step as the whole system sees it.
  bool pairDeferred(const Code &code, const Tree &tree, MoveId one, MoveId other, Move &pair) const;
  /// Null if its channel is gone.
  Roster *roster(RosterId id);
  /// The roster on which a lone move belongs.
  Roster &rosterOf(MoveId id);
  /// Drops the entries that are gone, or whose windows have closed by `now`.
  void sweep(Roster &roster, Ticks now) const;

  // For the scheduler

  /// Once the move is discarded, `bereft` will say so.
  void assign(MoveId id, ContenderId contender) { records[id].contender = contender; }
  void forEachContender(NodeId leaf, FunctionRef<void(ContenderId)> visit) const;

  Queue fresh;    ///< The moves of the whole state that the scheduler has not seen yet, except for inputs.
  Queue inputs;   ///< Those that only the environment can cause.
  Queue unpaired; ///< The moves with deferred pairs that are on no roster yet, by the time at which they open.
  std::vector<ContenderId> bereft; ///< One entry for each move that a contender has lost.

private:
  struct Domain {
    Composition composition;
    ImageId image; ///< From the inside of this domain to that of the next.
    ScopeId scope;
    Member outer;
    NodeId team = None; ///< The top node, if it is one.
  };
  struct Record {
    uint32_t serial = 0; ///< Changes when the move is discarded.
    Member member;
    ContenderId contender = None;
    bool compound = false; ///< A communication within its present domain.
    bool outer = false;    ///< A move of the whole state.
    bool defers = false;   ///< It has deferred pairs, or will have once partners come.
    SmallVector<MoveIndex::Seat, 1> seats;
    Move move;
  };
  /// What one call of publish works with.
  struct Derivation {
    Code &code;
    const Tree &tree;
    const Alphabet &alphabet;
    Position position;
    Ticks now;
  };

  static uint64_t sideKey(Member side) { return mixKey(mixKey(1, side.domain), ~side.number); }
  static uint64_t channelKey(const Alphabet &alphabet, DomainId domain, Index action, const Word *data);

  void arrive(const Derivation &derivation, MoveId id);
  void meetInLockstep(const Derivation &derivation, MoveId id);
  void joinTeam(const Derivation &derivation, MoveId id);
  [[nodiscard]] bool suitsTeam(const Derivation &derivation, MoveId id) const;
  void meetInMerge(const Derivation &derivation, MoveId id);
  void wait(MoveId id, int32_t event, uint64_t key);
  MoveIndex::Seat &seatOf(const MoveIndex::Waiter &waiter);
  [[nodiscard]] bool isFinal(const Code &code, const Alphabet &alphabet, DomainId domain, Index result) const;
  void leave(const Alphabet &alphabet, MoveId id);
  void surface(const Model &model, MoveId id);

  Pool<Domain> domains;
  Pool<Record> records;
  MoveIndex index;
  std::vector<SmallVector<MoveRef, 3>> byLeaf; ///< May hold moves that are gone.
  std::vector<MoveId> arriving;
  int64_t members = 0;
};

} // namespace aptc::rt::engine
