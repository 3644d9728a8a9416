#include "Wording.h"

#include <llvm/Support/JSON.h>

namespace aptc::verify {
namespace {

class JsonReport {
public:
  JsonReport(const Report &report, llvm::raw_ostream &stream)
      : report(report), exploration(report.exploration), model(report.model), json(stream) {}

  void write(const SweepPoint &point) {
    json.object([&] {
      json.attribute("verdict", verdict());
      json.attribute("method", report.method == Method::Zones ? "zones" : "ticks");
      json.attribute("exact", report.exact);
      json.attribute("states", exploration.states);
      json.attribute("transitions", exploration.transitions);
      json.attributeObject("properties", [&] {
        for (const PropertyVerdict &each : exploration.properties)
          json.attribute(each.property->name, each.counterexample ? "fails" : each.proved ? "holds" : "inconclusive");
      });
      json.attributeObject("bounds", [&] {
        for (const BoundVerdict &each : exploration.bounds)
          json.attributeObject(wellFormed(each.measure->name), [&] { addBound(each); });
      });
      addRuns();
      addCircumstances(point);
    });
  }

private:
  static std::string wellFormed(const std::string &text) {
    return llvm::json::isUTF8(text) ? text : llvm::json::fixUTF8(text);
  }

  [[nodiscard]] const char *verdict() const {
    const bool failed = !exploration.findings.empty() && exploration.findings[0].kind == FindingKind::Error;
    if (foundSomething(exploration) && !failed)
      return "found";
    return exploration.extent == Exploration::Extent::Complete && isConclusive(exploration) ? "holds" : "inconclusive";
  }

  void addTime(llvm::StringRef key, rt::Ticks time) {
    json.attributeBegin(key);
    json.rawValue(time == rt::Never ? "null" : rt::spellTimeAsNumber(rt::tickOf(model), time));
    json.attributeEnd();
  }

  void addRange(const Latencies &range) {
    addTime("min", range.least.time);
    addTime("max", range.greatest.time);
    json.attribute("min_attained", range.least.attained);
    json.attribute("max_attained", range.greatest.attained);
  }

  void addBound(const BoundVerdict &bound) {
    if (!bound.decided)
      return json.attribute("inconclusive", true);
    addRange(bound.groups.empty() ? Latencies{{}, {}} : bound.overall());
    if (bound.measure->by == nullptr)
      return;
    json.attributeObject("by", [&] {
      for (const auto &[value, range] : bound.groups)
        json.attributeObject(spellGroup(model, *bound.measure, value), [&] { addRange(range); });
    });
  }

  void addRun(const Run &run, rt::End end) {
    json.attribute("end", std::string(rt::nameOf(end)));
    addTime("time", run.time);
    if (run.endsShort)
      addTime("before", run.time + 1);
    json.attribute("loop", run.loopSteps);
    if (!run.remark.empty())
      json.attribute("remark", run.remark);
    if (!run.explanation.empty())
      json.attribute("report", wellFormed(run.explanation));
    json.attributeArray("steps", [&] {
      for (const TimedStep &step : run.steps) {
        json.object([&] {
          addTime("time", step.time);
          json.attribute("step", llvm::json::Array(rt::spellActions(model, step.view())));
        });
      }
    });
  }

  void addRuns() {
    json.attributeArray("findings", [&] {
      for (const Finding &finding : exploration.findings)
        json.object([&] { addRun(finding.run, endOf(finding.kind)); });
    });
    json.attributeObject("counterexamples", [&] {
      for (const PropertyVerdict &each : exploration.properties)
        if (const std::optional<Counterexample> &found = each.counterexample)
          json.attributeObject(each.property->name, [&] { addRun(found->run, endOf(*found)); });
    });
    json.attributeObject("worst", [&] {
      for (const BoundVerdict &each : exploration.bounds)
        if (const std::optional<Run> &run = each.worst)
          json.attributeObject(wellFormed(each.measure->name), [&] { addRun(*run, rt::End::Stopped); });
    });
  }

  void addCircumstances(const SweepPoint &point) {
    if (!report.gridLine.empty()) {
      json.attributeBegin("grid");
      json.rawValue(rt::spellTimeAsNumber(rt::tickOf(report.subject.model), 1));
      json.attributeEnd();
    }
    if (!exploration.reason.empty())
      json.attribute("reason", wellFormed(exploration.reason));
    if (const std::optional<sys::Obstacle> &obstacle = report.noZones) {
      json.attributeObject("no_zones", [&] {
        json.attribute("where",
                       obstacle->loc.valid() ? wellFormed(report.subject.sources.describe(obstacle->loc)) : "");
        json.attribute("cause", obstacle->cause);
      });
    }
    if (point.count == 1)
      return;
    json.attributeObject("params", [&] {
      for (const auto &[name, value] : point.settings)
        json.attribute(name, wellFormed(value));
    });
    json.attributeObject("sweep", [&] {
      json.attributeArray("params", [&] {
        for (const auto &setting : point.settings)
          json.value(setting.first);
      });
      json.attribute("point", point.index);
      json.attribute("points", point.count);
    });
  }

  const Report &report;
  const Exploration &exploration;
  const rt::Model &model;
  llvm::json::OStream json;
};

} // namespace

std::string describeAsJson(const Report &report, const SweepPoint &point) {
  std::string text;
  llvm::raw_string_ostream stream(text);
  JsonReport(report, stream).write(point);
  return text + "\n";
}

} // namespace aptc::verify
