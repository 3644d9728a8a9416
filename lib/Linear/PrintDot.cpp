#include "aptc/Linear/Print.h"

#include <fmt/core.h>

namespace aptc::linear {
namespace {

std::string quoted(std::string_view text) {
  std::string result = "\"";
  for (const char c : text)
    result += c == '\n' ? "\\n" : c == '"' || c == '\\' ? std::string{'\\', c} : std::string{c};
  return result + '"';
}

/// A location is drawn once, in the cluster of the first component that reaches it.
class DotWriter {
public:
  explicit DotWriter(const LinearForm &form) : form(form), printer(form), drawn(form.locations.size()) {}

  std::string write() {
    for (const Root &root : form.roots) {
      forEachNode(root.tree, [&](const Node *node) {
        if (node->kind == NodeKind::Call)
          starts[form.kernel.components[std::max(node->component.name, 0)]].push_back(
              form.locationIds.at(node->definition));
      });
    }
    std::string text = "digraph linear {\n  node [shape=box, style=rounded, fontname=Helvetica];\n"
                       "  edge [fontname=Helvetica, fontsize=10];\n";
    size_t clusters = 0;
    for (const auto &[name, locations] : starts)
      text +=
          fmt::format("  subgraph cluster{} {{\n    label={};\n{}  }}\n", clusters++, quoted(name), nodes(locations));
    return text + edges + "}\n";
  }

private:
  std::string nodes(std::vector<int32_t> work) {
    std::string text;
    const size_t initial = work.size();
    for (size_t i = 0; i < work.size(); ++i) {
      const int32_t id = work[i];
      if (drawn[id])
        continue;
      drawn[id] = true;
      std::string label = printer.heading(form.locations[id]);
      for (const Summand &summand : form.locations[id].summands) {
        if (summand.next == nullptr)
          label += "\n" + printer.summand(summand);
        else
          text += addEdges(id, summand, work);
      }
      text += fmt::format("    n{} [label={}{}];\n", id, quoted(label), i < initial ? ", penwidth=2" : "");
    }
    return text;
  }

  /// Returns the declaration of the end node, if the summand terminates.
  std::string addEdges(int32_t from, const Summand &summand, std::vector<int32_t> &work) {
    const std::string label = quoted(printer.summand(summand));
    std::string ends;
    forEachNode(summand.next, [&](const Node *node) {
      if (node->kind == NodeKind::Call) {
        work.push_back(form.locationIds.at(node->definition));
        edges += fmt::format("  n{} -> n{} [label={}];\n", from, work.back(), label);
      } else if (node->kind == NodeKind::Done) {
        ends = fmt::format("    done{} [shape=point, width=0.15];\n", from);
        edges += fmt::format("  n{0} -> done{0} [label={1}];\n", from, label);
      }
    });
    return ends;
  }

  const LinearForm &form;
  const Printer printer;
  std::map<std::string, std::vector<int32_t>> starts;
  std::vector<bool> drawn;
  std::string edges;
};

} // namespace

std::string printDot(const LinearForm &form) {
  return DotWriter(form).write();
}

} // namespace aptc::linear
