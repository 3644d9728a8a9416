#pragma once

#include "Cursor.h"
#include "Reviser.h"

#include <deque>
#include <map>
#include <unordered_set>

namespace aptc::rt::fitting {

/// Follows a trace with one run, guessing what the trace does not show. Where a step does not fit, it corrects a guess
/// in one of two ways.
///
/// A *patch* gives one component another past that shows the same steps, and exchanges its leaf in the present state.
/// That costs the same however many other components there are, and however long ago the guess was made. A *retry*
/// changes one entry of the script and repeats the run from there. That can correct anything, but costs far more.
///
/// A patch does not check that the new past left the others' steps enabled, so the run is repeated once at the end. If
/// that fails, the search goes on from there, and checks each patch at once.
class Search {
public:
  Search(const Program &program, std::span<const Word> params, const EngineOptions &options, const FitRequest &request);

  Fit run();

private:
  /// A guess that a retry can change: an act, or else who takes a step and when.
  struct Guess {
    size_t traced;
    ActRef act;
    Taken step;

    [[nodiscard]] uint64_t key() const { return act ? act->version.serial : step.key; }
  };
  /// One retry in progress, with those that it is nested in.
  struct Retry {
    size_t target;                      ///< The traced step that does not fit.
    int32_t nesting;                    ///< How many more guesses may be changed along with this one.
    std::unordered_set<uint64_t> known; ///< Nested retries change only guesses that are not among these.
  };

  /// How hard to look for a patch.
  enum class Effort : uint8_t {
    None,
    Partner, ///< Only among the latest acts of one component.
    Shallow, ///< Among those of one component or two.
    Full,
  };

  // Search.cpp
  void follow();
  Obstacle advance(Cursor &cursor, size_t until, std::vector<Taken> *log, Effort effort);
  std::optional<Cursor> cursorAt(size_t position);
  void keepCheckpoint(const Cursor &cursor);
  void dropCheckpointsAfter(size_t position);
  [[nodiscard]] bool exhausted() const;

  // Patching.cpp
  bool patch(Cursor &cursor, const Obstacle &obstacle, Effort effort);
  bool patchLeaf(Cursor &cursor, const Obstacle &obstacle, NodeId leaf, const Goal &goal, int32_t depth, bool jointly);
  bool tryRevision(Cursor &cursor, const Obstacle &obstacle, NodeId leaf, const Revision &revision, bool jointly);

  // Retrying.cpp
  bool retry(const Obstacle &obstacle);
  [[nodiscard]] bool isLikely(const Obstacle &obstacle, NodeId leaf) const;
  bool retryEach(std::span<const Guess> guesses, const Retry &retry);
  bool retryGuess(const Guess &guess, const Retry &retry);
  bool retryDial(const Cursor &start, const Dial &dial, Word current, FunctionRef<void(Word)> set, const Retry &retry);
  bool attempt(const Cursor &start, const Retry &retry);
  Reading read(const Cursor &start, size_t target);

  std::span<const Word> params;
  const FitRequest &request;
  Setting setting;
  std::map<size_t, Cursor> checkpoints; ///< By position. The first is the start.
  Cursor main;
  std::deque<Taken> recent; ///< The latest steps of `main`.
  int64_t workLimit = 0;
  bool checksPatches = false;
};

} // namespace aptc::rt::fitting
