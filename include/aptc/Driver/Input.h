#pragma once

#include "aptc/Frontend/Frontend.h"
#include "aptc/Linear/LinearForm.h"
#include "aptc/System/System.h"

namespace aptc {

/// What can be compiled or searched: a specification, or a system that was read from text.
struct Input {
  std::unique_ptr<Module> module; ///< Null after an error.
  // Only for a system. The form is empty until a Pipeline fills it.
  std::unique_ptr<linear::LinearForm> form;
  std::optional<sys::System> system;

  explicit operator bool() const { return module != nullptr; }
};

/// Reads the text of a system under those of the options that can apply to one, and reports the others.
Input readSystem(FileId file, const FrontendOptions &options, const SourceManager &sources, Diagnostics &diagnostics);

} // namespace aptc
