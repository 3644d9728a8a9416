#pragma once

#include "aptc/Support/SourceManager.h"

#include <llvm/IR/DIBuilder.h>
#include <llvm/IR/Module.h>

namespace aptc::codegen {

/// Debug information that maps the code of one module to the lines of the specification.
class LineTables {
public:
  LineTables(llvm::Module &module, const SourceManager &sources);

  /// `loc` must be valid.
  llvm::DILocation *locate(llvm::Function &function, SourceLoc loc);
  /// Call it once the module is complete. Code that has no line of its own gets line 0, which debuggers pass over.
  void finish();

private:
  llvm::DIFile *fileOf(FileId file);
  llvm::DISubprogram *describe(llvm::Function &function, SourcePosition position);

  llvm::Module &module;
  const SourceManager &sources;
  llvm::DIBuilder builder;
};

} // namespace aptc::codegen
