#include "Task.h"

namespace aptc::rt {

Task::Task(const Program &program, const Options &options, std::string_view command, int64_t point)
    : program(program), options(options), params(resolveParams(program, options.settingsAt(point))), command(command),
      point(point) {}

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
  for (const Param &param : model.params)
    experiment.params.emplace_back(param.name, spellValue(model, param.type, params.data() + param.offset));
  for (const Setting &setting : options.settings)
    if (setting.values.size() > 1)
      experiment.swept.push_back(setting.name);
  experiment.point = point;
  experiment.points = options.points();
  experiment.shardCount = options.shard.count;
  experiment.shards = {options.shard.index};

  for (const Action &action : model.actions)
    statistics.actions.push_back({action.name});
  for (const LatencyProbe &probe : options.latencies)
    statistics.latencies.push_back({probe.from.text + "," + probe.to.text});
  return statistics;
}

uint64_t Task::seedOf(int64_t run) const {
  // MurmurHash3's finaliser, a bijection that fixes 0. With seed + run, neighbouring seeds would share their runs.
  auto mixed = static_cast<uint64_t>(run);
  mixed = (mixed ^ (mixed >> 33)) * 0xFF51AFD7ED558CCDULL;
  mixed = (mixed ^ (mixed >> 33)) * 0xC4CEB9FE1A85EC53ULL;
  return options.seed ^ mixed ^ (mixed >> 33);
}

std::string Task::replayCommand(int64_t run) const {
  std::string text = std::string(command) + " --seed " + std::to_string(seedOf(run));
  for (const std::string &setting : options.settingsAt(point))
    text += " --set " + shellQuoted(setting);
  for (const auto &[name, value] : runFlags(program.model, options))
    text += " --" + name + " " + shellQuoted(value);
  return text;
}

int64_t runsInShard(const Options &options) {
  return options.runs / options.shard.count + (options.shard.index < options.runs % options.shard.count);
}

} // namespace aptc::rt
