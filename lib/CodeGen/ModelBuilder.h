#pragma once

#include "aptc/CodeGen/CodeGen.h"

namespace aptc::codegen {

/// Writes the runtime's description of a linear form, all but the numbers of its functions.
class ModelBuilder {
public:
  explicit ModelBuilder(const Request &request);

  /// A site for aptc_fail. "{}" in the message stands for a value of `type`.
  rt::Index failure(SourceLoc loc, const std::string &message, const Type *type);
  rt::Position position(SourceLoc loc) const;
  rt::Index type(const Type *source);

  rt::Model model;
  std::vector<rt::Index> triggerFunctions; ///< Set by `emitQuestions`: that of the pattern of each rt::Inbox, or -1.

private:
  void addAction(const Action &action, rt::Index heardBy);
  void addDeclarations(const linear::LinearForm &form);
  rt::Location location(const linear::Location &source);
  rt::Summand summand(const linear::Summand &source);
  rt::Argument argument(const Expr *value, int32_t action, const linear::Summand &source);

  const SourceManager &sources;
  linear::Kernel &kernel;
  std::vector<bool> needsPartner; ///< By action: whether its data can decide with whom it communicates.
  std::unordered_map<const Type *, rt::Index> typeIds;
  std::map<std::pair<SourceLoc, std::string>, rt::Index> failureIds;
};

} // namespace aptc::codegen
