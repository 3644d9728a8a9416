#include "Dispatcher.h"

#include "Features.h"

#include <algorithm>

namespace aptc::lsp {
namespace {

/// LLVM's reader of JSON recurses, and the protocol's own messages are a dozen levels deep.
constexpr int MaxJsonDepth = 200;

enum class MessageType : uint8_t { Error = 1, Warning = 2 };

bool nestsTooDeep(std::string_view text) {
  int depth = 0;
  bool inString = false;
  for (size_t i = 0; i < text.size() && depth <= MaxJsonDepth; ++i) {
    if (text[i] == '"')
      inString = !inString;
    else if (inString)
      i += text[i] == '\\' ? 1 : 0;
    else
      depth += text[i] == '[' || text[i] == '{' ? 1 : text[i] == ']' || text[i] == '}' ? -1 : 0;
  }
  return depth > MaxJsonDepth;
}

json::Value parseMessage(std::string_view text) {
  if (nestsTooDeep(text))
    throw RequestError(ErrorCode::ParseError, fmt::format("the message nests deeper than {} levels", MaxJsonDepth));
  // Some editors send a buffer's bytes as they are. Refusing those would leave the document out of step for good.
  llvm::Expected<json::Value> message = json::isUTF8(text) ? json::parse(text) : json::parse(json::fixUTF8(text));
  if (!message)
    throw RequestError(ErrorCode::ParseError, "the message is not JSON: " + llvm::toString(message.takeError()));
  return std::move(*message);
}

json::Value serverCapabilities() {
  constexpr int IncrementalSync = 2;
  json::Object folders{{"supported", true}, {"changeNotifications", true}};
  return json::Object{
      {"positionEncoding", "utf-16"},
      {"textDocumentSync", json::Object{{"openClose", true}, {"change", IncrementalSync}, {"save", true}}},
      {"codeActionProvider", json::Object{{"codeActionKinds", json::Array{"quickfix"}}}},
      {"completionProvider", json::Object{{"triggerCharacters", json::Array{"."}}}},
      {"signatureHelpProvider", json::Object{{"triggerCharacters", json::Array{"(", ","}}}},
      {"renameProvider", json::Object{{"prepareProvider", true}}},
      {"definitionProvider", true},
      {"referencesProvider", true},
      {"documentHighlightProvider", true},
      {"hoverProvider", true},
      {"documentSymbolProvider", true},
      {"workspaceSymbolProvider", true},
      {"documentFormattingProvider", true},
      {"workspace", json::Object{{"workspaceFolders", std::move(folders)}}}};
}

json::Object watchRequest() {
  json::Object options{{"watchers", json::Array{json::Object{{"globPattern", "**/*.aptc"}}}}};
  json::Object registration{
      {"id", "specifications"}, {"method", "workspace/didChangeWatchedFiles"}, {"registerOptions", std::move(options)}};
  return json::Object{{"id", "watch"},
                      {"method", "client/registerCapability"},
                      {"params", json::Object{{"registrations", json::Array{std::move(registration)}}}}};
}

std::string uriIn(const json::Value &params) {
  return requireString(params, {"textDocument", "uri"});
}

void readVersion(const json::Value &params, Document &document) {
  if (const json::Value *version = lookUp(params, {"textDocument", "version"}))
    document.version = version->getAsInteger().value_or(document.version);
}

} // namespace

void Dispatcher::handle(std::string_view text) {
  try {
    dispatch(parseMessage(text));
  } catch (const RequestError &error) {
    refuse(nullptr, error);
  }
  // Any message may follow a change on the disk, and finding that nothing has changed costs little.
  for (const auto &[uri, document] : workspace.files.documents())
    if (std::ranges::count(behind, uri) == 0)
      behind.insert(behind.begin(), uri);
}

void Dispatcher::dispatch(const json::Value &message) {
  const json::Value *id = lookUp(message, {"id"});
  const json::Value *name = lookUp(message, {"method"});
  if (!name && id && (lookUp(message, {"result"}) || lookUp(message, {"error"})))
    return;
  if (id && !id->getAsString() && !id->getAsInteger())
    throw RequestError(ErrorCode::InvalidRequest, "the 'id' of a request must be a whole number or a string");
  const std::optional<llvm::StringRef> method = name ? name->getAsString() : std::nullopt;
  if (!method)
    return refuse(id ? *id : nullptr, {ErrorCode::InvalidRequest, "a message must be an object with a 'method'"});

  const json::Value nothing(nullptr);
  const json::Value *given = lookUp(message, {"params"});
  const auto fail = [&](const RequestError &error) {
    if (id)
      return refuse(*id, error);
    notify("window/logMessage", json::Object{{"type", static_cast<int>(MessageType::Error)},
                                             {"message", jsonText(method->str() + ": " + error.what())}});
  };
  try {
    if (id)
      send(json::Object{{"id", *id}, {"result", answer(*method, given ? *given : nothing)}});
    else
      takeNotice(*method, given ? *given : nothing);
  } catch (const RequestError &error) {
    fail(error);
  } catch (const std::exception &error) {
    fail({ErrorCode::InternalError, error.what()});
  }
}

json::Value Dispatcher::answer(llvm::StringRef method, const json::Value &params) {
  if (phase == Phase::Starting && method == "initialize")
    return initialize(params);
  if (phase == Phase::Starting)
    throw RequestError(ErrorCode::ServerNotInitialized, "the first request must be 'initialize'");
  if (phase == Phase::ShutDown)
    throw RequestError(ErrorCode::InvalidRequest, "the server has been shut down");
  if (method == "initialize")
    throw RequestError(ErrorCode::InvalidRequest, "the server is already initialized");
  if (method == "shutdown") {
    phase = Phase::ShutDown;
    return nullptr;
  }
  if (method == "workspace/symbol") {
    workspace.forgetListings();
    return listWorkspaceSymbols(workspace, requireString(params, {"query"}));
  }
  if (llvm::StringRef feature = method; feature.consume_front("textDocument/"))
    if (std::optional<json::Value> result = answerAboutDocument(feature, params))
      return std::move(*result);
  throw RequestError(ErrorCode::MethodNotFound, "the server has no method '" + method.str() + "'");
}

std::optional<json::Value> Dispatcher::answerAboutDocument(llvm::StringRef method, const json::Value &params) {
  const auto document = [&]() -> const Document & { return workspace.files.document(uriIn(params)); };
  const auto atCursor = [&](const auto &respond) -> json::Value {
    const Subject subject = workspace.subjectOf(document());
    return respond(subject, subject.snapshot->locationOf(subject.file, requirePosition(params, "position")));
  };
  const auto acrossFiles = [&](const auto &respond) {
    workspace.forgetListings();
    json::Value result = atCursor(respond);
    warnIfPartlyListed();
    return result;
  };

  if (method == "formatting")
    return formatDocument(document());
  if (method == "documentSymbol")
    return listDocumentSymbols(workspace.subjectOf(document()), client);
  if (method == "codeAction") {
    const llvm::ArrayRef<json::Value> only = elementsOf(lookUp(params, {"context", "only"}));
    if (!only.empty() && !llvm::is_contained(only, json::Value("quickfix")))
      return json::Array();
    return listQuickFixes(workspace.subjectOf(document()), requireRange(params), workspace.files, client);
  }
  if (method == "definition")
    return atCursor(findDefinition);
  if (method == "documentHighlight")
    return atCursor(findHighlights);
  if (method == "signatureHelp")
    return atCursor(describeCall);
  if (method == "prepareRename")
    return atCursor(prepareRename);
  if (method == "hover")
    return atCursor([&](const Subject &subject, SourceLoc loc) { return describeName(subject, loc, client); });
  if (method == "completion")
    return atCursor([&](const Subject &subject, SourceLoc loc) {
      const json::Value *trigger = lookUp(params, {"context", "triggerCharacter"});
      return listCompletions(subject, loc, trigger && *trigger == ".");
    });
  if (method == "references")
    return acrossFiles([&](const Subject &subject, SourceLoc loc) {
      return findReferences(workspace, subject, loc, isTrue(lookUp(params, {"context", "includeDeclaration"})));
    });
  if (method == "rename")
    return acrossFiles([&](const Subject &subject, SourceLoc loc) {
      return workspaceEdit(planRename(workspace, subject, loc, requireString(params, {"newName"})), workspace.files,
                           client);
    });
  return std::nullopt;
}

void Dispatcher::takeNotice(llvm::StringRef method, const json::Value &params) {
  if (method == "exit")
    exitedCleanly = phase == Phase::ShutDown;
  if (phase != Phase::Running)
    return;
  if (method == "initialized" && client.watchesOnRequest) {
    send(watchRequest());
  } else if (method == "textDocument/didOpen") {
    std::string text = requireString(params, {"textDocument", "text"});
    Document &document = workspace.files.open(uriIn(params));
    document.text = std::move(text);
    readVersion(params, document);
    workspace.forgetListings();
  } else if (method == "textDocument/didChange") {
    changeDocument(params);
  } else if (method == "textDocument/didClose") {
    const std::string uri = uriIn(params);
    workspace.files.close(uri);
    published.erase(uri);
    std::erase(behind, uri);
    notify("textDocument/publishDiagnostics", json::Object{{"uri", uri}, {"diagnostics", json::Array()}});
  } else if (method == "textDocument/didSave" || method == "workspace/didChangeWatchedFiles") {
    workspace.forgetListings();
  } else if (method == "workspace/didChangeWorkspaceFolders") {
    changeFolders(elementsOf(lookUp(params, {"event", "removed"})), false);
    changeFolders(elementsOf(lookUp(params, {"event", "added"})), true);
  }
}

json::Value Dispatcher::initialize(const json::Value &params) {
  const auto can = [&](llvm::StringRef area, llvm::StringRef feature, llvm::StringRef ability) {
    return lookUp(params, {"capabilities", area, feature, ability});
  };
  client = {.markdown =
                llvm::is_contained(elementsOf(can("textDocument", "hover", "contentFormat")), json::Value("markdown")),
            .nestedSymbols = isTrue(can("textDocument", "documentSymbol", "hierarchicalDocumentSymbolSupport")),
            .versionedEdits = isTrue(can("workspace", "workspaceEdit", "documentChanges")),
            .relatedInformation = isTrue(can("textDocument", "publishDiagnostics", "relatedInformation")),
            .watchesOnRequest = isTrue(can("workspace", "didChangeWatchedFiles", "dynamicRegistration"))};

  changeFolders(elementsOf(lookUp(params, {"workspaceFolders"})), true);
  if (const json::Value *root = lookUp(params, {"rootUri"}))
    if (const std::optional<std::string> path = pathOfUri(root->getAsString().value_or("")))
      workspace.folders.insert(*path);
  phase = Phase::Running;
  return json::Object{{"capabilities", serverCapabilities()},
                      {"serverInfo", json::Object{{"name", "aptc"}, {"version", APTC_VERSION}}}};
}

void Dispatcher::changeFolders(llvm::ArrayRef<json::Value> folders, bool adds) {
  for (const json::Value &folder : folders) {
    const std::optional<std::string> path = pathOfUri(requireString(folder, {"uri"}));
    if (path && adds)
      workspace.folders.insert(*path);
    else if (path)
      workspace.folders.erase(*path);
  }
}

/// A message with a malformed change changes nothing.
void Dispatcher::changeDocument(const json::Value &params) {
  Document &document = workspace.files.document(uriIn(params));
  std::string text = document.text;
  for (const json::Value &change : elementsOf(lookUp(params, {"contentChanges"}))) {
    const json::Value *given = lookUp(change, {"range"});
    if (!given || given->getAsNull()) {
      text = requireString(change, {"text"});
      continue;
    }
    const Range range = requireRange(change);
    const size_t start = offsetInDocument(text, range.start);
    text.replace(start, offsetInDocument(text, range.end) - start, requireString(change, {"text"}));
  }
  document.text = std::move(text);
  readVersion(params, document);
  workspace.files.touch(document);
  std::erase(behind, document.uri);
  behind.push_back(document.uri);
}

bool Dispatcher::catchUp() {
  if (behind.empty() || phase != Phase::Running) {
    workspace.dropUnusedSnapshots();
    return false;
  }
  const Document &document = workspace.files.document(behind.back());
  behind.pop_back();
  try {
    const Subject subject = workspace.subjectOf(document);
    // The old analysis is freed after the editor has its answer.
    const std::shared_ptr<const Snapshot> earlier = std::exchange(published[document.uri], subject.snapshot);
    if (earlier != subject.snapshot)
      notify("textDocument/publishDiagnostics", json::Object{{"uri", document.uri},
                                                             {"version", document.version},
                                                             {"diagnostics", listDiagnostics(subject, client)}});
  } catch (const std::exception &error) {
    notify("window/logMessage",
           json::Object{{"type", static_cast<int>(MessageType::Error)},
                        {"message", jsonText("cannot check " + document.path + ": " + error.what())}});
  }
  return true;
}

void Dispatcher::warnIfPartlyListed() {
  if (workspace.isPartlyListed())
    notify("window/showMessage",
           json::Object{{"type", static_cast<int>(MessageType::Warning)},
                        {"message", "The workspace has too many files to search them all, so a file that imports this "
                                    "one may have been missed. Open a smaller folder."}});
}

void Dispatcher::notify(const char *method, json::Object params) {
  send(json::Object{{"method", method}, {"params", std::move(params)}});
}

void Dispatcher::refuse(json::Value id, const RequestError &error) {
  send(json::Object{{"id", std::move(id)},
                    {"error", json::Object{{"code", error.code}, {"message", jsonText(error.what())}}}});
}

} // namespace aptc::lsp
