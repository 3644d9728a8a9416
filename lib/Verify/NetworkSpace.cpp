// The operands of a top-level `|||` have few states each, however many the whole has. So the compiled code runs once
// for each state of an operand, and a state of the whole is expanded from those tables alone.

#include "Compression.h"
#include "Operand.h"

#include <numeric>

namespace aptc::verify {
namespace {

/// How the operands are bracketed: one operand, or a merge of parts. With two-party communication only, `|||` is
/// associative, so this matters just for putting a state back together as the tree engine has it.
struct Bracketing {
  std::vector<Bracketing> parts;
};

bool isMerge(const rt::Network &network) {
  return network.composition == rt::Composition::Merge && network.components.size() > 1;
}

std::vector<rt::Index> identityImage(size_t actions) {
  std::vector<rt::Index> image(actions);
  std::iota(image.begin(), image.end(), 0);
  return image;
}

/// Appends the operands of a merge, and of the merges within it that no relabeling covers.
Bracketing flatten(const rt::Network &network, rt::Machine &scratch, std::vector<rt::Encoding> &operands,
                   unsigned depth = 0) {
  constexpr unsigned DeepestNesting = 64;
  Bracketing bracketing;
  for (const rt::Encoding &component : network.components) {
    scratch.decode(component);
    const rt::Network inner = scratch.split(0);
    if (depth < DeepestNesting && isMerge(inner) && inner.image == identityImage(inner.image.size())) {
      bracketing.parts.push_back(flatten(inner, scratch, operands, depth + 1));
    } else {
      bracketing.parts.emplace_back();
      operands.push_back(component);
    }
  }
  return bracketing;
}

class NetworkSpace final : public StateSpace {
public:
  NetworkSpace(const SearchContext &context, const rt::Network &network, Bracketing bracketing)
      : context(context), image(network.image), bracketing(std::move(bracketing)), wiring(context, network.image),
        operands(network.components.size()), mostOffers(operands.size()), workers(context.pool.size()) {
    // The first word is shared out evenly, since its bits cost nothing and a field in one piece is quicker to read.
    const auto firstBits = static_cast<unsigned>(std::clamp<size_t>(64 / operands.size(), GrowthBits, 16));
    // No operand is in this state, so a key of zeros is free to be the sink.
    wiring.numberOf(operands[0], {rt::Never});
    for (size_t index = 0; index < operands.size(); ++index) {
      operands[index].field.widen(firstBits, usedBits);
      wiring.numberOf(operands[index], network.components[index]);
    }
    resizeTables();
  }

  [[nodiscard]] size_t width() const override { return (usedBits + 63) / 64; }

  std::vector<KeyWord> initial() override {
    std::vector<KeyWord> key(width());
    operands[0].field.flip(key.data(), 1);
    return key;
  }

  bool expand(unsigned number, const KeyWord *key, Moves &out) override {
    if (operands[0].field.read(key) == 0)
      return true;
    Worker &worker = workers[number];
    // The least status of the operands is that of the whole.
    Status least = Status::Terminated;
    for (size_t index = 0; index < operands.size(); ++index) {
      const Operand &operand = operands[index];
      worker.states[index] = &operand.states[operand.field.read(key)];
      least = std::min(least, worker.states[index]->status);
    }
    switch (least) {
    case Status::Unstudied:
      noteUnstudied(worker);
      return false;
    case Status::Dead:
      out.addToSink(Dead, key);
      break;
    case Status::Terminated:
      out.addToSink(Done, key);
      break;
    case Status::Urgent:
      addSteps(worker, key, out);
      break;
    case Status::Idling:
      addSteps(worker, key, out);
      addTick(worker, key, out);
      break;
    }
    return true;
  }

  void prepare() override {
    std::vector<LocalName> wanted;
    for (Worker &worker : workers) {
      wanted.insert(wanted.end(), worker.unstudied.begin(), worker.unstudied.end());
      worker.unstudied.clear();
    }
    std::ranges::sort(wanted);
    wanted.erase(std::unique(wanted.begin(), wanted.end()), wanted.end());
    for (std::span<const LocalName> rest = wanted; !rest.empty();) {
      const size_t count = std::min(rest.size(), StudiesAtOnce);
      study(rest.first(count));
      rest = rest.subspan(count);
    }
    resizeTables();
  }

  void load(rt::Machine &machine, const KeyWord *key, rt::Ticks now) override {
    const Operand *next = operands.data();
    machine.join({image, rt::Composition::Merge, partsOf(bracketing, next, key, machine)}, now);
  }

  void markReached(Reached &reached) const override {
    for (const Worker &worker : workers) {
      unite(reached.equations, worker.equations);
      for (uint32_t footprint = 0; footprint < worker.taken.size(); ++footprint)
        if (worker.taken[footprint] == Taken::Yes)
          wiring.markReached(footprint, reached);
    }
  }

private:
  using Status = LocalState::Status;
  using LocalName = std::pair<uint32_t, uint32_t>; ///< An operand and the number of one of its states.
  enum class Taken : uint8_t { No, Yes };          ///< Unlike a plain byte, it cannot alias the tables.

  static constexpr unsigned GrowthBits = 2;
  static constexpr size_t StudiesAtOnce = 1024;
  static constexpr size_t StudiesInTask = 16;

  /// An offer of an earlier operand, in a list with the others at its port.
  struct Waiting {
    const LocalMove *offer;
    const Operand *operand;
    const Waiting *next;
  };

  struct alignas(CacheLine) Worker {
    std::vector<const LocalState *> states; ///< Of each operand, in the state being expanded.
    std::vector<const Waiting *> firstAt;   ///< By port; all null between states.
    std::vector<Waiting> waiting;
    std::vector<Taken> taken; ///< By footprint.
    std::vector<LocalName> unstudied;
    std::optional<rt::Machine> machine;
    std::vector<bool> equations; ///< Of the states that it has studied, all of which the network has been in.
  };

  std::vector<rt::Encoding> partsOf(const Bracketing &merge, const Operand *&next, const KeyWord *key,
                                    rt::Machine &scratch) const {
    std::vector<rt::Encoding> parts;
    for (const Bracketing &part : merge.parts) {
      if (part.parts.empty()) {
        decompress(next->encodings[next->field.read(key)], parts.emplace_back());
        ++next;
      } else {
        scratch.join({identityImage(image.size()), rt::Composition::Merge, partsOf(part, next, key, scratch)});
        scratch.encode(parts.emplace_back(), 0);
      }
    }
    return parts;
  }

  void noteUnstudied(Worker &worker) const {
    for (uint32_t index = 0; index < operands.size(); ++index)
      if (worker.states[index]->status == Status::Unstudied)
        worker.unstudied.emplace_back(index, worker.states[index] - operands[index].states.data());
  }

  void addSteps(Worker &worker, const KeyWord *key, Moves &out) const {
    uint32_t error = 0;
    const auto take = [&](const Operand &operand, const LocalMove &move, KeyWord *target) {
      operand.field.flip(target, move.difference);
      worker.taken[move.footprint] = Taken::Yes;
      error = std::max(error, move.error);
    };
    Waiting *unused = worker.waiting.data();
    const LocalState *const *state = worker.states.data();
    for (const Operand &operand : operands) {
      const LocalMove *const moves = operand.moves.data();
      const LocalState local = **state++;
      for (const LocalMove &move : std::span(moves + local.firstMove, moves + local.firstOffer))
        take(operand, move, out.add(move.label, key));
      for (const LocalMove &offer : std::span(moves + local.firstOffer, moves + local.endOfMoves)) {
        for (const Waiting *other = worker.firstAt[offer.partner]; other; other = other->next) {
          if (other->operand == &operand)
            continue;
          KeyWord *const target = out.add(offer.label, key);
          take(operand, offer, target);
          take(*other->operand, *other->offer, target);
        }
        *unused = {&offer, &operand, worker.firstAt[offer.port]};
        worker.firstAt[offer.port] = unused++;
      }
    }
    for (const Waiting &entry : std::span(worker.waiting.data(), unused))
      worker.firstAt[entry.offer->port] = nullptr;
    if (error != 0)
      throw wiring.error(error);
  }

  void addTick(const Worker &worker, const KeyWord *key, Moves &out) const {
    KeyWord *const target = out.add(Tick, key);
    for (size_t index = 0; index < operands.size(); ++index)
      if (const uint32_t difference = worker.states[index]->tickDifference)
        operands[index].field.flip(target, difference);
  }

  /// Runs the compiled code on all cores, and numbers the results on one, so that the numbers are the same every time.
  void study(std::span<const LocalName> names) {
    const size_t tasks = (names.size() + StudiesInTask - 1) / StudiesInTask;
    for (Worker &worker : std::span(workers).first(tasks == 1 ? 1 : workers.size()))
      if (!worker.machine)
        worker.machine = context.start;
    std::vector<LocalBehaviour> behaviours(names.size());
    context.pool.run(tasks, [&](size_t task, unsigned worker) {
      rt::Encoding encoding;
      for (size_t i = task; i < names.size(); i += tasks) {
        context.budget.poll();
        decompress(operands[names[i].first].encodings[names[i].second], encoding);
        context.admitState(encoding);
        behaviours[i] = studyAlone(*workers[worker].machine, encoding, workers[worker].equations);
      }
    });
    for (size_t i = 0; i < names.size(); ++i) {
      Operand &operand = operands[names[i].first];
      wiring.connect(operand, names[i].second, behaviours[i]);
      const LocalState &state = operand.states[names[i].second];
      mostOffers[names[i].first] = std::max(mostOffers[names[i].first], state.endOfMoves - state.firstOffer);
    }
  }

  void resizeTables() {
    for (Operand &operand : operands)
      while (operand.field.capacity() < operand.states.size())
        operand.field.widen(GrowthBits, usedBits);
    const size_t offers = std::accumulate(mostOffers.begin(), mostOffers.end(), size_t{0});
    for (Worker &worker : workers) {
      worker.equations.resize(context.model.processes.size());
      worker.states.resize(operands.size());
      worker.firstAt.resize(wiring.portCount());
      worker.waiting.resize(offers);
      worker.taken.resize(wiring.footprintCount());
    }
  }

  SearchContext context;
  std::vector<rt::Index> image;
  Bracketing bracketing;
  Wiring wiring;
  std::vector<Operand> operands;
  std::vector<uint32_t> mostOffers; ///< Of any state, by operand.
  size_t usedBits = 0;
  std::vector<Worker> workers;
};

} // namespace

std::unique_ptr<StateSpace> makeNetworkSpace(const SearchContext &context) {
  const rt::Network network = context.start.split(0);
  if (!isMerge(network))
    return nullptr;
  rt::Machine scratch = context.start;
  rt::Network flat{network.image};
  Bracketing bracketing = flatten(network, scratch, flat.components);
  return std::make_unique<NetworkSpace>(context, flat, std::move(bracketing));
}

} // namespace aptc::verify
