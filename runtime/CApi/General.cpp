// The general runtime of C libraries, which runs any specification. It holds the tree engine and the C++ library.

#include "Instance.h"
#include "LookAhead.h"
#include "aptc/Runtime/Labels.h"
#include "aptc/Runtime/Reactor.h"
#include "aptc/Runtime/StringSink.h"

/// The specification. Packing a library makes this symbol local to it.
extern "C" const AptcProgram aptc_program;

namespace aptc::rt::capi {

class GeneralRun {
public:
  GeneralRun() : program(aptc_program), lastStep(program.model), listeners(program.model.actions.size()) {}

  [[nodiscard]] const Model &facts() const { return program.model; }
  [[nodiscard]] const char *message() const { return said.text.c_str(); }
  Listener &listener(Index action) { return listeners[action]; }
  Complaint &complaint() { return complain; }

  TextSink &newMessage() {
    said.text.clear();
    return said;
  }

  bool attempt(const auto &work) noexcept {
    try {
      work();
      return true;
    } catch (const RunError &error) {
      report(error.where, error.what());
    } catch (const std::bad_alloc &) {
      report("", "out of memory");
    } catch (const std::exception &error) {
      report("", error.what());
    } catch (...) {
      report("", "a callback threw an exception");
    }
    return false;
  }

  void start(const Setup &setup) {
    std::vector<std::string> settings;
    for (const char *const *setting = setup.settings; setting && *setting; ++setting)
      settings.emplace_back(*setting);
    params = resolveParams(program, settings);
    if (std::ranges::count(program.model.actions, Direction::Input, &Action::direction) == 0) {
      closed = std::make_unique<LookAhead>(program, params, setup.engine);
      closed->start(setup.seed);
      return;
    }
    reactor = std::make_unique<Reactor>(program, params, setup.engine);
    reactor->observeAll(lastStep);
    reactor->start(setup.seed);
  }

  Prospect prospect() { return closed ? closed->prospect() : reactor->prospect(); }
  [[nodiscard]] Ticks now() const { return closed ? closed->now() : reactor->now(); }
  Ticks endOfLife() { return closed ? closed->prospect().time : reactor->endOfLife(); }

  void step() {
    if (closed)
      closed->step(lastStep.step);
    else
      reactor->step();
  }

  const Step *unseenStep() {
    if (!lastStep.step)
      return nullptr;
    seen = std::move(*lastStep.step);
    lastStep.step.reset();
    seenView = seen.view();
    return &seenView;
  }

  const char *spell(const Step &step) {
    spelling = spellStep(program.model, step);
    return spelling.c_str();
  }

  static const Prospect *knownProspect() { return nullptr; }
  static bool takeAtOnce(Index, const Word *, Ticks) { return false; }

  void enqueue(Index action, const Word *data, Ticks arrival) {
    Input input{{action, {data, data + program.model.actions[action].width}}, arrival};
    canonicalizeArguments(program.model, action, input.value.data.data());
    reactor->offer(std::move(input));
  }

  [[nodiscard]] size_t queued() const { return reactor ? reactor->queue().size() : 0; }

  void clearQueue() {
    while (queued() > 0)
      reactor->dropOldest();
  }

  void explainStuck(TextSink &out) { writeLines(out, machine().explainStuck()); }
  void explainZeno(TextSink &out) { writeLines(out, machine().explainZeno()); }

private:
  Machine &machine() { return closed ? closed->machine() : reactor->machine(); }

  static void writeLines(TextSink &out, std::string_view lines) {
    if (!lines.empty())
      out.print('\n', lines.substr(0, lines.size() - 1));
  }

  void report(std::string_view where, std::string_view text) noexcept {
    try {
      newMessage().print(where, where.empty() ? "" : ": ", text);
    } catch (const std::bad_alloc &) {
      said.text.clear();
    }
  }

  Program program;
  std::vector<Word> params;
  LastStep lastStep;
  // One of these is there whenever the run goes on: the first for a specification with inputs.
  std::unique_ptr<Reactor> reactor;
  std::unique_ptr<LookAhead> closed;
  std::vector<Listener> listeners;
  StoredStep seen;
  Step seenView;
  std::string spelling;
  StringSink said;
  ThrowingComplaint complain;
};

} // namespace aptc::rt::capi

struct aptc_capi_instance : aptc::rt::capi::Instance<aptc::rt::capi::GeneralRun> {
  static aptc_capi_instance *create() {
    try {
      return new aptc_capi_instance;
    } catch (const std::exception &) {
      return nullptr;
    }
  }

  static void destroy(aptc_capi_instance *instance) { delete instance; }
};

#include "Functions.inc"
