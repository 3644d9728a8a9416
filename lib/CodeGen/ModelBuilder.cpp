#include "ModelBuilder.h"

#include "FramedQuestion.h"
#include "aptc/IR/PartUses.h"
#include "aptc/IR/Printer.h"
#include "aptc/Support/SourceManager.h"

#include <algorithm>

namespace aptc::codegen {

ModelBuilder::ModelBuilder(const Request &request) : sources(request.sources), kernel(request.form.kernel) {
  const Timing &timing = kernel.module.timing;
  model = {.name = request.name,
           .digest = request.digest,
           .discrete = timing.discrete,
           .relative = timing.relative,
           .tickNumerator = timing.tickNumerator,
           .tickDenominator = timing.tickDenominator,
           .unitNanoseconds = timing.unitNanoseconds};
  for (FileId file = 0; file < sources.fileCount(); ++file)
    model.files.push_back(sources.name(file));
  addDeclarations(request.form);
  model.relabelings = kernel.relabelings;
  model.components = kernel.components;
  for (const linear::Location &source : request.form.locations)
    model.locations.push_back(location(source));
  for (const linear::Root &root : request.form.roots)
    model.roots.push_back({root.name, -1, {root.processes.begin(), root.processes.end()}});
}

rt::Model describeModel(const Request &request) {
  rt::Model model = ModelBuilder(request).model;
  rt::Questions questions;
  for (const FramedQuestion &question : FramedQuestions(request.form.kernel.expressions).all)
    questions.all.push_back(question.layout);
  model.questions = rt::serialize(questions);
  return model;
}

rt::Position ModelBuilder::position(SourceLoc loc) const {
  if (!loc.valid())
    return {};
  const SourcePosition at = sources.position(loc);
  return {static_cast<rt::Index>(at.file), static_cast<int32_t>(at.line), static_cast<int32_t>(at.column)};
}

rt::Index ModelBuilder::type(const Type *source) {
  if (const auto found = typeIds.find(source); found != typeIds.end())
    return found->second;
  rt::Type result{static_cast<rt::TypeKind>(source->kind), printType(source), source->low, source->high,
                  source->members};
  for (const Type *field : source->fields)
    result.fields.push_back(type(field));
  result.element = source->element ? type(source->element) : -1;
  result.index = source->index ? type(source->index) : -1;
  result.form = static_cast<rt::TypeForm>(source->form);
  for (const Type *ofCase : source->cases)
    result.cases.push_back(type(ofCase));
  result.slots.assign(source->slots.begin(), source->slots.end());
  result.length = source->length;
  result.isInstant = source->isInstant;
  result.width = static_cast<int32_t>(source->width);
  model.types.push_back(std::move(result));
  return typeIds[source] = static_cast<rt::Index>(model.types.size() - 1);
}

rt::Index ModelBuilder::failure(SourceLoc loc, const std::string &message, const Type *valueType) {
  const auto [entry, added] = failureIds.try_emplace({loc, message}, model.failures.size());
  if (added)
    model.failures.push_back(
        {position(loc), message + describeUses(kernel.module, sources, loc), valueType ? type(valueType) : -1});
  return entry->second;
}

void ModelBuilder::addAction(const Action &action, rt::Index heardBy) {
  rt::Action result{action.name,
                    {},
                    0,
                    static_cast<rt::Direction>(action.direction),
                    position(action.loc),
                    static_cast<rt::ActionRole>(action.role),
                    heardBy,
                    action.urgent,
                    action.level};
  for (const Type *parameter : action.parameters) {
    result.parameters.push_back(type(parameter));
    result.width += static_cast<int32_t>(parameter->width);
  }
  model.actions.push_back(std::move(result));
}

void ModelBuilder::addDeclarations(const linear::LinearForm &form) {
  const Module &module = kernel.module;
  for (const Action &action : module.actions) {
    const bool sends = action.role == ActionRole::Send || action.role == ActionRole::HiddenSend;
    const bool broadcasts =
        sends && action.channel >= 0 && module.channels[action.channel].kind == ChannelKind::Broadcast;
    addAction(action, broadcasts ? static_cast<rt::Index>(module.channels[action.channel].receive) : -1);
  }
  for (const auto &[action, heardBy] : form.auxiliaryActions)
    addAction(action, heardBy);
  for (const auto *pairs : {&module.communications, &form.auxiliaryCommunications})
    for (const Communication &pair : *pairs)
      model.communications.push_back(
          {static_cast<rt::Index>(pair.left), static_cast<rt::Index>(pair.right), static_cast<rt::Index>(pair.result)});
  needsPartner.resize(model.actions.size());
  for (const rt::Communication &pair : model.communications)
    needsPartner[pair.left] = needsPartner[pair.right] = true;
  for (const rt::Action &action : model.actions)
    if (action.heardBy >= 0)
      needsPartner[action.heardBy] = true;
  for (const Param &param : module.params) {
    model.params.push_back({param.name, type(param.type), model.paramWords, -1, position(param.loc)});
    model.paramWords += static_cast<int32_t>(param.type->width);
  }
  // Copies that passes made come last, and are known by the equations that they copy.
  for (const Process &process : module.processes)
    if (process.original < 0 && !process.isFragment)
      model.processes.push_back({process.name, position(process.loc)});
}

rt::Location ModelBuilder::location(const linear::Location &source) {
  const linear::Definition &definition = kernel.definitions[source.definition];
  rt::Location result{definition.name, position(definition.loc)};
  for (const Variable *variable : source.variables) {
    if (variable == kernel.start || variable == kernel.origin)
      (variable == kernel.start ? result.start : result.origin) = result.width;
    else
      result.variables.push_back(
          {variable->name, type(variable->type), result.width, std::ranges::count(source.steering, variable) != 0});
    result.width += static_cast<int32_t>(variable->type->width);
  }
  result.period = source.period;
  result.exactGap = source.exactGap;
  const std::vector<int32_t> places = linear::numberPlaces(source.summands);
  for (size_t i = 0; i < places.size(); ++i)
    result.summands.emplace_back(summand(source.summands[i])).place = places[i];
  if (definition.process >= 0)
    result.processes.push_back(static_cast<rt::Index>(definition.process));
  return result;
}

rt::Argument ModelBuilder::argument(const Expr *value, int32_t action, const linear::Summand &source) {
  if (linear::isLate(kernel, value, source))
    return {rt::ArgumentKind::Late};
  auto isPattern = [](const Binder &binder) { return binder.kind == BinderKind::Pattern; };
  for (size_t i = 0; i < source.binders.size(); ++i)
    if (isPattern(source.binders[i]) && value == kernel.expressions.use(source.binders[i].variable))
      return {rt::ArgumentKind::Pattern, static_cast<rt::Index>(i)};
  // What may fail has to wait for the guards, and they may have to wait for a pattern.
  const bool mayFail = kernel.expressions.ranges.mayFail(value);
  const bool waits =
      mayFail && linear::decidableGuards(kernel.expressions, source, isPattern).size() < source.guards.size();
  if (!waits && !linear::mentionsBinder(kernel.expressions, value, source, isPattern))
    return {.kind = rt::ArgumentKind::Known, .mayFail = mayFail};
  return {mayFail && !needsPartner[action] ? rt::ArgumentKind::Late : rt::ArgumentKind::Dependent};
}

rt::Summand ModelBuilder::summand(const linear::Summand &source) {
  rt::Summand result{source.kind};
  for (const Binder &binder : source.binders) {
    const Variable &variable = *binder.variable;
    const auto count = static_cast<int32_t>(binder.arguments.size());
    result.binders.push_back({binder.kind, variable.name, type(variable.type), result.binderWords, count,
                              static_cast<rt::Distribution>(binder.distribution), binder.unconstrained,
                              position(variable.loc)});
    result.binderWords += static_cast<int32_t>(variable.type->width);
    model.scratchWords = std::max(model.scratchWords, count);
  }
  for (const ActionUse &use : source.actions) {
    rt::ActionUse &action = result.actions.emplace_back(rt::ActionUse{use.action, result.dataWords});
    for (const Expr *value : use.arguments)
      action.arguments.push_back(argument(value, use.action, source));
    result.dataWords += model.actions[use.action].width;
  }
  for (const Constraint &constraint : source.constraints) {
    rt::Row &row = result.rows.emplace_back(rt::Row{constraint.form.coefficient(kernel.time), {}, constraint.equality});
    for (const Binder &binder : source.binders)
      if (binder.kind == BinderKind::Solved)
        row.solved.push_back(constraint.form.coefficient(binder.variable));
  }
  model.scratchWords = std::max(model.scratchWords, 2 + result.dataWords + static_cast<int32_t>(result.rows.size()));
  result.processes.assign(source.processes.begin(), source.processes.end());
  result.hidden = source.hidden;
  result.consumed = source.consumed;
  result.position = position(source.loc);
  return result;
}

} // namespace aptc::codegen
