// Channels, private ones too, with urgency and priority.

#include "Checker.h"
#include "aptc/IR/Verifier.h"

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

int32_t Checker::addChannel(ChannelKind kind, ActionId whole, const std::string &stem, SourceLoc loc) {
  const auto index = static_cast<int32_t>(module.channels.size());
  Action &shown = module.actions[whole];
  shown.channel = shown.channel < 0 ? index : shown.channel;
  shown.urgent |= kind != ChannelKind::Lazy;
  Channel channel{kind == ChannelKind::Lazy && shown.urgent ? ChannelKind::Urgent : kind, whole};
  const auto add = [&](const char *suffix, ActionRole role) {
    Action half = module.actions[whole];
    std::tie(half.name, half.loc, half.role, half.channel) = std::tuple(stem + suffix, loc, role, index);
    module.actions.push_back(std::move(half));
    return static_cast<ActionId>(module.actions.size() - 1);
  };
  channel.send = add("!", ActionRole::Send);
  channel.receive = add("?", ActionRole::Receive);
  if (kind == ChannelKind::Broadcast)
    channel.hiddenSend = add("!hidden", ActionRole::HiddenSend);
  else
    module.communications.push_back({channel.send, channel.receive, whole, loc});
  module.channels.push_back(channel);
  return index;
}

ActionId Checker::declareChannel(const ast::Declaration &declaration) {
  const Name &name = declaration.name;
  module.actions.push_back({.name = name.shown(), .loc = name.range.begin});
  return module.channels[addChannel(declaration.channel, module.actions.size() - 1, name.shown(), name.range.begin)]
      .whole;
}

ActionId Checker::privateAction(const std::string &name, SourceLoc loc) {
  const auto [entry, isNew] = privateActions.try_emplace(name, module.actions.size());
  if (isNew)
    module.actions.push_back({.name = name, .loc = loc});
  return entry->second;
}

/// A trace shows it by its name, with a prime for each other action that has taken that name.
Part Checker::declarePrivateChannel(const ast::Declaration &declaration) {
  const SourceLoc loc = declaration.name.range.begin;
  Part part{.kind = Part::Kind::Channel, .declared = loc};
  std::vector<const Type *> data;
  for (const ast::Binding &parameter : declaration.parameters)
    data.push_back(checkType(*parameter.type));
  if (declaration.channel == ChannelKind::Broadcast)
    error(diag::PrivateBroadcast, declaration.name.range);
  if (declaration.channel == ChannelKind::Broadcast || context->isTrial || std::ranges::count(data, nullptr) > 0)
    return part;

  for (std::string name = declaration.name.shown(); !part.isSound; name += '\'') {
    if (const auto other = termNames.find(name); other != termNames.end() && other->second.namesAction())
      continue;
    part.action = privateAction(name, loc);
    std::vector<const Type *> &known = module.actions[part.action].parameters;
    const auto [kind, isFirst] = privateKinds.try_emplace(part.action, declaration.channel);
    if (isFirst)
      known = data;
    part.isSound = kind->second == declaration.channel && std::ranges::equal(known, data, haveSameValues);
  }
  const Action &whole = module.actions[part.action];
  const std::string stem = whole.channel < 0 ? whole.name : fmt::format("{}#{}", whole.name, module.channels.size());
  part.channel = addChannel(declaration.channel, part.action, stem, loc);
  module.channels.back().isPrivate = true;
  return part;
}

const Term *Checker::checkPrivateChannel(const ast::Term &node) {
  const Name &name = node.channel->name;
  if (log)
    log->defineLocal(name, xref::Kind::Channel, nullptr, node.range);
  const Part part = declarePrivateChannel(*node.channel);
  context->parts.emplace_back(name.text, part);
  const Term *body = checkTerm(*node.operands[0]);
  context->parts.pop_back();
  if (!part.isSound)
    return nullptr;
  const Channel &channel = module.channels[part.channel];
  return addTerm({.kind = TermKind::Encap,
                  .loc = node.name.range.begin,
                  .operands = {body},
                  .actions = {channel.send, channel.receive}});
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
      if (const Part named = checkActionName(declaration.words[i]); named.isSound)
        for (const ActionId action : withHalves(named.action))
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
      if (const Part named = isDefault(name) ? Part{} : checkActionName(name); named.isSound)
        for (const ActionId action : withHalves(named.action))
          module.actions[action].level = level;
    --level;
  }
  requireDistinct(all);
}

bool Checker::requireNoChannel(const Part &action, const Name &name, std::string_view construct) {
  if (action.kind != Part::Kind::Channel)
    return true;
  error(diag::MisplacedChannel, name.range, name.text, construct,
        construct == "encap"  ? "its halves already never happen alone"
        : construct == "comm" ? "its halves already communicate, and only with each other"
                              : "both its ends must keep one name; give it an argument to tell several uses apart");
  return false;
}

bool Checker::requireRenamable(const Part &action, const Name &name) {
  if (!requireNoChannel(action, name, "rename"))
    return false;
  const Action &declared = module.actions[action.action];
  if (!declared.urgent && declared.level == 0)
    return true;
  error(diag::RenamedUrgency, name.range, name.text, declared.urgent ? "is urgent" : "has a priority");
  return false;
}

const Expr *Checker::checkReceived(const ast::Expr &node, const Type *type, std::vector<const Variable *> &unnamed) {
  const Name &name = node.name;
  if (!type)
    return nullptr;
  const auto anyValue = [&](const Type *of) {
    return module.use(unnamed.emplace_back(module.addVariable("any", of, node.range.begin)));
  };
  if (node.kind == ast::ExprKind::Binder)
    return checkAs({ast::ExprKind::Name, name.range, name}, type);
  if (node.kind == ast::ExprKind::Name && name.text == "_" && !isVariable(name) && !find(dataNames, name) &&
      !find(members, name))
    return anyValue(type);
  const std::optional<Constructor> constructor =
      isVariable(name) && node.kind == ast::ExprKind::Name ? std::nullopt : findConstructor(node, type);
  if (!constructor)
    return checkAs(node, type);
  if (!constructor->type)
    return nullptr;
  std::vector<const Expr *> fields;
  for (const Type *field : constructor->record()->fields) {
    const ast::Expr *given = constructor->argument(node, fields.size());
    fields.push_back(given ? checkReceived(*given, field, unnamed) : anyValue(field));
  }
  return construct(*constructor, std::move(fields), siteOf(node));
}

const Term *Checker::checkHalf(const ast::Term &node) {
  const std::optional<Part> part = lookUpAction(node.name);
  if (!part || part->kind != Part::Kind::Channel) {
    reportUnknown("channel", node.name, [&](NearMissFinder &corrector) {
      for (const Channel &channel : module.channels)
        corrector.consider(module.actions[channel.whole].name);
    });
    return nullptr;
  }
  if (!part->isSound)
    return nullptr;
  const bool sends = node.role == ActionRole::Send;
  const SourceLoc loc = node.name.range.begin;
  std::vector<const Variable *> unnamed;
  Term half{.kind = TermKind::Action, .loc = loc};
  half.target = sends ? module.channels[part->channel].send : module.channels[part->channel].receive;
  half.exprs = checkData(node.name, *part, node.exprs, [&](const ast::Expr &argument, const Type *type) {
    return sends ? checkAs(argument, type) : checkReceived(argument, type, unnamed);
  });
  const Term *result = addTerm({.kind = TermKind::Wait, .loc = loc, .operands = {addTerm(std::move(half))}});
  for (; !unnamed.empty(); unnamed.pop_back())
    result =
        addTerm({.kind = TermKind::Sum, .loc = unnamed.back()->loc, .operands = {result}, .variable = unnamed.back()});
  return result;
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
