#pragma once

#include "LineChannel.h"
#include "Walk.h"

namespace aptc::rt {

/// The commands of --interactive, which build a walk.
class Dialogue {
public:
  Dialogue(const RunSetup &setup, Walk &walk);

  /// Reads commands until `quit`, the end of the input or an interrupt.
  void hold();

private:
  struct Command {
    std::string_view name;
    std::string_view arguments;
    std::string_view meaning;
    void (Dialogue::*perform)(std::string_view argument);
  };
  static const Command Commands[];

  std::optional<std::string> ask(const char *prompt);
  void perform(std::string_view line);
  void showMoves() { list(""); }
  std::vector<Walk::Branch> branchesOfOption(int64_t number, std::optional<Ticks> time);
  std::vector<Walk::Branch> branchesOfLabel(std::string_view text, std::optional<Ticks> time);
  std::optional<size_t> chooseBranch(std::span<Walk::Branch> branches);
  void print(std::string_view text) { setup.surroundings.streams.print(text); }

  void take(std::string_view argument);
  void wait(std::string_view argument);
  void run(std::string_view argument);
  void undo(std::string_view argument);
  void list(std::string_view argument);
  void state(std::string_view argument);
  void path(std::string_view argument);
  void save(std::string_view argument);
  void help(std::string_view argument);
  void quit(std::string_view argument);

  RunSetup setup;
  const Model &model;
  Walk &walk;
  LineChannel channel;
  bool over = false;
};

/// How a run that has come to this state ends: by itself, or only because it was stopped.
End endOf(Machine &state);

} // namespace aptc::rt
