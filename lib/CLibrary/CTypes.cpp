#include "CTypes.h"

#include "aptc/Runtime/ValueForms.h"

#include <algorithm>
#include <fmt/core.h>

namespace aptc {

using rt::TypeKind;

CTypes::CTypes(const rt::Model &model, std::string prefix, CScope &scope)
    : model(model), prefix(std::move(prefix)), scope(scope) {}

void CTypes::require(rt::Index index) {
  if (types.contains(index))
    return;
  const rt::Type &type = model.types[index];
  Defined &defined = types[index];
  switch (type.kind) {
  case TypeKind::Bool:
    defined.name = "bool";
    return;
  case TypeKind::Int:
  case TypeKind::Range:
    defined.name = "int64_t";
    return;
  case TypeKind::Time:
    defined.name = prefix + "_time";
    return;
  case TypeKind::Real:
    defined.name = "double";
    return;
  default:
    break;
  }

  const std::string letters = toCLetters(type.name);
  defined.name = scope.claim(prefix + "_" + letters);
  if (type.kind == TypeKind::Enum)
    return defineEnum(type, defined);
  defined.packer = scope.claim(prefix + "_pack_" + letters);
  defined.unpacker = scope.claim(prefix + "_unpack_" + letters);
  if (type.form == rt::TypeForm::Cases)
    defineCases(type, defined);
  else if (type.kind == TypeKind::Struct)
    defineStruct(type, defined);
  else
    defineSequence(type, defined);
}

void CTypes::defineEnum(const rt::Type &type, const Defined &defined) {
  std::string members;
  for (const std::string &name : type.members)
    members += fmt::format("{}  {}", members.empty() ? "" : ",\n", scope.claim(prefix + "_" + toCLetters(name)));
  definitions += fmt::format("typedef enum {0} {{\n{1}\n}} {0};\n\n", defined.name, members);
}

void CTypes::defineStruct(const rt::Type &type, const Defined &defined) {
  for (const rt::Index field : type.fields)
    require(field);
  // In C++ a member must not change what the name of a type means within its struct.
  CScope fields;
  fields.reserve(defined.name);
  for (const rt::Index field : type.fields)
    fields.reserve(nameOf(field));

  std::string members;
  std::string packing;
  std::string unpacking;
  int64_t offset = 0;
  for (size_t position = 0; position < type.fields.size(); ++position) {
    const rt::Index field = type.fields[position];
    const std::string name = fields.claim(toCLetters(type.members[position]));
    members += member(field, name);
    packing += "  " + pack(field, "value->" + name, std::to_string(offset)) + "\n";
    unpacking += "  " + unpack(field, "value->" + name, std::to_string(offset)) + "\n";
    offset += model.types[field].width;
  }
  if (type.fields.empty()) {
    members = "  char unused;\n";
    packing = unpacking = "  (void)value;\n  (void)words;\n";
  }
  defineAggregate(type, defined, members, packing, unpacking);
}

/// The member `kind` says which case it is, and the union `as` has a struct for each case with fields.
void CTypes::defineCases(const rt::Type &type, const Defined &defined) {
  require(type.fields[0]);
  CScope typeNames;
  typeNames.reserve(defined.name);
  for (const rt::Index ofCase : type.cases)
    for (const rt::Index field : model.types[ofCase].fields) {
      require(field);
      typeNames.reserve(nameOf(field));
    }

  CScope caseNames = typeNames;
  std::string alternatives;
  std::string packing = "  " + pack(type.fields[0], "value->kind", "0") + "\n";
  std::string unpacking = "  memset(value, 0, sizeof *value);\n  " + unpack(type.fields[0], "value->kind", "0") + "\n";
  for (size_t number = 0; number < type.cases.size(); ++number) {
    const rt::Type &ofCase = model.types[type.cases[number]];
    if (ofCase.fields.empty())
      continue;
    const std::string caseName = caseNames.claim(toCLetters(ofCase.name));
    const std::string test = fmt::format("  if (words[0] == {}) {{\n", number);
    CScope fields = typeNames;
    alternatives += "    struct {\n";
    packing += test;
    unpacking += test;
    for (size_t position = 0; position < ofCase.fields.size(); ++position) {
      const rt::Index field = ofCase.fields[position];
      const std::string name = fields.claim(toCLetters(ofCase.members[position]));
      const std::string path = fmt::format("value->as.{}.{}", caseName, name);
      const std::string offset = std::to_string(rt::caseFieldOffset(model, type, ofCase, position));
      alternatives += "    " + member(field, name);
      packing += "    " + pack(field, path, offset) + "\n";
      unpacking += "    " + unpack(field, path, offset) + "\n";
    }
    alternatives += "    } " + caseName + ";\n";
    packing += "  }\n";
    unpacking += "  }\n";
  }
  defineAggregate(type, defined, member(type.fields[0], "kind") + "  union {\n" + alternatives + "  } as;\n", packing,
                  unpacking);
}

void CTypes::defineSequence(const rt::Type &type, const Defined &defined) {
  require(type.element);
  const bool isList = type.kind == TypeKind::List;
  const std::string name = rt::isFlagSet(type) ? "has" : "items";
  const std::string item = "value->" + name + "[i]";
  std::string items = member(type.element, fmt::format("{}[{}]", name, std::max<int64_t>(type.length, 1)));
  if (rt::isFlagSet(type)) {
    require(type.index);
    if (const rt::Word low = model.types[type.index].low; low != 0)
      items.insert(0, fmt::format("  /* has[0] stands for {}. */\n", low));
  }
  const std::string offset = fmt::format("{}i * {}", isList ? "1 + " : "", model.types[type.element].width);
  const auto loop = [&](const std::string &condition, const std::string &statement) {
    return fmt::format("  for (int64_t i = 0; i < {}{}; ++i)\n    {}\n", type.length, condition, statement);
  };
  // Only the items that a list holds are read, and all are written, so that no byte of an output is undefined.
  std::string packing = loop(isList ? " && i < words[0]" : "", pack(type.element, item, offset));
  std::string unpacking = loop("", unpack(type.element, item, offset));
  if (isList) {
    packing.insert(0, "  words[0] = (int64_t)value->length;\n");
    unpacking.insert(0, "  value->length = (size_t)words[0];\n");
  }
  defineAggregate(type, defined, (isList ? "  size_t length;\n" : "") + items, packing, unpacking);
}

void CTypes::defineAggregate(const rt::Type &type, const Defined &defined, const std::string &members,
                             const std::string &packing, const std::string &unpacking) {
  if (defined.name != prefix + "_" + type.name)
    definitions += fmt::format("/* {} */\n", toCommentText(type.name));
  definitions += fmt::format("typedef struct {0} {{\n{1}}} {0};\n\n", defined.name, members);
  conversions += fmt::format("static inline void {}(const {} *value, int64_t *words) {{\n{}}}\n\n", defined.packer,
                             defined.name, packing);
  conversions += fmt::format("static inline void {}({} *value, const int64_t *words) {{\n{}}}\n\n", defined.unpacker,
                             defined.name, unpacking);
}

std::string CTypes::member(rt::Index index, const std::string &declarator) const {
  const rt::Type &type = model.types[index];
  const std::string range = type.kind == TypeKind::Range ? fmt::format(" /* {}..{} */", type.low, type.high) : "";
  return fmt::format("  {} {};{}\n", nameOf(index), declarator, range);
}

std::string CTypes::parameter(rt::Index type, const std::string &name) const {
  return isAggregate(type) ? fmt::format("const {} *{}", nameOf(type), name) : fmt::format("{} {}", nameOf(type), name);
}

std::string CTypes::pack(rt::Index type, const std::string &value, const std::string &offset) const {
  if (isAggregate(type))
    return fmt::format("{}(&{}, words + {});", types.at(type).packer, value, offset);
  if (model.types[type].kind == TypeKind::Real)
    return fmt::format("memcpy(words + {}, &{}, sizeof(double));", offset, value);
  return fmt::format("words[{}] = {};", offset, value);
}

std::string CTypes::unpack(rt::Index type, const std::string &value, const std::string &offset) const {
  if (isAggregate(type))
    return fmt::format("{}(&{}, words + {});", types.at(type).unpacker, value, offset);
  switch (model.types[type].kind) {
  case TypeKind::Real:
    return fmt::format("memcpy(&{}, words + {}, sizeof(double));", value, offset);
  case TypeKind::Bool:
    return fmt::format("{} = words[{}] != 0;", value, offset);
  case TypeKind::Enum:
    return fmt::format("{} = ({})words[{}];", value, nameOf(type), offset);
  default:
    return fmt::format("{} = words[{}];", value, offset);
  }
}

} // namespace aptc
