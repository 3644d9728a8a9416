#pragma once

#include "aptc/IR/Module.h"

#include <unordered_map>

namespace aptc {

/// Chooses the printed name of each process, function and variable: its own if that is legal and captures nothing.
class Names {
public:
  /// Unless `wholeModule`, only variables are renamed, which costs nothing up front.
  Names(const Module &module, bool wholeModule);

  [[nodiscard]] const std::string &process(ProcessId id) const;
  /// The parameter by which a process gets a private channel that is declared outside it.
  [[nodiscard]] const std::string &channelParameter(size_t index) const;
  [[nodiscard]] const std::string &function(size_t index) const;
  [[nodiscard]] const std::string &variable(const Variable *variable) const;
  /// The name of a measure or a property, each of which is asked for once.
  std::string question(const std::string &wanted) { return questions.claim(wanted); }
  /// Whether several enumerations have this member.
  [[nodiscard]] bool isAmbiguous(const std::string &member) const { return ambiguous.contains(member); }

  /// Scopes nest: `leave` ends that of the variable entered last.
  const std::string &enter(const Variable *variable);
  void leave();

private:
  class Namespace {
  public:
    bool reserve(const std::string &name) { return taken.insert(name).second; }
    std::string claim(const std::string &wanted);
    void release(const std::string &name, const std::string &wanted);

  private:
    std::unordered_set<std::string> taken;
    std::unordered_map<std::string, size_t> lastSuffix;
  };

  void reserveMembers(const Type *type);
  void reserveMembersIn(const Term *term);
  void reserveMembersIn(const Expr *expr);
  void nameProcesses();

  const Module &module;
  Namespace data;
  Namespace questions;
  std::unordered_set<const void *> visited;
  std::unordered_set<std::string> ambiguous;
  std::vector<std::string> processes;
  std::vector<std::string> functions;
  std::vector<std::string> channels;
  std::unordered_map<const Variable *, std::vector<std::string>> variables;
  std::vector<const Variable *> scopes;
};

} // namespace aptc
