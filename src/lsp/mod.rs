//! `relc lsp`: the language server, on standard input and output.

mod completion;
mod diagnostics;
mod hover;
mod index;
mod navigation;
mod protocol;
mod workspace;

use std::panic::{AssertUnwindSafe, catch_unwind};

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use protocol::{Reply, path_of};
use workspace::Workspace;

/// Serves one client until it says `exit` or goes away.
pub(crate) fn serve() -> Result<(), String> {
    let (connection, threads) = Connection::stdio();
    let outcome = run(&connection);
    drop(connection);
    outcome.and_then(|()| threads.join().map_err(|error| error.to_string()))
}

fn capabilities() -> Value {
    json!({
        "textDocumentSync": { "openClose": true, "change": 1, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": { "prepareProvider": true },
        "completionProvider": { "triggerCharacters": ["."] },
        "documentSymbolProvider": true,
        "documentFormattingProvider": true,
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
    })
}

fn run(connection: &Connection) -> Result<(), String> {
    let (id, client) = connection.initialize_start().map_err(|error| error.to_string())?;
    let server = json!({ "name": "relc", "version": env!("CARGO_PKG_VERSION") });
    let greeting = json!({ "capabilities": capabilities(), "serverInfo": server });
    connection.initialize_finish(id, greeting).map_err(|error| error.to_string())?;
    let send = |message: Message| connection.sender.send(message).map_err(|_| "the client has gone away".to_owned());
    let mut workspace = Workspace::new(client["rootUri"].as_str().map(path_of));
    let (mut is_stale, mut is_shut_down) = (false, false);
    for message in &connection.receiver {
        match message {
            Message::Notification(notice) if notice.method == "exit" => {
                return if is_shut_down { Ok(()) } else { Err("the client said `exit` before `shutdown`".to_owned()) };
            }
            Message::Request(request) if is_shut_down => {
                send(
                    Response::new_err(
                        request.id,
                        ErrorCode::InvalidRequest as i32,
                        "the server is shut down".to_owned(),
                    )
                    .into(),
                )?;
            }
            Message::Request(request) => {
                is_shut_down = request.method == "shutdown";
                send(respond(&mut workspace, request).into())?;
            }
            Message::Notification(notice) => {
                is_stale |= workspace.notice(&notice.method, &notice.params);
                if notice.method == "textDocument/didClose" {
                    send(publish(json!({ "uri": notice.params["textDocument"]["uri"], "diagnostics": [] })))?;
                }
            }
            Message::Response(_) => {}
        }
        // While keystrokes are still waiting, what would be found is out of date already.
        if connection.receiver.is_empty() && std::mem::take(&mut is_stale) {
            let all = catch_unwind(AssertUnwindSafe(|| diagnostics::of_open_documents(&mut workspace)));
            all.unwrap_or_default().into_iter().try_for_each(|params| send(publish(params)))?;
        }
    }
    Ok(())
}

fn publish(params: Value) -> Message {
    Notification::new("textDocument/publishDiagnostics".to_owned(), params).into()
}

fn respond(workspace: &mut Workspace, Request { id, method, params }: Request) -> Response {
    let handler: fn(&mut Workspace, &Value) -> Reply = match method.strip_prefix("textDocument/").unwrap_or(&method) {
        "shutdown" => |_, _| Ok(Value::Null),
        "hover" => hover::hover,
        "completion" => completion::complete,
        "definition" => navigation::definition,
        "references" => navigation::references,
        "documentHighlight" => navigation::highlights,
        "prepareRename" => navigation::prepare_rename,
        "rename" => navigation::rename,
        "documentSymbol" => navigation::outline,
        "formatting" => diagnostics::formatting,
        "codeAction" => diagnostics::quick_fixes,
        _ => return Response::new_err(id, ErrorCode::MethodNotFound as i32, format!("`{method}` is not supported")),
    };
    match catch_unwind(AssertUnwindSafe(|| handler(workspace, &params))) {
        Ok(Ok(result)) => Response::new_ok(id, result),
        Ok(Err(why)) => Response::new_err(id, ErrorCode::RequestFailed as i32, why),
        Err(_) => Response::new_err(id, ErrorCode::InternalError as i32, format!("relc failed in `{method}`")),
    }
}
