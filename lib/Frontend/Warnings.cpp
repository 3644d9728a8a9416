#include "Warnings.h"

#include "FrontendDiagnostics.h"

namespace aptc {
namespace {

using NameSet = std::unordered_set<std::string>;

/// How the whole specification uses action names. Each set errs on the side of no warning.
struct Usage {
  NameSet written;   ///< Stands in some term.
  NameSet produced;  ///< Is the result of a communication or a renaming.
  NameSet partnered; ///< Is one side of a communication, or is renamed.
  bool hasCommunicatingOperator = false;

  explicit Usage(const ast::Tree &tree) {
    for (const ast::Term &term : tree.terms) {
      // An argument may be an action.
      for (size_t i = 0; term.kind == TermKind::Call && i <= term.exprs.size(); ++i)
        add(written, i == 0 ? term.name : term.exprs[i - 1]->name);
      for (size_t i = 0; term.kind == TermKind::Rename && i < term.actions.size(); ++i)
        add(i % 2 == 0 ? partnered : produced, term.actions[i]);
      hasCommunicatingOperator |= term.kind == TermKind::Merge || term.kind == TermKind::Par ||
                                  term.kind == TermKind::Lockstep || term.kind == TermKind::Communicate;
    }
    for (const ast::Declaration &declaration : tree.declarations) {
      for (size_t i = 0; declaration.kind == ast::DeclarationKind::Comm && i < declaration.words.size(); ++i)
        add(i < 2 ? partnered : produced, declaration.words[i]);
      for (const ast::Binding &parameter : declaration.parameters)
        if (parameter.type->kind == ast::TypeKind::Action)
          add(partnered, parameter.name);
    }
  }

  /// A name in a file that is imported with `as` may be its own, or one that it shares with the main file.
  static void add(NameSet &names, const ast::Name &name) {
    names.insert({name.text, name.space ? name.shown() : name.text});
  }

  /// Empty if nothing rules the communication out.
  [[nodiscard]] std::string whyImpossible(const ast::Declaration &communication) const {
    for (size_t side = 0; side < 2; ++side)
      if (const std::string &name = communication.words[side].text; !written.contains(name) && !produced.contains(name))
        return "no process performs '" + name + "'";
    return hasCommunicatingOperator ? "" : "no processes are joined by '|||', '<>', '|' or 'par'";
  }
};

} // namespace

void warnOfImpossibleActions(const ast::Tree &tree, FileId file, Diagnostics &diagnostics) {
  const Usage usage(tree);
  const auto isInFile = [&](const ast::Name &name) {
    return diagnostics.sources.position(name.range.begin).file == file;
  };

  for (const ast::Term &term : tree.terms)
    for (const ast::Name &action : term.actions)
      if (term.kind == TermKind::Encap && usage.written.contains(action.text) &&
          !usage.partnered.contains(action.text) && isInFile(action))
        diagnostics.report(diag::NoPartner, action.range.begin, action.text).highlight(action.range);

  for (const ast::Declaration &declaration : tree.declarations) {
    if (declaration.kind != ast::DeclarationKind::Comm || !isInFile(declaration.name))
      continue;
    const std::vector<ast::Name> &names = declaration.words;
    if (const std::string reason = usage.whyImpossible(declaration); !reason.empty())
      diagnostics.report(diag::ImpossibleCommunication, names[0].range.begin, names[0].text, names[1].text, reason)
          .highlight({names[0].range.begin, names[2].range.end});
  }
}

} // namespace aptc
