// The compact runtime of C libraries: the C API over a fused loop alone. It has no tree engine, no C++ library and no
// exceptions, and it allocates only in `new`. A failure jumps back to the call of the API, which is sound because
// nothing on the way has a destructor.

#include "../Instance.h"
#include "FixedText.h"
#include "InputQueue.h"
#include "Messages.h"
#include "aptc/Runtime/LoopQuestions.h"
#include "aptc/Runtime/ValueReader.h"

#include <new>

/// The specification. Packing a library makes this symbol local to it.
extern "C" const AptcProgram aptc_program;

namespace aptc::rt::compact {
namespace {

const Facts &facts() {
  return *reinterpret_cast<const Facts *>(aptc_program.model);
}

/// Hands out the parts of one block of zeroed memory. With no block it only adds up their sizes.
class Carver {
public:
  explicit Carver(char *block = nullptr) : block(block) {}

  template <typename Entry>
  std::span<Entry> take(size_t count) {
    static_assert(alignof(Entry) <= Alignment);
    const size_t begin = std::exchange(size, size + (count * sizeof(Entry) + Alignment - 1) / Alignment * Alignment);
    return block ? std::span(reinterpret_cast<Entry *>(block + begin), count) : std::span<Entry>();
  }

  size_t size = 0;

private:
  static constexpr size_t Alignment = alignof(std::max_align_t);
  char *block;
};

} // namespace

/// What an instance needs besides its own members and its queue. The sizes depend on the specification alone.
struct Memory {
  static constexpr size_t MessageLetters = 4096;

  explicit Memory(Carver &carver)
      : loop(carver.take<Word>(sizeof(AptcLoop) / sizeof(Word) + facts().counters + 2 * facts().records.size())),
        listeners(carver.take<capi::Listener>(facts().actions.size())), stepData(carver.take<Word>(facts().stepWords)),
        scratch(carver.take<Word>(std::max(facts().scratchWords, facts().paramWords))),
        isSet(carver.take<bool>(facts().params.size())), message(carver.take<char>(MessageLetters)),
        spelling(carver.take<char>(facts().stepLetters + FixedText::Reserve)),
        unsorted(carver.take<char>(facts().stepLetters + FixedText::Reserve)) {}

  std::span<Word> loop; ///< An AptcLoop and the words after it.
  std::span<capi::Listener> listeners;
  std::span<Word> stepData;
  std::span<Word> scratch;
  std::span<bool> isSet; ///< For each param.
  std::span<char> message;
  std::span<char> spelling;
  std::span<char> unsorted;
};

class CompactRun : public Complaint, public AptcContext {
public:
  explicit CompactRun(const Memory &memory)
      : AptcContext(), memory(memory), loop(*new(memory.loop.data()) AptcLoop{}),
        words(reinterpret_cast<Word *>(&loop + 1)), said(memory.message) {}

  static const Facts &facts() { return compact::facts(); }
  [[nodiscard]] const char *message() const { return said.text(); }
  [[nodiscard]] capi::Listener &listener(Index action) const { return memory.listeners[action]; }

  TextSink &newMessage() {
    said.clear();
    return said;
  }

  Complaint &complaint() {
    said.clear();
    return *this;
  }

  /// The compiler's own setjmp saves three words in line, where that of the C library would cost a tenth of a step.
  [[gnu::noinline]] bool attempt(const auto &work) {
    Escape here;
    here.outer = std::exchange(escape, &here);
    if (__builtin_setjmp(here.place) != 0)
      return false;
    work();
    escape = here.outer;
    return true;
  }

  [[gnu::cold]] void start(const capi::Setup &setup) {
    params = words;
    for (const char *const *setting = setup.settings; setting && *setting; ++setting) {
      complaint().print("--set ", Quoted{*setting}, ": ");
      memory.isSet[readSetting(facts(), *setting, words, *this)] = true;
    }
    said.clear();
    for (size_t i = 0; i < facts().params.size(); ++i)
      settle(facts().params[i], memory.isSet[i]);
    if (!queue.reserve(setup.queueCapacity, facts().inputWords))
      complaint()("out of memory");

    // Every step is observed, so the budget tells which one was taken.
    for (int64_t record = 0; record < std::ssize(facts().records); ++record)
      words[facts().counters + 2 * record + 1] = 1 + ObservedCost * (record + 1);
    tieSeed = setup.seed + 1;
    loop.context = this;
    loop.pacing = facts().pacing[static_cast<size_t>(setup.engine.schedule)];
    loop.maxWait = setup.engine.maxWait;
    seedLoop(loop, setup.seed);
    loop.evenTies = 1;
    loop.location = NotStarted;
    aptc_program.stepLoop(&loop);
  }

  [[gnu::always_inline]] const Prospect &prospect() {
    if (isDecided)
      return decided;
    if (!hasOutlook) {
      outlook = outlookOf(aptc_program, loop);
      hasOutlook = true;
      listens.reset();
    }
    const auto awaitsInput = [this] {
      if (!listens)
        listens = firstInputTime(aptc_program, loop, outlook, AnyInput, 0) != Never;
      return *listens;
    };
    decided = prospectOf(outlook.plan, queue.size() == 0 ? Never : chooseInput(), tieSeed, awaitsInput,
                         [this] { return chosenInputOutranks(); });
    isDecided = true;
    return decided;
  }

  [[nodiscard]] const Prospect *knownProspect() const { return isDecided ? &decided : nullptr; }
  [[nodiscard]] Ticks now() const { return loop.now; }
  [[nodiscard]] Ticks endOfLife() const { return outlook.plan.time; }

  [[gnu::always_inline]] void step() {
    if (decided.time > LoopTimeLimit) [[unlikely]]
      complaint()("time has passed 2^62 ticks, which only a library built with --engine tree can follow");
    loop.budget = 1;
    if (decided.takesInput) [[unlikely]] {
      takeChosenInput();
    } else {
      loop.limit = decided.time;
      aptc_program.stepLoop(&loop);
    }
    if (!noteStep()) [[unlikely]]
      complaint()("internal error: the process refused a step that it was ready for");
  }

  [[gnu::always_inline]] bool takeAtOnce(Index action, const Word *data, Ticks time) {
    if (queue.size() > 0 || !hasOutlook || time > std::min(outlook.lastInput, LoopTimeLimit))
      return false;
    placeArguments(action, data, loopData);
    loop.budget = 1;
    requestInput(aptc_program, loop, LoopRequest::TakeInput, action, time);
    return noteStep();
  }

  [[gnu::always_inline]] const Step *unseenStep() {
    if (loop.budget >= 0)
      return nullptr;
    const Record &record = records[static_cast<uint64_t>(-std::exchange(loop.budget, 0) - 1) / ObservedCost];
    // Asking about an input, as a callback may cause, overwrites the loop's own copy of the data.
    copyWords(loopData, record.width, memory.stepData.data());
    last.time = loop.now;
    last.actions = {record.actions.begin(), record.actions.size()};
    return &last;
  }

  const char *spell(const Step &step) const { return spellStep(facts(), step, memory.spelling, memory.unsorted); }

  void enqueue(Index action, const Word *data, Ticks arrival) {
    Word *entry = queue.append();
    if (!entry)
      complaint()("out of memory");
    entry[InputQueue::Arrival] = arrival;
    entry[InputQueue::Action] = action;
    placeArguments(action, data, entry + InputQueue::Data);
    isDecided = false;
  }

  [[nodiscard]] size_t queued() const { return queue.size(); }

  void clearQueue() {
    queue.clear();
    isDecided = false;
  }

  void explainStuck(TextSink &out) const {
    describeState(out, facts(), loop);
    out.print("\n  note: a library built with --engine tree also says what each part waits for");
  }

  void explainZeno(TextSink &out) const {
    describeState(out, facts(), loop);
    out.print("\n  the last step was ", spell(last));
  }

  [[noreturn]] void fail(int64_t site, Word value) {
    const Text &where = facts().failures[site].where;
    complaint()(where, where.empty() ? "" : ": ", [&](TextSink &out) { writeFailure(out, facts(), site, value); });
  }

  void write(std::string_view text) override { said.write(text); }

private:
  /// Where a failure jumps to. A callback may call the API, so these nest.
  struct Escape {
    void *place[5];
    Escape *outer;
  };

  [[gnu::noinline]] void abandon() override { __builtin_longjmp(std::exchange(escape, escape->outer)->place, 1); }

  /// Most actions have no data or one word, for which a call of memmove would be most of the cost.
  static void copyWords(const Word *from, int64_t count, Word *to) {
    if (count == 1)
      *to = *from;
    else if (count > 1)
      std::copy_n(from, count, to);
  }

  [[gnu::always_inline]] static void placeArguments(Index action, const Word *from, Word *to) {
    if (const int64_t width = facts().actions[action].width; width > 0) {
      copyWords(from, width, to);
      capi::canonicalizeArguments(facts(), action, to);
    }
  }

  /// Returns whether the loop has just taken a step, and if so forgets what was known of the state before it.
  bool noteStep() {
    if (loop.budget >= 0)
      return false;
    isDecided = hasOutlook = false;
    ++tieSeed;
    return true;
  }

  /// Gives a param its default unless it is set, and makes sure that the loop can work with it.
  void settle(const Param &param, bool isSet) {
    const Type &type = facts().types[param.type];
    if (!isSet) {
      aptc_program.functions[param.function](this, 0, nullptr, nullptr, 0, memory.scratch.data());
      std::copy_n(memory.scratch.begin(), type.width, words + param.offset);
    }
    const Word value = words[param.offset];
    if (type.kind == TypeKind::Time && value < 0)
      complaint()(param.where, ": the time '", param.name,
                  "' is negative: ", TimeText{timeScaleOf(facts()).tick, value});
    if (type.kind == TypeKind::Time && value > LoopParamLimit)
      complaint()(param.where, ": the time '", param.name,
                  "' is more than 2^56 ticks, which only a library built with --engine tree can follow");
  }

  /// Puts the data of a queued input where the loop looks for it, and returns its action.
  Index presentInput(size_t place) {
    const Word *entry = queue[place];
    const auto action = static_cast<Index>(entry[InputQueue::Action]);
    copyWords(entry + InputQueue::Data, facts().actions[action].width, loopData);
    return action;
  }

  /// The first time at which a queued input can be taken, or Never. Sets `chosen` to the oldest such input of the
  /// highest level.
  [[gnu::noinline]] Ticks chooseInput() {
    Ticks best = Never;
    int32_t bestLevel = 0;
    for (size_t place = 0; place < queue.size(); ++place) {
      const Ticks from = std::max(queue[place][InputQueue::Arrival], loop.now);
      if (best < from || (best == from && bestLevel == facts().highestInputLevel))
        break;
      const Index action = presentInput(place);
      const Ticks time = firstInputTime(aptc_program, loop, outlook, action, from);
      if (const int32_t level = facts().actions[action].level; time < best || (time == best && level > bestLevel)) {
        best = time;
        bestLevel = level;
        chosen = place;
      }
    }
    return best;
  }

  /// The chosen input can be taken at the time of the planned step.
  [[gnu::noinline]] bool chosenInputOutranks() {
    const Index question = precedenceOf(static_cast<Index>(queue[chosen][InputQueue::Action]));
    return requestInput(aptc_program, loop, LoopRequest::AskInput, question, outlook.plan.time) != Never;
  }

  [[gnu::noinline]] void takeChosenInput() {
    const Index action = presentInput(chosen);
    queue.remove(chosen);
    requestInput(aptc_program, loop, LoopRequest::TakeInput, action, decided.time);
  }

  Memory memory;
  AptcLoop &loop;
  Word *words; ///< Those after the AptcLoop.
  Word *loopData = words + facts().data;
  const Record *records = facts().records.begin();
  FixedText said;
  Escape *escape = nullptr;
  InputQueue queue;
  uint64_t tieSeed = 0;
  Step last{.data = memory.stepData.data()};

  // What is known of the present state, until the next step.
  bool hasOutlook = false;
  Outlook outlook;
  std::optional<bool> listens; ///< Whether any input could be taken.

  // What follows from that and the queue.
  bool isDecided = false;
  Prospect decided;
  size_t chosen = 0; ///< The place in the queue of the input that `decided` takes.
};

} // namespace aptc::rt::compact

struct aptc_capi_instance : aptc::rt::capi::Instance<aptc::rt::compact::CompactRun> {
  using Instance::Instance;

  static aptc_capi_instance *create() {
    using namespace aptc::rt::compact;
    Carver measure;
    measure.take<aptc_capi_instance>(1);
    const Memory measured(measure);
    auto *block = static_cast<char *>(std::calloc(1, measure.size));
    if (!block)
      return nullptr;
    Carver carver(block);
    void *place = carver.take<aptc_capi_instance>(1).data();
    return new (place) aptc_capi_instance(Memory(carver));
  }

  static void destroy(aptc_capi_instance *instance) {
    instance->~aptc_capi_instance();
    std::free(instance);
  }
};

void aptc_fail(AptcContext *context, int64_t site, int64_t value) {
  static_cast<aptc::rt::compact::CompactRun *>(context)->fail(site, value);
}

int64_t aptc_loop_spent(AptcLoop *) {
  return 0;
}

#include "../Functions.inc"
