#include "LineTables.h"

#include <llvm/IR/InstIterator.h>

#include <filesystem>

namespace aptc::codegen {

LineTables::LineTables(llvm::Module &module, const SourceManager &sources)
    : module(module), sources(sources), builder(module) {
  module.addModuleFlag(llvm::Module::Warning, "Debug Info Version", llvm::DEBUG_METADATA_VERSION);
  builder.createCompileUnit(llvm::dwarf::DW_LANG_C, fileOf(0), "aptc", true, "", 0, "", llvm::DICompileUnit::FullDebug);
}

llvm::DIFile *LineTables::fileOf(FileId file) {
  std::error_code unknown;
  return builder.createFile(sources.name(file), std::filesystem::current_path(unknown).string());
}

llvm::DISubprogram *LineTables::describe(llvm::Function &function, SourcePosition position) {
  if (function.getSubprogram() == nullptr) {
    llvm::DIFile *file = fileOf(position.file);
    function.setSubprogram(builder.createFunction(file, function.getName(), "", file, position.line,
                                                  builder.createSubroutineType(builder.getOrCreateTypeArray({})),
                                                  position.line, llvm::DINode::FlagZero,
                                                  llvm::DISubprogram::SPFlagDefinition));
  }
  return function.getSubprogram();
}

llvm::DILocation *LineTables::locate(llvm::Function &function, SourceLoc loc) {
  const SourcePosition position = sources.position(loc);
  llvm::DILocalScope *scope = describe(function, position);
  if (llvm::DIFile *file = fileOf(position.file); file != scope->getFile())
    scope = builder.createLexicalBlockFile(scope, file);
  return llvm::DILocation::get(module.getContext(), position.line, position.column, scope);
}

void LineTables::finish() {
  for (llvm::Function &function : module) {
    if (function.isDeclaration())
      continue;
    llvm::DILocation *nowhere = llvm::DILocation::get(module.getContext(), 0, 0, describe(function, {}));
    for (llvm::Instruction &instruction : llvm::instructions(function))
      if (!instruction.getDebugLoc())
        instruction.setDebugLoc(nowhere);
  }
  builder.finalize();
}

} // namespace aptc::codegen
