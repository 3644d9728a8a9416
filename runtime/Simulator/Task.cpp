#include "Task.h"

#include "Precision.h"

#include <algorithm>

namespace aptc::rt {
namespace {

MeasureStatistics blankMeasure(const Model &model, const Question &question) {
  MeasureStatistics measure{question.name, question.kind, question.kind == QuestionKind::Latency};
  if (question.valueType >= 0) {
    measure.isTime = model.types[question.valueType].kind == TypeKind::Time;
    measure.isWhole = model.types[question.valueType].kind != TypeKind::Real;
  }
  if (question.kind == QuestionKind::Latency) {
    measure.pairedBy = question.keyNames;
    if (question.fits >= 0)
      measure.pairedBy += measure.pairedBy.empty() ? "the condition" : " and the condition";
  }
  measure.byName = question.byName;
  return measure;
}

int64_t runsToBatch(const Options &options) {
  const std::vector<Question> &questions = options.questions.all;
  if (options.latencies.empty() && std::ranges::all_of(questions, isProperty, &Question::kind))
    return 0;
  if (precisionEndsRun(options))
    return options.runs < FewRuns ? FewRuns : 1;
  return options.runs < FewRuns && options.statistics != StatisticsFormat::None ? FewRuns : 0;
}

} // namespace

Task::Task(const Variant &variant, const Options &options, int64_t point)
    : variant(variant), program(variant.program), options(options), point(point),
      params(resolveParams(program, settings())), warmup(options.warmup.value_or(0)),
      batchedRuns(runsToBatch(options)) {}

Statistics Task::blankStatistics() const {
  const Model &model = program.model;
  Statistics statistics;
  Experiment &experiment = statistics.experiment;
  experiment.model = model.name;
  experiment.digest = spellDigest(model.digest);
  experiment.tick = tickOf(model);
  experiment.unitNanoseconds = model.unitNanoseconds;
  experiment.seed = options.seed;
  experiment.freshSeed = options.freshSeed;
  experiment.flags = runFlags(model, options);
  if (options.precision.empty())
    experiment.flags.emplace_back("runs", std::to_string(options.runs));
  if (options.warmup != 0)
    experiment.flags.emplace_back("warmup", options.warmup ? spellTime(model, *options.warmup) : "auto");
  experiment.warmup = warmup;
  experiment.params = variant.constants;
  for (const auto &[name, value] : variant.constants)
    experiment.swept.push_back(name);
  experiment.sweepsConstants = !variant.constants.empty();
  for (const Param &param : model.params)
    experiment.params.emplace_back(param.name, spellValue(model, param.type, params.data() + param.offset));
  for (const Setting &setting : options.settings)
    if (setting.values.size() > 1)
      experiment.swept.push_back(setting.name);
  experiment.point = point;
  experiment.points = options.allPoints();
  experiment.shardCount = options.shard.count;
  experiment.shards = {options.shard.index};

  for (const Action &action : model.actions)
    statistics.actions.push_back({action.name});
  for (const Index action : options.questions.unseen)
    statistics.actions[action].unseen = true;
  for (const Question &question : options.questions.all) {
    if (isProperty(question.kind))
      statistics.properties.push_back({question.name});
    else
      statistics.measures.push_back(blankMeasure(model, question));
  }
  for (const LatencyProbe &probe : options.latencies)
    statistics.latencies.push_back({.name = probe.name, .pairedBy = probe.pairedBy});
  return statistics;
}

uint64_t Task::seedOf(int64_t run) const {
  if (run == 0)
    return options.seed;
  // MurmurHash3's finaliser cut to 53 bits, where it is still a bijection that fixes 0. With seed + run, neighbouring
  // seeds would share their runs.
  constexpr uint64_t Mask = (uint64_t{1} << 53) - 1;
  const auto mix = [](uint64_t bits) {
    bits = (bits ^ (bits >> 27)) * 0xFF51AFD7ED558CCDULL & Mask;
    bits = (bits ^ (bits >> 27)) * 0xC4CEB9FE1A85EC53ULL & Mask;
    return bits ^ (bits >> 27);
  };
  return (options.seed ^ mix(options.seed >> 53 << 42) ^ mix(static_cast<uint64_t>(run) & Mask)) & Mask;
}

std::string Task::replayCommand(int64_t run, std::optional<int64_t> steps) const {
  std::string text = variant.command + " --seed " + std::to_string(seedOf(run));
  for (const std::string &setting : settings())
    text += " --set " + shellQuoted(setting);
  for (const auto &[name, value] : runFlags(program.model, options))
    if (name != "steps" || !steps)
      text += " --" + name + " " + shellQuoted(value);
  if (steps)
    text += " --steps " + std::to_string(*steps);
  // A latency changes how ties are drawn. It and a measure would also put statistics in the place of the trace.
  for (const LatencyProbe &probe : options.latencies)
    text += " --latency " + shellQuoted(probe.name);
  if (!options.latencies.empty() || variant.asksForStatistics)
    text += " --stats none";

  const LiveOptions &live = options.live;
  const auto isInput = [](const Action &action) { return action.direction == Direction::Input; };
  if (!live.interactive && live.replay.empty() && std::ranges::none_of(program.model.actions, isInput))
    return text;
  const std::string &file = !live.replay.empty() ? live.replay : !live.record.empty() ? live.record : live.inputs;
  if (file.empty() || file == "-")
    return {};
  return text + (live.replay.empty() ? " --inputs " : " --replay ") + shellQuoted(file);
}

int64_t runsInShard(const Options &options) {
  return options.runs / options.shard.count + (options.shard.index < options.runs % options.shard.count);
}

} // namespace aptc::rt
