#pragma once

#include "Workspace.h"

#include <functional>

namespace aptc::lsp {

/// Handles the messages of one conversation, from `initialize` to `exit`.
class Dispatcher {
public:
  Dispatcher(std::function<void(json::Object)> send, llvm::IntrusiveRefCntPtr<llvm::vfs::FileSystem> disk)
      : send(std::move(send)), workspace(std::move(disk)) {}

  void handle(std::string_view text);
  /// As Connection::catchUp.
  bool catchUp();

  std::optional<bool> exitedCleanly;

private:
  enum class Phase : uint8_t { Starting, Running, ShutDown };

  void dispatch(const json::Value &message);
  json::Value answer(llvm::StringRef method, const json::Value &params);
  std::optional<json::Value> answerAboutDocument(llvm::StringRef method, const json::Value &params);
  void takeNotice(llvm::StringRef method, const json::Value &params);
  json::Value initialize(const json::Value &params);
  void changeFolders(llvm::ArrayRef<json::Value> folders, bool adds);
  void changeDocument(const json::Value &params);
  void warnIfPartlyListed();
  void notify(const char *method, json::Object params);
  void refuse(json::Value id, const RequestError &error);

  std::function<void(json::Object)> send;
  Workspace workspace;
  ClientAbilities client;
  Phase phase = Phase::Starting;
  /// By URI, the analysis whose diagnostics the editor has.
  std::map<std::string, std::shared_ptr<const Snapshot>> published;
  /// The URIs of the documents whose diagnostics may be out of date. The one that the user is typing in is last.
  std::vector<std::string> behind;
};

} // namespace aptc::lsp
