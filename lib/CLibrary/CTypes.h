#pragma once

#include "CNames.h"
#include "aptc/Runtime/Model.h"

#include <map>

namespace aptc {

/// The C types for a model's types, and the code that converts their values to and from the runtime's words.
class CTypes {
public:
  CTypes(const rt::Model &model, std::string prefix, CScope &scope);

  /// Defines the type, after those that it holds, unless that is done already.
  void require(rt::Index type);

  /// The declaration of a parameter. Aggregates are passed by pointer.
  [[nodiscard]] std::string parameter(rt::Index type, const std::string &name) const;
  [[nodiscard]] const std::string &nameOf(rt::Index type) const { return types.at(type).name; }
  [[nodiscard]] bool isAggregate(rt::Index type) const { return rt::isAggregate(model.types[type]); }

  /// A statement that stores the object `value` in `words`, from `offset` on.
  [[nodiscard]] std::string pack(rt::Index type, const std::string &value, const std::string &offset) const;
  /// The inverse.
  [[nodiscard]] std::string unpack(rt::Index type, const std::string &value, const std::string &offset) const;

  std::string definitions;
  std::string conversions;

private:
  struct Defined {
    std::string name;
    std::string packer; ///< For an aggregate.
    std::string unpacker;
  };

  void defineEnum(const rt::Type &type, const Defined &defined);
  void defineStruct(const rt::Type &type, const Defined &defined);
  void defineCases(const rt::Type &type, const Defined &defined);
  void defineSequence(const rt::Type &type, const Defined &defined);
  void defineAggregate(const rt::Type &type, const Defined &defined, const std::string &members,
                       const std::string &packing, const std::string &unpacking);
  [[nodiscard]] std::string member(rt::Index type, const std::string &declarator) const;

  const rt::Model &model;
  std::string prefix;
  CScope &scope;
  std::map<rt::Index, Defined> types;
};

} // namespace aptc
