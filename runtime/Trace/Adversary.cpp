// An adversary's file is JSON Lines: a header, and then one rule a line.

#include "aptc/Runtime/Adversary.h"

#include "aptc/Runtime/Json.h"
#include "aptc/Runtime/LineReader.h"
#include "aptc/Runtime/Values.h"

#include <charconv>

namespace aptc::rt {
namespace {

constexpr std::string_view AdversaryFormat = "aptc-adversary";

std::string spellFingerprint(uint64_t fingerprint) {
  return '"' + spellDigest(fingerprint) + '"';
}

uint64_t readFingerprint(const Json &field) {
  const std::string &text = field.asString();
  uint64_t value = 0;
  if (text.size() != 16 || std::from_chars(text.data(), text.data() + 16, value, 16).ptr != text.data() + 16)
    throw ParseError("the field " + inQuotes(field.key) + " must be 16 hexadecimal digits");
  return value;
}

Ticks readTicks(const Json &record, std::string_view name, Ticks otherwise) {
  const Json *field = record.find(name);
  if (field != nullptr && field->asInteger() < 0)
    throw ParseError("the field " + inQuotes(name) + " must not be negative");
  return field != nullptr ? field->asInteger() : otherwise;
}

/// Returns how many rules follow.
int64_t readAdversaryHeader(const Model &model, const Json &header, Adversary &adversary) {
  const Json *format = header.kind == Json::Kind::Object ? header.find("format") : nullptr;
  if (format == nullptr || format->text != AdversaryFormat)
    throw ParseError("this is not a file that 'aptc probability --adversary' wrote");
  if (const int64_t version = header.at("version").asInteger(); version != AdversaryVersion)
    throw ParseError("the file has version " + std::to_string(version) + ", and this simulator reads version " +
                     std::to_string(AdversaryVersion));
  if (readFingerprint(header.at("digest")) != model.digest)
    throw ParseError("the adversary is for another specification, " + inQuotes(header.at("model").asString()) +
                     ", or for other constants; write it again");
  adversary.params.resize(model.paramWords);
  for (const Param &param : model.params)
    std::ranges::copy(parseValue(model, param.type, header.at("params").at(param.name).asString()),
                      adversary.params.begin() + param.offset);
  adversary.property = header.at("property").asString();
  adversary.aim = header.at("aim").asString();
  adversary.start = readFingerprint(header.at("start"));
  return header.at("rules").asInteger();
}

Adversary::Rule readRule(const Json &record) {
  const Json *last = record.find("last");
  return {readFingerprint(record.at("state")), readTicks(record, "until", Never), readTicks(record, "wait", 0),
          readFingerprint(record.at("choice")), last != nullptr && last->asBool()};
}

} // namespace

void writeAdversary(const Model &model, const Adversary &adversary, ByteSink &sink) {
  std::string params;
  for (const Param &param : model.params)
    params += (params.empty() ? "" : ",") + jsonString(param.name) + ":" +
              jsonString(spellValue(model, param.type, adversary.params.data() + param.offset));
  std::string text = "{\"format\":" + jsonString(AdversaryFormat) + ",\"version\":" + std::to_string(AdversaryVersion);
  text += ",\"model\":" + jsonString(model.name) + ",\"digest\":" + spellFingerprint(model.digest);
  text += ",\"params\":{" + params + "},\"property\":" + jsonString(adversary.property);
  text += ",\"aim\":" + jsonString(adversary.aim) + ",\"start\":" + spellFingerprint(adversary.start);
  text += ",\"rules\":" + std::to_string(adversary.rules.size()) + "}\n";
  for (const Adversary::Rule &rule : adversary.rules) {
    text += "{\"state\":" + spellFingerprint(rule.state);
    if (rule.until != Never)
      text += ",\"until\":" + std::to_string(rule.until);
    text += rule.wait != 0 ? ",\"wait\":" + std::to_string(rule.wait) : ",\"step\":" + jsonString(rule.step);
    text += ",\"choice\":" + spellFingerprint(rule.choice) + (rule.last ? ",\"last\":true}\n" : "}\n");
    if (text.size() >= 1 << 16) {
      sink.write(text);
      text.clear();
    }
  }
  sink.write(text);
}

Adversary readAdversary(const Model &model, const std::string &path) {
  LineReader lines(path);
  Adversary adversary;
  adversary.path = path;
  std::optional<int64_t> count;
  for (std::string line; lines.next(line);) {
    if (line.find_first_not_of(" \t") == std::string::npos)
      continue;
    try {
      if (count)
        adversary.rules.push_back(readRule(Json::parse(line)));
      else
        count = readAdversaryHeader(model, Json::parse(line), adversary);
    } catch (const ParseError &error) {
      throw ParseError(lines.where() + ": " + error.what());
    }
  }
  if (!count)
    throw ParseError(lines.name() + ": the file is empty");
  if (*count != std::ssize(adversary.rules))
    throw ParseError(lines.name() + ": the file has " + std::to_string(adversary.rules.size()) + " of its " +
                     std::to_string(*count) + " rules");
  adversary.sortRules();
  return adversary;
}

} // namespace aptc::rt
