#include "Ast.h"
#include "aptc/IR/Spelling.h"

#include <fmt/core.h>

namespace aptc::ast {
namespace {

// In the order of their enumerations.
constexpr const char *TypeKinds[] = {"Type", "Range", "Enum", "Struct", "Array", "List", "Set", "Bag", "Chan", "Act"};
constexpr const char *ExprKinds[] = {"Number",   "Bool",   "Name",  "Apply",         "Negate",    "Not",
                                     "Binary",   "If",     "Field", "Index",         "SetIndex",  "SetFields",
                                     "Elements", "Fields", "Typed", "Comprehension", "Reduction", "Fold",
                                     "Is",       "Let",    "Match", "Instance",      "Binder"};
constexpr const char *TermKinds[] = {
    "Action",   "Tau",         "Delta",  "Dead",    "Call",   "Choice",     "Sequence",  "Merge",   "Lockstep",
    "Parallel", "Communicate", "Delay",  "Timeout", "Within", "Initialize", "Immediate", "Wait",    "Encap",
    "Hide",     "Rename",      "Theta",  "Unless",  "Sum",    "Par",        "Integral",  "Initial", "If",
    "Tail",     "Discretize",  "Choose", "Draw",    "As",     "Let",        "Each"};
constexpr const char *DeclarationKinds[] = {
    "Import", "Timing",   "Unit",    "Resolution", "Type", "Const",    "Param", "Func", "Act", "Chan",
    "Urgent", "Priority", "Measure", "Property",   "Comm", "Conflict", "Order", "Proc", "Init"};
static_assert(std::size(TypeKinds) == static_cast<size_t>(TypeKind::Action) + 1);
static_assert(std::size(ExprKinds) == static_cast<size_t>(ExprKind::Binder) + 1);
static_assert(std::size(TermKinds) == static_cast<size_t>(TermKind::Each) + 1);
static_assert(std::size(DeclarationKinds) == static_cast<size_t>(DeclarationKind::Init) + 1);

std::string spelled(const Name &name) {
  return name.text.empty() ? "" : " " + name.text;
}

std::string spelled(const std::vector<Name> &names) {
  std::string text;
  for (const Name &name : names)
    text += spelled(name);
  return text;
}

struct Case {
  const Name *name;
  const std::vector<Binding> *fields;
};

class Dumper {
public:
  explicit Dumper(const SourceManager &sources) : sources(sources) {}

  void dump(const Declaration &declaration) {
    const Direction direction = declaration.direction;
    const std::string kind = DeclarationKinds[static_cast<size_t>(declaration.kind)];
    const bool isNamed = declaration.words.empty() && declaration.kind != DeclarationKind::Resolution &&
                         declaration.kind != DeclarationKind::Priority && declaration.kind != DeclarationKind::Init;
    if (declaration.kind == DeclarationKind::Import && !isNamed)
      return node(kind + spelled(declaration.name) + " as" + spelled(declaration.words), declaration.name.range);
    node(kind +
             (direction == Direction::Input                   ? " input"
              : direction == Direction::Output                ? " output"
              : declaration.channel == ChannelKind::Lazy      ? " lazy"
              : declaration.channel == ChannelKind::Broadcast ? " broadcast"
                                                              : "") +
             (isNamed ? spelled(declaration.name) : spelled(declaration.words)),
         declaration.name.range, declaration.generics, declaration.parameters, declaration.type, declaration.value,
         declaration.body, declaration.levels, declaration.measure, declaration.property);
  }

  std::string out;

private:
  /// Past this depth lines give their depth instead of growing longer.
  static constexpr size_t MaxIndent = 60;

  template <typename... Children>
  void node(const std::string &heading, SourceRange range, const Children &...children) {
    const SourcePosition position = sources.position(range.begin);
    out.append(2 * std::min(depth, MaxIndent), ' ');
    out += depth > MaxIndent ? fmt::format("[{}] ", depth) : "";
    out += fmt::format("{} <{}:{}>\n", heading, position.line, position.column);
    ++depth;
    (dump(children), ...);
    --depth;
  }

  template <typename Node>
  void dump(const Node *child) {
    if (child)
      dump(*child);
  }

  template <typename Node>
  void dump(const std::vector<Node> &children) {
    for (const Node &child : children)
      dump(child);
  }

  void dump(const std::vector<Name> &level) { node("Level" + spelled(level), level[0].range); }

  void dump(const Pattern &pattern) {
    node("Pattern" + spelled(pattern.action), pattern.action.range,
         pattern.arguments.value_or(std::vector<const Expr *>()), pattern.condition);
  }

  void dump(const Measure &measure) {
    node(measureName(measure.kind) + (measure.by ? " by" + spelled(*measure.by) : ""), measure.patterns[0].action.range,
         measure.patterns, measure.value);
  }

  void dump(const Property &property) {
    node(propertyName(property.kind), property.patterns[0].action.range, property.patterns, property.within);
  }

  void dump(const Binding &binding) {
    if (binding.name.text.empty())
      dump(binding.type);
    else
      node("Binding" + spelled(binding.name), binding.name.range, binding.type);
  }

  void dump(const Type &type) {
    if (type.kind == TypeKind::Plain)
      return dump(type.low);
    std::vector<Case> cases;
    for (size_t i = 0; i < type.caseFields.size(); ++i)
      cases.push_back({&type.members[i], &type.caseFields[i]});
    node(TypeKinds[static_cast<size_t>(type.kind)] + spelled(type.members), type.range, cases, type.low, type.high,
         type.fields, type.size, type.element);
  }

  void dump(const Case &one) { node("Case" + spelled(*one.name), one.name->range, *one.fields); }
  void dump(const Arm &arm) { node("Arm", arm.pattern->range, arm.pattern, arm.guard); }
  void dump(const PathStep &step) { node("Step" + spelled(step.field), step.field.range, step.index); }

  void dump(const Generator &over) {
    node("For" + spelled(over.variable), over.variable.range, over.domain, over.container, over.filter);
  }

  void dump(const Expr &expr) {
    const bool isIndex = expr.kind == ExprKind::Index || expr.kind == ExprKind::SetIndex;
    node(ExprKinds[static_cast<size_t>(expr.kind)] + spelled(expr.name) + spelled(expr.fields), expr.range, expr.type,
         isIndex ? std::vector<const Type *>() : expr.generics, expr.arms, expr.paths, expr.operands, expr.generator);
  }

  void dump(const Interval &interval) {
    if (interval.low == interval.high)
      return node("Point", interval.low->range, interval.low);
    node(fmt::format("Interval {}{}", interval.lowClosed ? '[' : '(', interval.highClosed ? ']' : ')'),
         interval.low->range, interval.low, interval.high);
  }

  void dump(const Term &term) {
    const std::string callee = term.kind == TermKind::Call || term.kind == TermKind::Named ? spelled(term.name)
                               : term.kind != TermKind::Action
                                   ? ""
                                   : spelled(term.name) + (term.role == ActionRole::Send ? "!" : "?");
    const char *kind = term.channel         ? "Private"
                       : !term.arms.empty() ? "Match"
                                            : TermKinds[static_cast<size_t>(term.kind)];
    node(kind + callee + spelled(term.actions) + spelled(term.distribution), term.range, term.channel, term.binder,
         term.generics, term.generators, term.intervals, term.exprs, term.arms, term.operands);
  }

  const SourceManager &sources;
  size_t depth = 0;
};

} // namespace

std::string dump(const Tree &tree, const SourceManager &sources) {
  Dumper dumper(sources);
  for (const Declaration &declaration : tree.declarations)
    dumper.dump(declaration);
  return std::move(dumper.out);
}

} // namespace aptc::ast
