#pragma once

#include "aptc/Runtime/LoopPlan.h"
#include "aptc/Runtime/Network.h"

namespace aptc::rt {

/// Chooses the steps of a paced network loop. The members but the first are those of the aptc_paced functions.
class NetworkPacer {
public:
  NetworkPacer(AptcLoop *loop, const LoopPlan &plan) : loop(loop), network(networkOf(loop)), plan(plan) {}
  NetworkPacer(const NetworkPacer &) = delete;
  NetworkPacer &operator=(const NetworkPacer &) = delete;
  virtual ~NetworkPacer() = default;

  virtual void reset() = 0;
  virtual void offer(Cell owner, uint32_t kind, Cell slot, Ticks first, Ticks last) = 0;
  virtual void arrive(Cell owner, Ticks life) = 0;
  virtual void leave(Cell owner) = 0;
  virtual bool next() = 0;

protected:
  /// Makes the move NetworkState::chosen, and its time the present.
  bool take(Parties parties, Ticks time) {
    if (time != network.clock)
      loop->mark = loop->budget;
    network.clock = time;
    network.chosen = parties;
    return true;
  }

  static Parties inOrder(int32_t side, Cell owner, uint32_t kind, Cell partner, uint32_t partnerKind) {
    return side == 0 ? Parties{{owner, partner}, {kind, partnerKind}} : Parties{{partner, owner}, {partnerKind, kind}};
  }

  bool fit(const Parties &parties) {
    return plan.offers[parties.offer[0]].alwaysFits ||
           network.fits(loop, parties.owner[0], parties.offer[0], parties.owner[1], parties.offer[1]) != 0;
  }

  AptcLoop *const loop;
  NetworkState &network;
  const LoopPlan &plan;
};

} // namespace aptc::rt
