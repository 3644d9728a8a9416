#pragma once

#include "aptc/Semantics/LabelTable.h"
#include "aptc/Semantics/Precedence.h"

#include <llvm/ADT/SmallVector.h>

#include <algorithm>
#include <deque>

/// Who meets whom in one state: System::synchronisations, applied to what each component offers.
namespace aptc::semantics {

struct Signal;

/// A synchronisation, from the side of the signal whose offer looks for the other parties.
struct Lead {
  enum class Kind : uint8_t {
    Alone,
    Handshake,
    /// The second half of a handshake whose first half is open. Offers that are listed find this one themselves.
    OpenHandshake,
    Broadcast,
  };

  Kind kind = Kind::Alone;
  Precedence precedence;
  LabelId label = Tau;
  uint32_t synchronisation = 0; ///< An index into System::synchronisations.
  llvm::SmallVector<const Signal *, 1> partners;
};

/// In the data of a signal or a label: an instant that only Move::sent knows.
inline constexpr rt::Word SentInstant = INT64_MIN + 1;

/// A port with data. An instant in the data counts from the time of the step, unless it is SentInstant.
struct Signal {
  uint32_t number = 0;
  bool hasLeads = false;
  /// Some edges at its port are *open*: they receive from too many values to list, and answer each signal on request.
  bool open = false;
  llvm::SmallVector<Lead, 1> leads;
  sys::PortId port = 0;
  std::vector<rt::Word> data;
};

/// The signals that have been met so far.
class Signals {
public:
  Signals(const sys::System &system, LabelTable &labels);

  /// The result lasts as long as this does.
  const Signal *intern(sys::PortId port, std::span<const rt::Word> data);
  [[nodiscard]] const Signal &operator[](uint32_t number) const { return signals[number]; }
  [[nodiscard]] uint32_t size() const { return keys.size(); }

  [[nodiscard]] bool isOpen(const sys::Edge &edge) const;
  /// Whether every synchronisation with the port has no other party.
  [[nodiscard]] bool isSolitary(sys::PortId port) const { return ports[port].solitary; }
  /// Whether every partner of the port has only open edges, which take whatever it sends.
  [[nodiscard]] bool dictates(sys::PortId port) const { return ports[port].dictates; }
  /// Whether a step of the port is possible or not whatever its argument of this number is.
  [[nodiscard]] bool ignoresArgument(sys::PortId port, size_t argument) const;
  /// Whether any synchronisation has the port.
  [[nodiscard]] bool isConnected(sys::PortId port) const { return !ports[port].synchronisations.empty(); }
  /// Whether an offer at the port can rule something out: the passing of time, a step of a lower level, or a broadcast
  /// that goes unheard.
  [[nodiscard]] bool inhibits(sys::PortId port) const { return ports[port].inhibits; }
  [[nodiscard]] bool hasUrgency() const { return urgency; }
  /// Whether one step can hold back another.
  [[nodiscard]] bool hasPriorities() const { return priorities; }

private:
  struct PortFacts {
    std::vector<uint32_t> synchronisations;
    Wide mostValues = 0;    ///< That one of its edges can receive.
    bool listsSome = false; ///< One of its edges has few enough values to list.
    bool open = false;
    bool solitary = true;
    bool dictates = true;
    bool inhibits = false;
  };

  LabelId labelOf(const sys::Synchronisation &synchronisation, std::span<const rt::Word> data);

  const sys::System &system;
  LabelTable &labels;
  std::vector<PortFacts> ports;
  std::vector<std::vector<sys::EdgeAt>> edges; ///< By port.
  bool urgency = false;
  bool priorities = false;
  SequenceTable<rt::Word> keys;
  std::deque<Signal> signals;
};

/// Finds the meetings in one state after another, on one thread. An Offer has a member `const Signal *signal`. The
/// components of a state are numbered by their *slots*.
template <typename Offer>
class Meetings {
public:
  struct Party {
    uint32_t slot = 0;
    const Offer *offer = nullptr;
  };

  /// Calls `visit(lead, parties)` for each meeting, whatever its level. For a broadcast the first party sends, and the
  /// rest are all the offers that could hear it, in order of their slots: each of those slots takes one of its own.
  ///
  /// `offersOf(slot)` and `answersOf(slot, signal)` give spans of offers: those that are listed, and those that the
  /// open edges make for that signal.
  template <typename OffersOf, typename AnswersOf, typename Visit>
  void forEach(const Signals &signals, uint32_t slots, const OffersOf &offersOf, const AnswersOf &answersOf,
               const Visit &visit) {
    for (const Party &leader : listOffers(signals, slots, offersOf)) {
      for (const Lead &lead : leader.offer->signal->leads) {
        if (lead.kind == Lead::Kind::Broadcast) {
          visit(lead, audienceOf(lead, leader, slots, answersOf));
        } else if (lead.kind == Lead::Kind::Alone) {
          visit(lead, std::span(&leader, 1));
        } else {
          // Two offers of one signal are found from both sides, and meet only once.
          const uint32_t least = lead.partners[0] == leader.offer->signal ? leader.slot : 0;
          forEachPartner(lead, leader.slot, slots, answersOf, [&](Party partner) {
            const Party pair[2] = {leader, partner};
            if (partner.slot >= least)
              visit(lead, std::span<const Party>(pair));
          });
        }
      }
    }
  }

  /// Calls `visit(parties)` for each way in which every listening slot of a broadcast can take one of its offers.
  template <typename Visit>
  static void forEachAudience(std::span<const Party> candidates, const Visit &visit) {
    llvm::SmallVector<Party, 16> chosen{candidates[0]};
    llvm::SmallVector<size_t, 16> firsts{0};
    for (size_t i = 1; i < candidates.size(); ++i) {
      if (candidates[i].slot != candidates[i - 1].slot) {
        chosen.push_back(candidates[i]);
        firsts.push_back(i);
      }
    }
    llvm::SmallVector<size_t, 16> places = firsts;
    firsts.push_back(candidates.size());
    for (size_t turning = 1; turning != 0;) {
      visit(std::span<const Party>(chosen));
      for (turning = chosen.size() - 1; turning != 0 && ++places[turning] == firsts[turning + 1]; --turning)
        chosen[turning] = candidates[places[turning] = firsts[turning]];
      chosen[turning] = candidates[places[turning]];
    }
  }

private:
  /// An offer in a list with the others of its signal. Links count from 1, and 0 ends a list.
  struct Listed {
    Party party;
    uint32_t signal;
    uint32_t next;
  };

  /// Links every offer into the list of its signal, and returns those that have leads. It runs for each state of a
  /// search, so it has no branch that depends on an offer.
  template <typename OffersOf>
  std::span<const Party> listOffers(const Signals &signals, uint32_t slots, const OffersOf &offersOf) {
    for (const Listed &entry : std::span(listed).first(listedCount))
      firstAt[entry.signal] = 0;
    if (firstAt.size() < signals.size())
      firstAt.resize(signals.size());
    uint32_t count = 0;
    size_t leaderCount = 0;
    for (uint32_t slot = 0; slot < slots; ++slot) {
      const std::span<const Offer> offers = offersOf(slot);
      if (count + offers.size() > room) [[unlikely]] {
        room = 2 * (count + offers.size());
        listed.resize(room);
        leaders.resize(room);
      }
      for (const Offer &offer : offers) {
        const Signal &signal = *offer.signal;
        listed[count] = {{slot, &offer}, signal.number, firstAt[signal.number]};
        firstAt[signal.number] = ++count;
        leaders[leaderCount] = {slot, &offer};
        leaderCount += signal.hasLeads ? 1 : 0;
      }
    }
    listedCount = count;
    return {leaders.data(), leaderCount};
  }

  template <typename AnswersOf>
  std::span<const Party> audienceOf(const Lead &lead, Party sender, uint32_t slots, const AnswersOf &answersOf) {
    audience.clear();
    forEachPartner(lead, sender.slot, slots, answersOf, [&](Party partner) { audience.push_back(partner); });
    audience.push_back(sender);
    std::ranges::reverse(audience);
    if (!std::ranges::is_sorted(audience.begin() + 1, audience.end(), {}, &Party::slot))
      std::ranges::stable_sort(audience.begin() + 1, audience.end(), {}, &Party::slot);
    return audience;
  }

  template <typename AnswersOf, typename Visit>
  void forEachPartner(const Lead &lead, uint32_t own, uint32_t slots, const AnswersOf &answersOf, const Visit &visit) {
    for (const Signal *signal : lead.partners) {
      if (lead.kind != Lead::Kind::OpenHandshake)
        for (uint32_t link = firstAt[signal->number]; link != 0; link = listed[link - 1].next)
          if (const Party &party = listed[link - 1].party; party.slot != own)
            visit(party);
      if (!signal->open) [[likely]]
        continue;
      for (uint32_t slot = 0; slot < slots; ++slot)
        if (slot != own)
          for (const Offer &answer : answersOf(slot, *signal))
            visit(Party{slot, &answer});
    }
  }

  std::vector<uint32_t> firstAt; ///< By signal.
  std::vector<Listed> listed;
  size_t listedCount = 0;
  size_t room = 0; ///< The size of `listed` and of `leaders`.
  std::vector<Party> leaders;
  std::vector<Party> audience;
};

} // namespace aptc::semantics
