// Talks to the language server, over files that exist only in memory. The first byte says how to read the input:
//
//   C        as the stream itself, with its headers;
//   {        as one message a line, after the server is initialized;
//   other    as the text of a document, about which every request is then made at several places.
//
// Whatever the server sends must be one JSON object under a right header, and never an internal error.

#include "../FuzzWorker.h"
#include "aptc/Server/Server.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/JSON.h>
#include <llvm/Support/MemoryBuffer.h>
#include <llvm/Support/VirtualFileSystem.h>

#include <algorithm>
#include <cstdlib>

namespace {

namespace json = llvm::json;
using aptc::lsp::Connection;

constexpr const char *DocumentUri = "file:///project/main.aptc";

void checkReply(std::string_view bytes) {
  const auto [header, body] = llvm::StringRef(bytes).split("\r\n\r\n");
  llvm::Expected<json::Value> message = json::parse(body);
  const json::Object *object = message ? message->getAsObject() : nullptr;
  const json::Object *error = object ? object->getObject("error") : nullptr;
  const bool isInternalError =
      (error && error->getInteger("code") == -32603) ||
      (object && object->getString("method") == "window/logMessage" && body.contains("\"cannot check "));
  if (header != "Content-Length: " + std::to_string(body.size()) || !object || isInternalError) {
    llvm::errs() << "the server sent: " << bytes << "\n";
    std::abort();
  }
}

llvm::IntrusiveRefCntPtr<llvm::vfs::FileSystem> makeProject() {
  auto files = llvm::makeIntrusiveRefCnt<llvm::vfs::InMemoryFileSystem>();
  if (files->setCurrentWorkingDirectory("/project"))
    std::abort();
  files->addFile(
      "/project/common.aptc", 0,
      llvm::MemoryBuffer::getMemBuffer("type Bit = 0..1;\r\nact s(Bit), r(Bit), c(Bit);\r\ncomm s | r -> c;\r\n"));
  files->addFile("/project/user.aptc", 0,
                 llvm::MemoryBuffer::getMemBuffer("import \"main.aptc\"; const N: int = 2; init P;"));
  return files;
}

void settle(Connection &connection) {
  while (connection.catchUp()) {
  }
}

void deliver(Connection &connection, llvm::StringRef body) {
  connection.receive("Content-Length: " + std::to_string(body.size()) + "\r\n\r\n" + body.str());
  settle(connection);
}

void call(Connection &connection, const std::string &method, json::Object params, bool isRequest = true) {
  json::Object message{{"method", method}, {"params", std::move(params)}};
  if (isRequest)
    message["id"] = 1;
  std::string body;
  llvm::raw_string_ostream(body) << json::Value(std::move(message));
  deliver(connection, body);
}

void questionDocument(Connection &connection, llvm::StringRef text) {
  const std::string valid = json::isUTF8(text) ? text.str() : json::fixUTF8(text);
  call(connection, "textDocument/didOpen",
       json::Object{{"textDocument", json::Object{{"uri", DocumentUri}, {"text", valid}}}}, false);
  const auto ask = [&](const std::string &method, size_t offset) {
    const llvm::StringRef before = text.take_front(offset);
    const json::Value position =
        json::Object{{"line", before.count('\n')}, {"character", offset - (before.rfind('\n') + 1)}};
    call(
        connection, "textDocument/" + method,
        json::Object{{"textDocument", json::Object{{"uri", DocumentUri}}},
                     {"position", position},
                     {"range", json::Object{{"start", json::Object{{"line", 0}, {"character", 0}}}, {"end", position}}},
                     {"newName", "fresh"}});
  };
  for (const char *method : {"formatting", "documentSymbol", "codeAction"})
    ask(method, text.size());
  constexpr size_t Places = 6;
  for (size_t place = 1; place <= Places; ++place)
    for (const char *method : {"hover", "definition", "completion", "signatureHelp", "documentHighlight", "references"})
      ask(method, text.size() * place / Places);
  ask("rename", text.size() / 2);
}

void exercise(std::string_view bytes) {
  Connection connection(checkReply, makeProject());
  if (bytes.starts_with('C')) {
    const size_t piece = 1 + bytes.size() % 61;
    try {
      for (size_t start = 0; start < bytes.size(); start += piece) {
        connection.receive(bytes.substr(start, piece));
        settle(connection);
      }
    } catch (const std::runtime_error &) {
      return; // A header that gives no length ends the conversation.
    }
    return;
  }
  deliver(connection, bytes.size() % 2 == 0 ? R"({"id":0,"method":"initialize","params":{"rootUri":"file:///project"}})"
                                            : R"({"id":0,"method":"initialize","params":{"capabilities":{
    "workspace":{"workspaceEdit":{"documentChanges":true}},
    "textDocument":{"hover":{"contentFormat":["markdown"]},"publishDiagnostics":{"relatedInformation":true},
                    "documentSymbol":{"hierarchicalDocumentSymbolSupport":true}}}}})");
  if (!bytes.starts_with('{'))
    return questionDocument(connection, bytes);
  for (const llvm::StringRef line : llvm::split(bytes, '\n'))
    deliver(connection, line);
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static auto *const worker = new FuzzWorker(exercise);
  worker->run({reinterpret_cast<const char *>(data), size});
  return 0;
}
