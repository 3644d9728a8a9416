#pragma once

#include "BitField.h"
#include "StateSpace.h"

namespace aptc::verify {

/// Everything that one state of an operand of `|||` can do on its own, from the compiled code.
struct LocalBehaviour {
  struct Step {
    rt::Label label;
    rt::Encoding target;
    std::vector<rt::Index> equations;
    std::vector<rt::Index> actions; ///< Involved at any level within the operand.
    /// If set, there is no target. It matters only if the network takes the step, which it may never do.
    std::optional<rt::RunError> error;
  };

  bool terminated = false;
  bool alive = false;
  std::optional<rt::Encoding> afterTick;
  std::vector<Step> steps;
};

/// Throws InseparableNetwork if only a partner could keep the steps few, or keep their guards from failing. Marks the
/// equations that the state is in.
LocalBehaviour studyAlone(rt::Machine &machine, const rt::Encoding &state, std::vector<bool> &entered);

/// One way for an operand to take part in a step of the network.
struct LocalMove {
  /// One end of a channel: a pair of γ with equal data on both sides.
  using Port = uint32_t;

  LabelId label = Tau;     ///< As seen from outside the network; of the communication, if this is an offer.
  uint32_t difference = 0; ///< The exclusive or of the source's and the target's numbers.
  uint32_t footprint = 0;  ///< Numbers the equations and actions that taking it reaches.
  uint32_t error = 0;      ///< Unless 0, taking it fails with Wiring::error.
  Port port = 0;           ///< For an offer: its own end, and the end that a partner must offer.
  Port partner = 0;
};

struct LocalState {
  enum class Status : uint8_t { Unstudied, Dead, Urgent, Idling, Terminated };

  Status status = Status::Unstudied;
  uint32_t tickDifference = 0;
  /// In Operand::moves: first those that it takes alone, then its offers to communicate.
  uint32_t firstMove = 0;
  uint32_t firstOffer = 0;
  uint32_t endOfMoves = 0;
};

/// The states of one operand that have been met so far, and the moves of those that the network has been in.
struct Operand {
  BitField field;
  std::vector<LocalState> states;
  std::vector<LocalMove> moves;
  SequenceTable<uint8_t> encodings; ///< Compressed, by the state's number.
};

/// Turns the steps of operands into moves of the network: applies its relabeling, and finds the channels.
class Wiring {
public:
  Wiring(const SearchContext &context, std::vector<rt::Index> image);

  /// Fills in one state of the operand, and numbers its successors. Throws InseparableNetwork for a step in which
  /// more than two operands could meet.
  void connect(Operand &operand, uint32_t state, const LocalBehaviour &behaviour);
  uint32_t numberOf(Operand &operand, const rt::Encoding &encoding);

  [[nodiscard]] size_t portCount() const { return 2 * size_t{channels.size()}; }
  [[nodiscard]] size_t footprintCount() const { return footprints.size(); }
  [[nodiscard]] const rt::RunError &error(uint32_t number) const { return errors[number - 1]; }
  void markReached(uint32_t footprint, Reached &reached) const;

private:
  std::optional<LocalMove> moveOutside(const rt::Label &label, const LocalBehaviour::Step &step);
  void addMove(Operand &operand, uint32_t state, const LocalBehaviour::Step &step, LocalMove move);
  void addOffers(Operand &operand, uint32_t state, const LocalBehaviour::Step &step);

  SearchContext context;
  std::vector<rt::Index> image;
  std::vector<std::vector<rt::Index>> communicationsOf; ///< By action, into Model::communications.
  SequenceTable<rt::Word> channels;                     ///< The data, then the communication.
  SequenceTable<rt::Index> footprints;                  ///< Equations, then actions as their complements.
  std::vector<rt::RunError> errors;
  std::vector<uint8_t> bytes;
};

} // namespace aptc::verify
