#pragma once

#include "Sandbox.h"
#include "Script.h"

#include "aptc/Runtime/Fitting.h"

namespace aptc::rt::fitting {

/// What all the cursors of one search share.
struct Setting {
  Setting(const Program &program, std::span<const Word> params, const EngineOptions &options,
          const FitRequest &request);

  /// The work done so far, in units of about one call of generated code.
  [[nodiscard]] int64_t work() const { return sandbox.calls + scanned; }

  const Model &model;
  const FitRequest &request;
  Sandbox sandbox;
  Script script;
  std::vector<Index> firstSpeltAlike;  ///< By Model::components.
  std::vector<std::vector<Index>> kin; ///< By action: the actions of summands that can turn into it.
  std::vector<Index> hideable;         ///< The actions of summands that can turn into `tau`.
  int64_t scanned = 0;
};

/// Why the next traced step cannot be taken.
struct Obstacle {
  enum class Kind : uint8_t {
    None,
    Failure,  ///< Generated code failed.
    Death,    ///< A component cannot idle until its time.
    Urgency,  ///< An urgent step is possible before then.
    Absence,  ///< Nothing offers it.
    Priority, ///< It is held back.
    Audience, ///< It is a broadcast, and other components would hear it.
    Ending,   ///< The run does not end as the trace does.
  };
  /// A leaf that could remove the obstacle by meeting a goal.
  struct Suspect {
    NodeId leaf;
    Goal goal;
  };

  explicit operator bool() const { return kind != Kind::None; }

  Kind kind = Kind::None;
  std::vector<Suspect> suspects;
};

/// A step that a cursor has taken, as far as it could have gone otherwise.
struct Taken {
  size_t traced = 0; ///< As Act::traced.
  uint64_t key = 0;  ///< For Script::delay.
  bool inferred = false;
  bool contested = false; ///< Other leaves could have taken it.
  Interval window;        ///< Of an inferred step: from its time to the last that it could have had.
  std::vector<ActRef> acts;
};

/// A run that follows the trace and the script, up to some traced step. The number after the last step stands for the
/// end of the trace.
class Cursor {
public:
  Cursor(Setting &setting, std::span<const Word> params, const EngineOptions &options, const Program &program);

  [[nodiscard]] size_t position() const { return next; }
  [[nodiscard]] bool finished() const { return next > setting->request.steps.size(); }
  /// Takes the next traced step, and any silent steps that the trace omits before it. These stay taken if there is an
  /// obstacle. Adds what it takes to `log`, and the components of the traced step to `components`.
  Obstacle advance(std::vector<Taken> *log = nullptr, std::vector<Component> *components = nullptr);
  /// What stands in the way of the next traced step, without a silent step before it.
  Obstacle examine();

  /// Whether the trace may omit a silent step of the leaf that is possible before the next traced step.
  bool mayGoOnSilently(NodeId leaf);

  /// The act that built a leaf, if that or any before it is in doubt.
  [[nodiscard]] ActRef historyOf(NodeId leaf) const;
  [[nodiscard]] Version versionOf(NodeId leaf) const;
  /// Exchanges a leaf and its history for others.
  void rewrite(NodeId leaf, const Version &version, const ActRef &history);
  void forEachHistory(FunctionRef<void(const ActRef &)> visit) const;

  Configuration configuration;
  std::exception_ptr failure; ///< Of the last traced step, where the request allows one.

private:
  struct Candidate {
    Move move;
    uint64_t key;    ///< For Script::delay.
    uint64_t takers; ///< For Script::takersOf.
    int64_t likeness;
  };
  /// A move with all its binders chosen.
  struct Match {
    Move move;
    std::vector<Outcome> outcomes; ///< For each part.
    uint64_t key = 0;
    uint64_t takers = 0;
    bool contested = false;
    bool fails = false;
  };

  // Matching.cpp
  Obstacle find(Match &match);
  Obstacle checkWait(Ticks time);
  Obstacle checkEnding();
  [[nodiscard]] Obstacle absence(const TracedStep &step) const;
  [[nodiscard]] Obstacle blame(Obstacle::Kind kind, const Move &move, Interval times, Ticks survive) const;
  [[nodiscard]] Obstacle checkAudience(const Move &step, const TracedStep &traced) const;
  [[nodiscard]] bool isNamed(NodeId leaf, const TracedStep &step) const;
  [[nodiscard]] bool areNamed(const Move &move, const TracedStep &step) const;
  [[nodiscard]] Candidate candidateOf(const Move &move, uint64_t key) const;
  [[nodiscard]] int64_t likenessOf(const Move &move) const;
  bool complete(const Move &move, const Label &label, Ticks time, Match &match);
  bool findSilent(Ticks until, Match &match, Interval &window);

  // Cursor.cpp
  void take(const Match &match, Ticks time, Taken &taken);
  void remember(const Move &move, const Part &part, const Outcome &outcome, Ticks time, Taken &taken);

  Setting *setting;
  size_t next = 0;
  bool broken = false;                            ///< A failure has left the configuration half changed.
  std::unordered_map<uint64_t, ActRef> histories; ///< By the serial of the leaf that they built.
};

} // namespace aptc::rt::fitting
