#pragma once

#include "Code.h"
#include "Tree.h"

/// Turns a state described in postfix order into a subtree.
struct AptcBuilder {
  using Index = aptc::rt::Index;
  using Word = aptc::rt::Word;
  using Component = aptc::rt::Component;
  using NodeId = aptc::rt::engine::NodeId;
  using FrameId = aptc::rt::engine::FrameId;

  /// Returns the context on which to describe the state. Calls through `code` build here too.
  AptcContext &begin(aptc::rt::engine::Tree &tree, aptc::rt::engine::Code &code);
  /// The subtree, inside `outer`, with `heir` for the parts that have no name; None for the terminated process.
  NodeId finish(FrameId outer, Component heir);

  NodeId leaf(Index location, const Word *variables);
  void then(Index location, const Word *variables);
  void relabel(aptc::rt::engine::ImageId relabeling);
  void parallel(aptc::rt::Composition composition, int64_t count);
  void choice(int64_t count);
  /// Makes the top fit to be an operand of `choice`.
  void clip(aptc::rt::engine::Interval window);
  void name(Component component);

  aptc::rt::engine::Tree *tree = nullptr;

private:
  /// A frame's place in its list depends on all those around it, which come later, so it waits here.
  struct PendingFrame {
    Index location; ///< -1 for a relabeling.
    aptc::rt::engine::ImageId relabeling;
    size_t variables; ///< In `words`.
    Component component;
  };
  struct Operand {
    NodeId node;
    size_t firstFrame; ///< In `pending`.
  };

  NodeId pop(FrameId outer);
  NodeId join(aptc::rt::engine::NodeKind kind, int64_t count);

  aptc::rt::engine::Code *code = nullptr;
  std::vector<Operand> operands;
  std::vector<PendingFrame> pending;
  std::vector<Word> words;
  std::vector<NodeId> children;
  int64_t leaves = 0;
};
