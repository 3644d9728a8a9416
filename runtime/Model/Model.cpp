#include "aptc/Runtime/Model.h"

#include "aptc/Runtime/Archive.h"
#include "aptc/Runtime/Program.h"

namespace aptc::rt {

void fields(auto &archive, Type &x) {
  archive(x.kind, x.name, x.low, x.high, x.members, x.fields, x.element, x.length, x.width, x.isInstant, x.form,
          x.index, x.cases, x.slots);
}

void fields(auto &archive, Action &x) {
  archive(x.name, x.parameters, x.width, x.direction, x.position, x.role, x.heardBy, x.urgent, x.level);
}

void fields(auto &archive, Relabeling &x) {
  archive(x.image);
}

void fields(auto &archive, Param &x) {
  archive(x.name, x.type, x.offset, x.function, x.position);
}

void fields(auto &archive, Failure &x) {
  archive(x.position, x.message, x.type);
}

void fields(auto &archive, Binder &x) {
  archive(x.kind, x.name, x.type, x.offset, x.count, x.distribution, x.unconstrained, x.position);
}

void fields(auto &archive, Argument &x) {
  archive(x.kind, x.binder, x.mayFail);
}

void fields(auto &archive, ActionUse &x) {
  archive(x.action, x.offset, x.arguments);
}

void fields(auto &archive, Row &x) {
  archive(x.time, x.solved, x.equality);
}

void fields(auto &archive, Summand &x) {
  archive(x.kind, x.function, x.binders, x.binderWords, x.actions, x.dataWords, x.rows, x.processes, x.position,
          x.place, x.hidden, x.consumed);
}

void fields(auto &archive, Variable &x) {
  archive(x.name, x.type, x.offset, x.steers);
}

void fields(auto &archive, Location &x) {
  archive(x.name, x.position, x.variables, x.width, x.start, x.origin, x.horizon, x.period, x.exactGap, x.summands,
          x.processes);
}

void fields(auto &archive, Equation &x) {
  archive(x.name, x.position);
}

void fields(auto &archive, Root &x) {
  archive(x.name, x.function, x.processes);
}

void fields(auto &archive, Model &x) {
  archive(x.name, x.digest, x.files, x.discrete, x.relative, x.tickNumerator, x.tickDenominator, x.unitNanoseconds,
          x.types, x.actions, x.communications, x.relabelings, x.params, x.paramWords, x.failures, x.processes,
          x.components, x.locations, x.roots, x.scratchWords, x.loopPlan, x.questions);
}

std::vector<uint8_t> serialize(const Model &model) {
  return toBytes(model);
}

Model deserializeModel(std::span<const uint8_t> bytes) {
  return fromBytes<Model>(bytes);
}

std::string describe(const Model &model, Position position) {
  if (position.file < 0)
    return model.name;
  return model.files[position.file] + ":" + std::to_string(position.line) + ":" + std::to_string(position.column);
}

Program::Program(const AptcProgram &code) : code(code) {
  if (code.version != APTC_ABI_VERSION)
    throw RunError({}, "the specification was compiled for another version of the runtime");
  model = deserializeModel({code.model, static_cast<size_t>(code.modelSize)});
}

} // namespace aptc::rt
