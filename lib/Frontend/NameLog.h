#pragma once

#include "Ast.h"

#include <unordered_map>

namespace aptc {

/// What the checker finds each name to mean, as the raw material of the index. A definition is known by the location of
/// its name. The checker may come to one name several times.
class NameLog {
public:
  struct Use {
    SourceLoc name;
    SourceLoc definition;
  };

  /// Does nothing for a declaration that names nothing.
  void define(const ast::Declaration &declaration);
  /// Of two scopes for one variable, the later counts.
  void defineVariable(const ast::Name &name, const Type *type, SourceRange scope);
  /// The members of an enumeration or the fields of a struct. Where one type is written twice, the first defines them.
  void defineParts(const Type *type, const ast::Type &written);
  /// A parameter that is no data, a private channel, or the field of a case, which has no scope.
  void defineLocal(const ast::Name &name, xref::Kind kind, const Type *type, SourceRange scope);
  xref::Definition &definitionOf(const ast::Name &name) { return definitions.at(name.range.begin); }

  void use(const ast::Name &name, SourceLoc definition) { uses.push_back({name.range.begin, definition}); }
  void usePart(const ast::Name &name, const Type *type, size_t index);
  /// The first field of that name among the cases of the type.
  void useCaseField(const ast::Name &name, const Type *type);

  std::map<SourceLoc, xref::Definition> definitions; ///< Their tokens are not set yet.
  std::vector<Use> uses;

private:
  std::unordered_map<const Type *, const ast::Type *> firstWritten;
};

/// What a declaration that starts with this keyword defines, if it defines a name.
std::optional<xref::Kind> kindDefinedBy(std::string_view keyword);

} // namespace aptc
