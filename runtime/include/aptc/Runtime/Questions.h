#pragma once

#include "aptc/Runtime/Model.h"

/// What the runtime knows of a specification's measures and properties, and how generated code reports to them.
namespace aptc::rt {

enum class QuestionKind : uint8_t { Latency, Level, Value, Held, Count, Never, Eventually, LeadsTo };

constexpr bool isProperty(QuestionKind kind) {
  return kind == QuestionKind::Never || kind == QuestionKind::Eventually || kind == QuestionKind::LeadsTo;
}

/// One pattern of a question.
struct Trigger {
  Index action = -1; ///< -1 if the question has no such pattern.
  /// Takes the action's data as its `variables`, and its time. If that matches, it writes a frame to `out` and
  /// returns 1.
  Index function = -1;
  /// The Inbox whose log holds its matches, or -1 if each goes to its own inbox's Receiver. Patterns that match alike
  /// share a log, which the one whose inbox it is fills.
  Index log = -1;
};

/// A measure or a property.
///
/// A match of one of its patterns gives a *frame*: the words that the question needs of that action. A frame starts
/// with the variables that both patterns bind, which are the *key*. What only the first pattern supplies comes next,
/// and then what only the second does. Each pattern leaves the other's part unwritten.
struct Question {
  std::string name;
  QuestionKind kind = QuestionKind::Count;
  Trigger first;
  Trigger second;
  int32_t keyWords = 0;
  int32_t firstWords = 0; ///< Where the first pattern's part of a frame ends.
  int32_t frameWords = 0;
  std::string keyNames; ///< Of the variables in the key, between commas.
  /// If the key is one word with few possible values: the least of them, and their number. Otherwise 0 values.
  Word leastKey = 0;
  int32_t keyValues = 0;
  /// -1 unless the second pattern's condition reads a variable that only the first binds. The function takes the first
  /// frame as its `variables` and the second as its `binders`, and returns whether the condition holds.
  Index fits = -1;

  int32_t byOffset = -1; ///< Of the variable after `by`, in a frame; -1 for none.
  Index byType = -1;
  std::string byName;
  int32_t valueOffset = -1; ///< For Value and Held: of the value, as a double. A time is in ticks.
  Index valueType = -1;
  int32_t dataOffset = -1; ///< For a property: of all the data of the first action, for reports.
  Index within = -1;       ///< A function that returns the time allowed; -1 for no bound.
  Position position;
};

struct Questions {
  std::vector<Question> all; ///< The measures, then the properties.
  std::vector<Index> unseen; ///< The actions that no trace can show, ascending.
};

std::vector<uint8_t> serialize(const Questions &questions);
Questions deserializeQuestions(std::span<const uint8_t> bytes);

struct Receiver {
  void (*receive)(void *owner, Ticks time, const Word *frame) = nullptr;
  void *owner = nullptr;
};

/// Matches that the runtime takes in many at a time, since a call for each would cost more than most measures do.
struct MatchLog {
  static constexpr int64_t Length = 256;
  static constexpr int32_t MostFrameWords = 2;

  int64_t size = 0;
  Ticks times[Length];
  /// For a second pattern: the size of the first one's log at each match, which tells how the two interleave.
  int16_t firstsBefore[Length];
  Word frames[Length * MostFrameWords];
};

/// Where the matches of one pattern go. AptcLoop::monitors is null, or points to two inboxes for each question: that of
/// its first pattern and that of its second. So generated code names no function of the runtime for them.
struct Inbox {
  Receiver receiver; ///< It takes each match. With a log it is called only when that is full, and empties every log.
  MatchLog log;
};

/// The order in which a step reports its matches. An A can pair with a B beside it, but never with itself.
enum class MatchPhase : uint8_t { SecondOfSameAction, First, Second };

constexpr MatchPhase phaseOfSecond(const Question &question) {
  return question.second.action == question.first.action ? MatchPhase::SecondOfSameAction : MatchPhase::Second;
}

} // namespace aptc::rt
