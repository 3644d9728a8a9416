#include "aptc/IR/Printer.h"
#include "aptc/Linear/Automaton.h"
#include "aptc/Linear/Print.h"

#include <fmt/core.h>

#include <bit>

namespace aptc::linear {
namespace {

std::string print(const Printer &printer, const Automaton &automaton, const Outcome &outcome) {
  auto part = [&](size_t i) { return print(printer, automaton, outcome.parts[i]); };
  std::string text;
  switch (outcome.kind) {
  case Outcome::Kind::Done:
    return "done";
  case Outcome::Kind::Enter:
    for (size_t i = 0; i < outcome.exprs.size(); ++i) {
      const Variable *slot = automaton.shapes[outcome.shape].slots[i];
      if (outcome.spawns || outcome.exprs[i]->op != Op::Var || outcome.exprs[i]->variable != slot)
        text += fmt::format("{}{} := {}", text.empty() ? "" : ", ", slot->name, printer.expr(outcome.exprs[i]));
    }
    return fmt::format("{}shape {}{}", outcome.spawns ? "new " : "", outcome.shape,
                       text.empty() ? "" : " {" + text + "}");
  case Outcome::Kind::Branch:
    return fmt::format("if {} then {} else {}", printer.expr(outcome.exprs[0]), part(0), part(1));
  case Outcome::Kind::Checked:
    return part(0);
  case Outcome::Kind::Family:
    return fmt::format("(par {}: {}..{} . {})", outcome.variable->name, printer.expr(outcome.exprs[0]),
                       printer.expr(outcome.exprs[1]), part(0));
  case Outcome::Kind::All:
    break;
  }
  for (size_t i = 0; i < outcome.parts.size(); ++i)
    text += (i == 0 ? "" : " ||| ") + part(i);
  return "(" + text + ")";
}

std::string printSets(const std::vector<uint64_t> &sets) {
  std::string text;
  for (const uint64_t set : sets) {
    for (uint64_t rest = set; rest != 0; rest &= rest - 1)
      text += fmt::format("{}{}", rest == set ? " {" : ", ", std::countr_zero(rest));
    text += "}";
  }
  return text;
}

} // namespace

std::string print(const LinearForm &form, const Automaton &automaton) {
  const Printer printer(form);
  std::string text = fmt::format("step loop: {}, {} shapes\ninit {}\n", automaton.isNetwork ? "network" : "fused",
                                 automaton.shapes.size(), print(printer, automaton, automaton.initial));
  for (size_t id = 0; id < automaton.roles.size(); ++id) {
    std::map<int32_t, const Variable *> byOffset;
    for (const auto &[slot, offset] : automaton.roles[id].offsets)
      byOffset[offset] = slot;
    text += fmt::format("\nlayout {}: {} words\n", id, automaton.roles[id].words);
    for (const auto &[offset, slot] : byOffset)
      text += fmt::format("  {} {}: {}\n", offset, slot->name, printType(slot->type));
  }
  for (size_t id = 0; id < automaton.shapes.size(); ++id) {
    const Shape &shape = automaton.shapes[id];
    text += fmt::format("\nshape {} in layout {}{}: {}\n", id, shape.role, shape.urgent ? ", urgent" : "",
                        printer.tree(shape.tree));
    for (const Transition &transition : shape.transitions)
      text += fmt::format("  {} -> {}\n", printer.summand(transition.summand),
                          print(printer, automaton, transition.outcome));
    if (!shape.persistentSets.empty())
      text += "  persistent:" + printSets(shape.persistentSets) + "\n";
  }
  const std::vector<Action> &actions = form.kernel.module.actions;
  for (const Channel &channel : automaton.channels)
    text += fmt::format("\nchannel {} | {}: {} {}\n", actions[channel.pair.left].name, actions[channel.pair.right].name,
                        channel.slotCount, channel.hashed ? "hashed slots" : "slots");
  return text;
}

} // namespace aptc::linear
