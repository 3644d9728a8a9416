#pragma once

#include "Ast.h"
#include "aptc/Support/Diagnostics.h"

namespace aptc {

/// Adds a file's declarations to the tree, skipping those with syntax errors. Returns false if too much is missing for
/// the rest to be checked.
bool parseFile(FileId file, ast::Tree &tree, Diagnostics &diagnostics);

/// As parseFile, followed by each file that it imports, once. The `init` of an imported file is dropped. A null reader
/// stands for the disk.
bool parseWithImports(FileId file, ImportReader *reader, ast::Tree &tree, SourceManager &sources,
                      Diagnostics &diagnostics);

/// The path of the file that an `import` in the file at `importer` names.
std::string importedPath(const std::string &importer, const std::string &written);

/// Parses a file that is one expression. Returns null after a syntax error.
const ast::Expr *parseExpression(FileId file, ast::Tree &tree, Diagnostics &diagnostics);

/// Adds the measure that a file holds, perhaps without its keyword, its name and its `;`.
void parseMeasure(FileId file, ast::Tree &tree, Diagnostics &diagnostics);

} // namespace aptc
