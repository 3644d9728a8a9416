#include "aptc/Driver/Command.h"
#include "aptc/Runtime/OutputFile.h"
#include "aptc/Runtime/Statistics.h"

#include <fmt/core.h>

namespace aptc {
namespace {

class Merge final : public Command {
public:
  void declare(CommandLine &line) override {
    line.option("STATS", files, "", "Files written with --stats json, or - for stdin").required();
    line.option("--stats,--format", format, "FORMAT", "How to print the result (default: json)")
        .oneOf({"json", "text", "csv"});
    line.option("-o,--output", output, "FILE", "Where to write (default: stdout)");
    line.flag("--partial", partial, "Merge what there is, though shards are missing or were interrupted");
  }

  ExitCode run() override {
    std::vector<rt::StoredStatistics> shards;
    try {
      for (const std::string &file : files)
        for (rt::StoredStatistics &shard : rt::readStatistics(rt::LineReader(file)))
          shards.push_back(std::move(shard));
    } catch (const rt::FileError &error) {
      return fail(ExitCode::BadCommandLine, error.what());
    } catch (const rt::ParseError &error) {
      fmt::print(stderr, "{}\n", error.what());
      return ExitCode::Failure;
    }
    try {
      return print(rt::mergeShards(shards));
    } catch (const rt::ParseError &error) {
      return fail(ExitCode::BadCommandLine, error.what());
    }
  }

private:
  [[nodiscard]] ExitCode print(const rt::MergedStatistics &merged) const {
    for (const std::string &gap : merged.gaps)
      fmt::print(stderr, "aptc: {}: {}\n", partial ? "warning" : "error", gap);
    if (!merged.gaps.empty() && !partial) {
      fmt::print(stderr, "aptc: note: --partial merges the runs that are there\n");
      return ExitCode::BadCommandLine;
    }
    const rt::StatisticsFormat chosen = format == "text"  ? rt::StatisticsFormat::Text
                                        : format == "csv" ? rt::StatisticsFormat::Csv
                                                          : rt::StatisticsFormat::Json;
    rt::OutputFile file(output);
    for (const rt::Statistics &statistics : merged.points) {
      file.write(rt::formatStatistics(statistics, chosen, &statistics == merged.points.data()));
      fmt::print(stderr, "{}", rt::describeFindings(statistics));
    }
    file.commit();
    return ExitCode::Success;
  }

  std::vector<std::string> files;
  std::string format = "json";
  std::string output = "-";
  bool partial = false;
};

const RegisterCommand<Merge> mergeEntry({
    .name = "merge",
    .summary = "Combine the statistics of shards",
    .examples = "aptc merge shard-0.json shard-1.json --stats text\n"
                "aptc merge shard-*.json -o all.json",
    .details = "The result is what one simulator would have printed after taking every run itself.\n"
               "Shards of different specifications or settings are refused, and so are duplicates.",
});

} // namespace
} // namespace aptc
