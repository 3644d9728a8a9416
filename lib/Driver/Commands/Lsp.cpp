#include "aptc/Driver/Command.h"
#include "aptc/Server/Server.h"

namespace aptc {
namespace {

class Lsp final : public Command {
public:
  void declare(CommandLine &line) override {
    // Some editors pass it to every server.
    line.flag("--stdio", usesStandardStreams, "Use standard input and output, which is the default").hidden();
  }

  /// The protocol asks for exit code 1 if the editor leaves without a shutdown.
  ExitCode run() override { return static_cast<ExitCode>(lsp::serveStandardStreams() ? 0 : 1); }

private:
  bool usesStandardStreams = false;
};

const RegisterCommand<Lsp> lspEntry({
    .name = "lsp",
    .summary = "Serve an editor with the Language Server Protocol, on standard input and output",
    .examples = "aptc lsp",
    .details = "An editor starts this command. editors.md in the manual has the set-up for Neovim, Emacs and VS Code.",
});

} // namespace
} // namespace aptc
