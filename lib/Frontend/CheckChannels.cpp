// Channels, urgency and priority.

#include "Checker.h"

#include <algorithm>

namespace aptc {
namespace {

/// For each term that can reach a half of a broadcast, through operands and calls, one such half.
std::unordered_map<const Term *, const Term *> findBroadcastsUnder(const Module &module,
                                                                   std::vector<const Term *> terms) {
  std::unordered_map<const Term *, std::vector<const Term *>> users;
  std::unordered_map<const Term *, const Term *> halves;
  std::vector<const Term *> reached;
  for (const Term *root : terms)
    users.try_emplace(root);
  while (!terms.empty()) {
    const Term *term = terms.back();
    terms.pop_back();
    const int32_t channel = term->kind == TermKind::Action ? module.actions[term->target].channel : -1;
    if (channel >= 0 && module.channels[channel].kind == ChannelKind::Broadcast) {
      halves.emplace(term, term);
      reached.push_back(term);
    }
    const std::vector parts =
        term->kind == TermKind::Call ? std::vector{module.processes[term->target].body} : term->operands;
    for (const Term *part : parts) {
      const auto [entry, isNew] = users.try_emplace(part);
      entry->second.push_back(term);
      if (isNew && part)
        terms.push_back(part);
    }
  }
  for (size_t i = 0; i < reached.size(); ++i)
    for (const Term *user : users[reached[i]])
      if (halves.emplace(user, halves.at(reached[i])).second)
        reached.push_back(user);
  return halves;
}

} // namespace

ActionId Checker::declareChannel(const ast::Declaration &declaration) {
  const SourceLoc loc = declaration.name.range.begin;
  const auto add = [&](const char *suffix, ActionRole role) {
    module.actions.push_back({.name = declaration.name.text + suffix,
                              .loc = loc,
                              .role = role,
                              .channel = static_cast<int32_t>(module.channels.size()),
                              .urgent = declaration.channel != ChannelKind::Lazy});
    return static_cast<ActionId>(module.actions.size() - 1);
  };
  Channel channel{declaration.channel, add("", ActionRole::Whole), add("!", ActionRole::Send),
                  add("?", ActionRole::Receive)};
  if (channel.kind == ChannelKind::Broadcast)
    channel.hiddenSend = add("!hidden", ActionRole::HiddenSend);
  else
    module.communications.push_back({channel.send, channel.receive, channel.whole, loc});
  module.channels.push_back(channel);
  return channel.whole;
}

std::vector<ActionId> Checker::withHalves(ActionId action) const {
  if (module.actions[action].channel < 0)
    return {action};
  const Channel &channel = module.channels[module.actions[action].channel];
  if (channel.kind == ChannelKind::Broadcast)
    return {action, channel.send, channel.receive, channel.hiddenSend};
  return {action, channel.send, channel.receive};
}

void Checker::checkUrgencyAndPriority() {
  const ast::Declaration *chain = nullptr;
  for (const ast::Declaration &declaration : tree.declarations) {
    if (declaration.kind == ast::DeclarationKind::Priority && chain) {
      error(diag::RepeatedSetting, declaration.name.range, "a", declaration.name.text)
          .note(diag::EarlierOne, chain->name.range.begin);
    } else if (declaration.kind == ast::DeclarationKind::Priority) {
      chain = &declaration;
      checkPriority(declaration);
    }
    for (size_t i = 0; declaration.kind == ast::DeclarationKind::Urgent && i < declaration.words.size(); ++i)
      if (const Symbol *symbol = checkActionName(declaration.words[i]))
        for (const ActionId action : withHalves(symbol->index))
          module.actions[action].urgent = true;
  }
  for (Channel &channel : module.channels)
    if (channel.kind == ChannelKind::Lazy && module.actions[channel.whole].urgent)
      channel.kind = ChannelKind::Urgent;
}

/// In the chain `default` always stands for the rest, among them any action of that name.
void Checker::checkPriority(const ast::Declaration &declaration) {
  const auto isDefault = [](const Name &name) { return name.text == "default"; };
  const auto hasDefault = [&](const std::vector<Name> &names) { return std::ranges::any_of(names, isDefault); };
  auto level = static_cast<int32_t>(std::ranges::find_if(declaration.levels, hasDefault) - declaration.levels.begin());
  std::vector<Name> all;
  for (const std::vector<Name> &names : declaration.levels) {
    all.insert(all.end(), names.begin(), names.end());
    for (const Name &name : names)
      if (const Symbol *symbol = isDefault(name) ? nullptr : checkActionName(name))
        for (const ActionId action : withHalves(symbol->index))
          module.actions[action].level = level;
    --level;
  }
  requireDistinct(all);
}

bool Checker::requireNoChannel(const Symbol &action, const Name &name, std::string_view construct) {
  if (!action.is(ast::DeclarationKind::Channel))
    return true;
  error(diag::MisplacedChannel, name.range, name.text, construct,
        construct == "encap"  ? "its halves already never happen alone"
        : construct == "comm" ? "its halves already communicate, and only with each other"
                              : "both its ends must keep one name; give it an argument to tell several uses apart");
  return false;
}

bool Checker::requireRenamable(const Symbol &action, const Name &name) {
  if (!requireNoChannel(action, name, "rename"))
    return false;
  const Action &declared = module.actions[action.index];
  if (!declared.urgent && declared.level == 0)
    return true;
  error(diag::RenamedUrgency, name.range, name.text, declared.urgent ? "is urgent" : "has a priority");
  return false;
}

bool Checker::checkHalf(const ast::Term &node, Term &term) {
  const Symbol *symbol = lookUp(termNames, node.name);
  if (!symbol || !symbol->is(ast::DeclarationKind::Channel)) {
    reportUnknown("channel", node.name, [&](NearMissFinder &corrector) {
      for (const Channel &channel : module.channels)
        corrector.consider(module.actions[channel.whole].name);
    });
    return false;
  }
  const Action &whole = module.actions[symbol->index];
  const Channel &channel = module.channels[whole.channel];
  term.target = node.role == ActionRole::Send ? channel.send : channel.receive;
  term.exprs = checkArguments(node.name, node.exprs, whole.parameters, symbol);
  return true;
}

void Checker::refuseBroadcastsInLockstep() {
  if (std::ranges::count(module.channels, ChannelKind::Broadcast, &Channel::kind) == 0)
    return;
  const std::unordered_map<const Term *, const Term *> halves = findBroadcastsUnder(module, locksteps);
  std::unordered_set<int32_t> reported;
  for (const Term *term : locksteps) {
    const auto found = halves.find(term);
    if (found == halves.end())
      continue;
    const Action &half = module.actions[found->second->target];
    const char *symbol = term->kind == TermKind::Lockstep ? "<>" : term->kind == TermKind::Parallel ? "||" : "|";
    if (reported.insert(half.channel).second)
      diagnostics
          .report(diag::BroadcastInLockstep, term->loc, module.actions[module.channels[half.channel].whole].name,
                  symbol)
          .note(diag::BroadcastUsedHere, found->second->loc, half.name);
  }
}

} // namespace aptc
