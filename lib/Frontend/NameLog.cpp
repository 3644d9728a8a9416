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
    definitions[declaration.name.range.begin] = {found->defined, declaration.name.shown()};
}

void NameLog::defineVariable(const ast::Name &name, const Type *type, SourceRange scope) {
  definitions[name.range.begin] = {.kind = xref::Kind::Variable, .name = name.text, .type = type, .scope = scope};
}

void NameLog::defineLocal(const ast::Name &name, xref::Kind kind, const Type *type, SourceRange scope) {
  definitions[name.range.begin] = {.kind = kind, .name = name.text, .type = type, .scope = scope};
}

void NameLog::useCaseField(const ast::Name &name, const Type *type) {
  for (const std::vector<ast::Binding> &fields : firstWritten.at(type)->caseFields)
    for (const ast::Binding &field : fields)
      if (field.name.text == name.text)
        return use(name, field.name.range.begin);
}

void NameLog::defineParts(const Type *type, const ast::Type &written) {
  const bool isFirst = firstWritten.emplace(type, &written).first->second == &written;
  const bool isEnum = written.kind == ast::TypeKind::Enum;
  // The fields of one name are one field, in whichever cases they stand.
  std::unordered_set<std::string_view> known;
  for (size_t i = 0; i < written.caseFields.size(); ++i)
    for (size_t position = 0; position < written.caseFields[i].size(); ++position)
      if (const ast::Name &name = written.caseFields[i][position].name; isFirst && known.insert(name.text).second)
        defineLocal(name, xref::Kind::Field, type->cases[i]->fields[position], {});
      else
        useCaseField(name, type);
  for (size_t i = 0; i < written.members.size() + written.fields.size(); ++i) {
    const ast::Name &name = partOf(written, i);
    if (isFirst)
      definitions[name.range.begin] = {.kind = isEnum ? xref::Kind::Member : xref::Kind::Field,
                                       .name = isEnum ? name.shown() : name.text,
                                       .type = isEnum ? type : type->fields[i]};
    else
      usePart(name, type, i);
  }
}

void NameLog::usePart(const ast::Name &name, const Type *type, size_t index) {
  use(name, partOf(*firstWritten.at(type), index).range.begin);
}

} // namespace aptc
