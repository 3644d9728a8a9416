#include "Messages.h"

#include "FixedText.h"

namespace aptc::rt::compact {

const char *spellStep(const Facts &facts, const Step &step, std::span<char> text, std::span<char> scratch) {
  FixedText unsorted(scratch);
  const Word *data = step.data;
  for (const Index action : step.actions) {
    writeAction(unsorted, facts, action, data);
    unsorted.print('|');
    data += facts.actions[action].width;
  }

  // A selection sort, which strikes out each action that it has taken by overwriting its first letter.
  FixedText sorted(text);
  const std::string_view all(unsorted.text(), unsorted.size());
  for (size_t taken = 0; taken < step.actions.size(); ++taken) {
    std::string_view least;
    for (size_t begin = 0, end = 0; (end = all.find('|', begin)) != std::string_view::npos; begin = end + 1)
      if (const std::string_view each = all.substr(begin, end - begin);
          each[0] != ' ' && (least.empty() || each < least))
        least = each;
    sorted.print(taken > 0 ? "|" : "", least);
    scratch[least.data() - all.data()] = ' ';
  }
  return step.actions.empty() ? "tau" : sorted.text();
}

void describeState(TextSink &out, const Facts &facts, const AptcLoop &loop) {
  const Word *variables = reinterpret_cast<const Word *>(&loop + 1) + facts.variables;
  for (const Index index : facts.locations[loop.location]) {
    const Part &part = facts.parts[index];
    const std::string_view name = facts.components[std::max<Word>(*part.name.find(variables, loop.now), 0)];
    out.print("\n  ", name);
    if (const Word number = *part.number.find(variables, loop.now); number != Never)
      out.print('[', number, ']');
    if (!part.process.empty() && std::string_view(part.process) != name.substr(0, name.find('#')))
      out.print(", in ", part.process);
    out.print(" (", part.where, ')');
    for (const Variable &variable : part.variables) {
      out.print(&variable == part.variables.begin() ? " with " : ", ", variable.name, " = ");
      writeValue(out, facts, variable.type, variable.words.find(variables, loop.now));
    }
  }
}

} // namespace aptc::rt::compact
