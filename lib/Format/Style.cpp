// The style: which tokens have a space between them, where a line may break, and how the next one is indented.

#include "Layout.h"

#include <algorithm>
#include <cassert>
#include <span>
#include <utility>

namespace aptc::format {
namespace {

using syntax::Form;
using syntax::Node;
using Nodes = std::span<const Node>;
using Margin = Box::Margin;

class Stylist {
public:
  Stylist(const syntax::File &file, Layout &layout) : file(file), layout(layout) {}

  Box boxOf(const Node &node) {
    const Nodes children = node.children;
    switch (node.form) {
    case Form::Token:
      return {.first = node.firstToken, .last = node.firstToken};
    case Form::Declaration:
      return declaration(children);
    case Form::Choice:
      return chain(children, Margin::Choice, Break::Always, -IndentStep);
    case Form::Composition:
    case Form::Infix:
      return isFraction(children) ? phrase(children, Form::Applied)
                                  : chain(children, Margin::Aligned, Break::IfNeeded, 0);
    case Form::Sequence:
    case Form::Prefix: {
      if (declaresNames(node))
        return scope(children);
      Box row;
      addSteps(row, node);
      return row;
    }
    case Form::Conditional:
      return conditional(children);
    case Form::Operation:
      return operation(children);
    case Form::Branch:
      return phrase(children, Form::Operation);
    case Form::Arm:
      return arm(children);
    case Form::Applied:
    case Form::Arguments:
    case Form::Value:
    case Form::Type:
    case Form::Phrase:
      break;
    }
    return phrase(children, node.form);
  }

private:
  [[nodiscard]] std::string_view keywordAt(uint32_t token) const { return file.tokens[token].keyword; }

  [[nodiscard]] bool is(const Node &node, std::initializer_list<std::string_view> keywords) const {
    return node.form == Form::Token && std::ranges::find(keywords, keywordAt(node.firstToken)) != keywords.end();
  }

  /// Whether the token is a keyword that the user wrote in letters, as opposed to a symbol or a name.
  [[nodiscard]] bool isWord(uint32_t token) const {
    const char letter = layout.tokens[token].front();
    return !keywordAt(token).empty() && letter >= 'a' && letter <= 'z';
  }

  /// `1/3` reads as one number, so it has no spaces.
  [[nodiscard]] bool isFraction(Nodes nodes) const {
    const auto isNumber = [&](const Node &node) {
      const char digit = layout.tokens[node.firstToken].front();
      return node.form == Form::Token && digit >= '0' && digit <= '9';
    };
    return nodes.size() == 3 && isNumber(nodes[0]) && is(nodes[1], {"/"}) && isNumber(nodes[2]);
  }

  /// The index of the first node that is one of `keywords` outside all brackets, or the number of nodes.
  [[nodiscard]] size_t find(Nodes nodes, std::initializer_list<std::string_view> keywords) const {
    int depth = 0;
    for (size_t i = 0; i < nodes.size(); ++i) {
      const int step = nodes[i].form == Form::Token ? syntax::bracketStep(keywordAt(nodes[i].firstToken)) : 0;
      if (std::min(depth, depth + step) == 0 && is(nodes[i], keywords))
        return i;
      depth += step;
    }
    return nodes.size();
  }

  /// Appends a part, and describes the gap before it unless it is the first.
  void add(Box &box, Box part, bool hasSpace = false, Break breaks = Break::Never, int indent = IndentStep) {
    if (box.parts.empty()) {
      box.first = part.first;
    } else {
      Gap &gap = layout.gaps[part.first];
      gap.hasSpace = hasSpace;
      gap.breaks = breaks;
      gap.indent = indent;
      if (breaks == Break::UnlessHeadFits && box.margin == Margin::Hanging && !box.headEnd)
        box.headEnd = box.last;
    }
    if (box.margin == Margin::Hanging && !box.headEnd)
      box.headEnd = part.headEnd;
    box.last = part.last;
    box.parts.push_back(std::move(part));
  }

  /// Appends a mark that should not start a line.
  void addMark(Box &box, const Node &mark, bool hasSpace = false) {
    add(box, boxOf(mark), hasSpace);
    layout.gaps[mark.firstToken].drift = Gap::Drift::AfterNextToken;
  }

  void addBody(Box &box, Box body, bool hasSpace = true) { add(box, std::move(body), hasSpace, Break::UnlessHeadFits); }

  static Box simplest(Box box) { return box.parts.size() == 1 ? std::move(box.parts.front()) : std::move(box); }

  Box declaration(Nodes all) {
    const Nodes nodes = all.first(all.size() - 1);
    Box row;
    if (const size_t equals = find(nodes, {"="}); equals < nodes.size()) {
      add(row, phrase(nodes.first(equals + 1), Form::Declaration));
      addBody(row, phrase(nodes.subspan(equals + 1), Form::Declaration));
    } else {
      size_t keywords = 1;
      while (keywords + 1 < nodes.size() && is(nodes[keywords], {"act", "chan"}))
        ++keywords;
      add(row, phrase(nodes.first(keywords), Form::Declaration));
      add(row, list(nodes.subspan(keywords), Form::Declaration), true);
    }
    addMark(row, all.back());
    return row;
  }

  /// Operands with an operator between each two. A line breaks before an operator.
  Box chain(Nodes nodes, Margin margin, Break breaks, int indent) {
    Box box{.margin = margin};
    add(box, boxOf(nodes[0]));
    for (size_t i = 1; i + 1 < nodes.size(); i += 2) {
      Box link;
      add(link, boxOf(nodes[i]));
      add(link, boxOf(nodes[i + 1]), true);
      layout.gaps[nodes[i + 1].firstToken].drift = Gap::Drift::BeforePreviousToken;
      add(box, std::move(link), true, breaks, indent);
    }
    return box;
  }

  /// Actions, binders and guards in a row fill their lines as one list. A line breaks after a `.` or a `->`.
  void addSteps(Box &row, const Node &node) {
    const Nodes nodes = node.children;
    if (node.form == Form::Prefix && !declaresNames(node)) {
      addBody(row, phrase(nodes.first(nodes.size() - 2), Form::Prefix));
      addMark(row, nodes[nodes.size() - 2], true);
      addSteps(row, nodes.back());
    } else if (node.form == Form::Sequence) {
      for (const Node &child : nodes)
        is(child, {"."}) ? addMark(row, child, true) : addSteps(row, child);
    } else {
      addBody(row, boxOf(node));
    }
  }

  [[nodiscard]] bool declaresNames(const Node &node) const {
    return node.form == Form::Prefix && is(node.children[node.children.size() - 2], {"in"});
  }

  /// `let` and `chan`. What the names are for starts a line under the keyword.
  Box scope(Nodes nodes) {
    const size_t keywords = find(nodes, {"let", "chan"}) + 1;
    Box names;
    add(names, phrase(nodes.first(keywords), Form::Prefix));
    add(names, list(nodes.subspan(keywords, nodes.size() - keywords - 2), Form::Prefix, Break::Always), true);
    addMark(names, nodes[nodes.size() - 2], true);
    Box box{.margin = Margin::Aligned};
    add(box, std::move(names));
    add(box, boxOf(nodes.back()), true, Break::Always, 0);
    return box;
  }

  /// A case of a `match`. Its pattern and its guard stay together, and what follows the colon hangs under them.
  Box arm(Nodes nodes) {
    Box head{.margin = Margin::Aligned};
    add(head, boxOf(nodes[0]));
    if (is(nodes[1], {"if"}))
      add(head, phrase(nodes.subspan(1, 2), Form::Phrase), true, Break::IfNeeded, 2 * IndentStep);
    Box row;
    add(row, simplest(std::move(head)));
    addMark(row, nodes[nodes.size() - 2]);
    add(row, boxOf(nodes.back()), true, nodes.back().form == Form::Operation ? Break::UnlessHeadFits : Break::IfNeeded);
    return row;
  }

  /// Each `else` starts a line, and `else if` does not indent further.
  Box conditional(Nodes nodes) {
    Box box{.margin = Margin::Aligned};
    for (Box arm;; nodes = nodes.back().children) {
      assert(nodes.size() == 6 && "if, a condition, then, a branch, else, a branch");
      for (const Node &node : nodes.first(3))
        add(arm, boxOf(node), true);
      addBody(arm, boxOf(nodes[3]));
      add(box, std::exchange(arm, {}), true, Break::Always, 0);
      add(arm, boxOf(nodes[4]));
      if (nodes.back().form != Form::Conditional) {
        addBody(arm, boxOf(nodes.back()));
        add(box, std::move(arm), true, Break::Always, 0);
        return box;
      }
    }
  }

  /// The operands that are terms hang under the line that holds the operator.
  Box operation(Nodes nodes) {
    Box row;
    if (is(nodes[0], {"choose", "match"})) {
      const size_t brace = find(nodes, {"{"});
      for (const Node &node : nodes.first(brace))
        add(row, boxOf(node), true);
      add(row, block(nodes.subspan(brace), Form::Operation), true);
      return row;
    }
    const size_t open = find(nodes, {"("});
    const Nodes inside = nodes.subspan(open + 1, nodes.size() - open - 2);
    for (const Node &node : nodes.first(open + 1))
      add(row, boxOf(node));
    if (inside.size() == 1) {
      addBody(row, boxOf(inside[0]), false);
    } else if (is(nodes[0], {"each"})) {
      Box loop{.margin = Margin::Aligned};
      add(loop, boxOf(inside[0]));
      add(loop, boxOf(inside[1]), true, Break::IfNeeded, 0);
      add(row, std::move(loop));
    } else if (is(nodes[0], {"encap", "hide", "rename"})) {
      add(row, list(inside, Form::Operation), false, Break::IfFarRight, 2 * IndentStep);
      row.headEnd = inside[1].firstToken;
    } else {
      add(row, boxOf(inside[0]));
      for (size_t i = 1; i + 1 < inside.size(); i += 2) {
        addMark(row, inside[i]);
        add(row, boxOf(inside[i + 1]), true, inside.size() == 3 ? Break::UnlessHeadFits : Break::Always);
      }
      row.headEnd = inside[1].firstToken;
    }
    addMark(row, nodes.back());
    return row;
  }

  void addItems(Box &box, Nodes nodes, Form form, Break breaks, int indent) {
    while (!nodes.empty()) {
      const size_t comma = find(nodes, {","});
      add(box, phrase(nodes.first(comma), form), true, breaks, indent);
      if (comma < nodes.size())
        addMark(box, nodes[comma]);
      nodes = nodes.subspan(std::min(comma + 1, nodes.size()));
    }
  }

  /// Items with commas between them fill lines that are aligned under the first.
  Box list(Nodes nodes, Form form, Break breaks = Break::IfNeeded) {
    Box box{.margin = Margin::Aligned};
    addItems(box, nodes, form, breaks, 0);
    return simplest(std::move(box));
  }

  /// Braces with spaces inside them, around items that get a line each if they do not all fit on one.
  Box block(Nodes nodes, Form form) {
    Box box{.headEnd = nodes[0].firstToken};
    add(box, boxOf(nodes[0]));
    addItems(box, nodes.subspan(1, nodes.size() - 2), form, Break::Always, IndentStep);
    add(box, boxOf(nodes.back()), true, Break::Always, 0);
    return box;
  }

  Box brackets(Nodes nodes, Form form) {
    Box row;
    add(row, boxOf(nodes[0]));
    if (nodes.size() > 2)
      add(row, list(nodes.subspan(1, nodes.size() - 2), form == Form::Applied ? Form::Phrase : form), false,
          Break::IfFarRight, 2 * IndentStep);
    addMark(row, nodes.back());
    const bool isLiteral = (form == Form::Value || form == Form::Type) && !is(nodes[0], {"("});
    row.headEnd = isLiteral ? std::optional(row.first) : std::nullopt;
    return row;
  }

  /// Nodes in a row, which belong to a node of the given form. A line may break before each clause.
  Box phrase(Nodes nodes, Form form) {
    Box row;
    Box clause;
    for (size_t i = 0, count = 1; i < nodes.size(); i += count) {
      const Nodes rest = nodes.subspan(i);
      const bool opens = is(rest[0], {"(", "[", "{"});
      count = opens ? find(rest, {")", "]", "}"}) + 1 : 1;
      const bool isBlock =
          (i > 0 && is(nodes[i - 1], {"struct"})) || (form == Form::Type && listsCases(rest.first(count)));
      Box part = !opens ? boxOf(rest[0]) : isBlock ? block(rest.first(count), form) : brackets(rest.first(count), form);
      if (i > 0 && startsClause(nodes, i))
        add(row, simplest(std::exchange(clause, {})), true, Break::IfNeeded);
      if (clause.parts.empty())
        add(clause, std::move(part));
      else if (is(rest[0], {","}))
        addMark(clause, rest[0]);
      else if (form == Form::Operation && is(nodes[i - 1], {":"}))
        addBody(clause, std::move(part));
      else
        add(clause, std::move(part), hasSpaceBefore(nodes, i, form));
    }
    add(row, simplest(std::move(clause)), true, Break::IfNeeded);
    return simplest(std::move(row));
  }

  /// Whether the nodes of a type are an enumeration of which some member has fields.
  [[nodiscard]] bool listsCases(Nodes nodes) const {
    return is(nodes[0], {"{"}) && std::ranges::any_of(nodes, [](const Node &node) { return node.form != Form::Token; });
  }

  [[nodiscard]] bool startsClause(Nodes nodes, size_t index) const {
    return is(nodes[index - 1], {","}) || keywordAt(nodes[index].firstToken) == "for" ||
           is(nodes[index], {"if", "union", "leads", "within", "by", ">"});
  }

  [[nodiscard]] bool hasSpaceBefore(Nodes nodes, size_t index, Form form) const {
    const Node &before = nodes[index - 1];
    const Node &node = nodes[index];
    if (form == Form::Applied)
      return (before.form == Form::Token && isWord(before.firstToken)) || isWord(node.firstToken);
    // The steps of a path, as in `log[0].term := 2`, are attached to it.
    const std::string_view first = keywordAt(node.firstToken);
    const bool isStep = node.form == Form::Applied && form == Form::Phrase && find(nodes, {":="}) < nodes.size() &&
                        index < find(nodes, {":="}) && (first == "." || first == "[");
    if (node.form == Form::Arguments || isStep || is(node, {".."}) || is(before, {".."}))
      return false;
    // In `(e : T)` the colon stands apart. After a name that is being bound or given a value, it does not.
    if (is(node, {":"}))
      return form == Form::Value && keywordAt(nodes.front().firstToken - 1) == "(";
    return !is(node, {"(", "["}) || before.form != Form::Token ||
           !(keywordAt(before.firstToken).empty() ||
             is(before, {"array", "list", "bag", "chan", "act", "fold", "latency", "level", "value", "held", "count"}));
  }

  const syntax::File &file;
  Layout &layout;
};

} // namespace

Layout applyStyle(const syntax::File &file, const SourceManager &sources) {
  Layout layout;
  for (const syntax::Token &token : file.tokens)
    layout.tokens.push_back(sources.text(token.range));
  layout.gaps.resize(file.tokens.size() + 1);
  Stylist stylist(file, layout);
  for (const Node &declaration : file.declarations)
    layout.declarations.push_back(stylist.boxOf(declaration));
  return layout;
}

} // namespace aptc::format
