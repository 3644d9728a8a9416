#include "aptc/Runtime/Questions.h"

#include "aptc/Runtime/Archive.h"

namespace aptc::rt {

void fields(auto &archive, Question &x) {
  archive(x.name, x.kind, x.first, x.second, x.keyWords, x.firstWords, x.frameWords, x.keyNames, x.leastKey,
          x.keyValues, x.fits, x.byOffset, x.byType, x.byName, x.valueOffset, x.valueType, x.dataOffset, x.within,
          x.position);
}

void fields(auto &archive, Questions &x) {
  archive(x.all, x.unseen);
}

std::vector<uint8_t> serialize(const Questions &questions) {
  return toBytes(questions);
}

Questions deserializeQuestions(std::span<const uint8_t> bytes) {
  return bytes.empty() ? Questions{} : fromBytes<Questions>(bytes);
}

} // namespace aptc::rt
