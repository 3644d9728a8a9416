#include "NameLog.h"

#include <algorithm>

namespace aptc {
namespace {

struct Definer {
  std::string_view keyword;
  ast::DeclarationKind declaration;
  xref::Kind defined;
};

constexpr Definer Definers[] = {
    {"type", ast::DeclarationKind::Type, xref::Kind::Type},
    {"const", ast::DeclarationKind::Const, xref::Kind::Constant},
    {"param", ast::DeclarationKind::Param, xref::Kind::Param},
    {"func", ast::DeclarationKind::Func, xref::Kind::Function},
    {"act", ast::DeclarationKind::Action, xref::Kind::Action},
    {"chan", ast::DeclarationKind::Channel, xref::Kind::Channel},
    {"proc", ast::DeclarationKind::Proc, xref::Kind::Process},
    {"measure", ast::DeclarationKind::Measure, xref::Kind::Measure},
    {"property", ast::DeclarationKind::Property, xref::Kind::Property},
};

const ast::Name &partOf(const ast::Type &written, size_t index) {
  return written.kind == ast::TypeKind::Enum ? written.members[index] : written.fields[index].name;
}

} // namespace

std::optional<xref::Kind> kindDefinedBy(std::string_view keyword) {
  const auto *found = std::ranges::find(Definers, keyword, &Definer::keyword);
  return found == std::end(Definers) ? std::nullopt : std::optional(found->defined);
}

void NameLog::define(const ast::Declaration &declaration) {
  const auto *found = std::ranges::find(Definers, declaration.kind, &Definer::declaration);
  if (found != std::end(Definers))
    definitions[declaration.name.range.begin] = {found->defined, declaration.name.text};
}

void NameLog::defineVariable(const ast::Name &name, const Type *type, SourceRange scope) {
  definitions[name.range.begin] = {.kind = xref::Kind::Variable, .name = name.text, .type = type, .scope = scope};
}

void NameLog::defineParts(const Type *type, const ast::Type &written) {
  const bool isFirst = firstWritten.emplace(type, &written).first->second == &written;
  const bool isEnum = type->kind == TypeKind::Enum;
  for (size_t i = 0; i < type->members.size(); ++i) {
    const ast::Name &name = partOf(written, i);
    if (isFirst)
      definitions[name.range.begin] = {.kind = isEnum ? xref::Kind::Member : xref::Kind::Field,
                                       .name = name.text,
                                       .type = isEnum ? type : type->fields[i]};
    else
      usePart(name, type, i);
  }
}

void NameLog::usePart(const ast::Name &name, const Type *type, size_t index) {
  use(name, partOf(*firstWritten.at(type), index).range.begin);
}

} // namespace aptc
