//! `relc lsp`, over the protocol.

use std::io::BufReader;
use std::process::{Child, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::support::{Scratch, command};

const MODEL: &str = "import std.redundancy;
param lambda = 1e-3/h;
mission 1000 h;
environment Sea { calm -> rough at 1/h; rough -> calm at 1/h; }
block Line(wear: Rate) {
  component Pump { rate = wear; }
  top Down = Pump;
}
instance Left = Line(wear = lambda);
instance Cpu = Tmr(lambda);
/// No coolant.
gate Dry = /* 💧 */ Left.Pump and Left;
top Loss = Dry or Cpu and Sea.rough;
";

struct Client {
    server: Child,
    output: BufReader<ChildStdout>,
    folder: Scratch,
    requests: i32,
}

impl Client {
    fn start(files: &[(&str, &str)]) -> Client {
        let folder = Scratch::with(files);
        let mut server =
            command(&folder.path(""), &["lsp"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        let mut client = Client { server, output, folder, requests: 0 };
        let greeting = client.request("initialize", json!({ "rootUri": client.uri(""), "capabilities": {} })).unwrap();
        assert_eq!(greeting["serverInfo"]["name"], "relc");
        client.notify("initialized", json!({}));
        client
    }

    /// A server with one document open.
    fn with(text: &str) -> Client {
        let mut client = Client::start(&[]);
        client.open("my model.rel", text);
        client
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}", self.folder.path("").canonicalize().unwrap().join(name).display()).replace(' ', "%20")
    }

    fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.to_owned(), params)).write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn receive(&mut self) -> Message {
        Message::read(&mut self.output).unwrap().expect("the server is running")
    }

    fn request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        self.requests += 1;
        let request = Request::new(self.requests.into(), method.to_owned(), params);
        Message::from(request).write(self.server.stdin.as_mut().unwrap()).unwrap();
        loop {
            if let Message::Response(response) = self.receive() {
                return response.response_result.map_err(|error| error.message);
            }
        }
    }

    fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        loop {
            match self.receive() {
                Message::Notification(notice) if notice.params["uri"] == self.uri(name) => {
                    return notice.params["diagnostics"].as_array().unwrap().clone();
                }
                _ => {}
            }
        }
    }

    /// Gives the document's diagnostics. Its text is kept beside it, for [`Self::ask`] to search.
    fn open(&mut self, name: &str, text: &str) -> Vec<Value> {
        self.folder.write(&format!("{name}.txt"), text);
        self.notify(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": self.uri(name), "version": 1, "text": text } }),
        );
        self.diagnostics(name)
    }

    /// Asks about the place where `^` stands in a piece of a document's text.
    fn ask_in(&mut self, name: &str, method: &str, piece: &str, mut params: Value) -> Result<Value, String> {
        let text = self.folder.read(&format!("{name}.txt"));
        let before = &text[..text.find(&piece.replace('^', "")).unwrap() + piece.find('^').unwrap()];
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        params["position"] = json!({ "line": before.matches('\n').count(), "character": character });
        params["range"] = json!({ "start": params["position"], "end": params["position"] });
        params["textDocument"] = json!({ "uri": self.uri(name) });
        self.request(&format!("textDocument/{method}"), params)
    }

    fn ask(&mut self, method: &str, piece: &str) -> Value {
        self.ask_in("my model.rel", method, piece, json!({})).unwrap()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        self.server.wait().ok();
    }
}

fn each<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap()).collect()
}

fn start(located: &Value) -> (u64, u64) {
    let start = &located["range"]["start"];
    (start["line"].as_u64().unwrap(), start["character"].as_u64().unwrap())
}

#[test]
fn diagnostics_follow_the_text_and_have_fixes() {
    let mut client = Client::start(&[]);
    let found = client.open("my model.rel", "gate G = ;\ncomponent /* 💧 */ A { rate = 0.2; }\ntop T = A or G;");
    assert_eq!(each(&found.clone().into(), "code"), ["E0101", "E0204"]);
    assert_eq!(start(&found[1]), (1, 30));
    let actions = client.ask("codeAction", "^0.2");
    assert_eq!(actions[0]["edit"]["changes"][client.uri("my model.rel")][0]["newText"], "0.2/h");
    let change = json!({ "textDocument": { "uri": client.uri("my model.rel"), "version": 2 }, "contentChanges": [{ "text": MODEL }] });
    client.notify("textDocument/didChange", change);
    assert_eq!(client.diagnostics("my model.rel"), Vec::<Value>::new());
}

#[test]
fn other_formats_and_imports_have_diagnostics() {
    let mut client = Client::start(&[("part.rel", "component A { rate = shared_rate; }")]);
    assert_eq!(client.open("tree.dft", "toplevel T;\nT and A B;\nA lambda=1;").len(), 1);
    let found = client.open("main.rel", "top T = A;\nimport \"part.rel\";");
    assert_eq!((found.len(), start(&found[0])), (1, (1, 0)));
    assert_eq!(client.open("main.rel", "top T = A; import \"part.rel\"; let shared_rate = 1/h;").len(), 0);
    assert_eq!(client.open("part.rel", "component A { rate = shared_rate; }").len(), 0);
}

#[test]
fn hover_tells_type_label_and_probability() {
    let mut client = Client::with(MODEL);
    let mut hover = |piece| client.ask("hover", piece)["contents"]["value"].as_str().unwrap().to_owned();
    assert_eq!(hover("= lam^bda"), "```rel\nparam lambda\n```\n\nRate, per hour: `0.001/h`");
    assert_eq!(
        hover("= ^Dry"),
        "```rel\ngate Dry\n```\n\nNo coolant.\n\nEvent\n\nProbability of Dry by 1000 h: **0.632121** (exact)"
    );
    assert!(hover("^Tmr").contains("block Tmr(rate: Rate, voter: Rate = 0/h)\n```\n\nTriple modular"));
    assert!(hover("= ^wear").contains("wear: Rate\n"));
    assert!(hover("1000 ^h").contains("An hour."));
}

#[test]
fn definitions_and_references_are_found() {
    let mut client = Client::with(&format!("{MODEL}gate Unfinished = Left."));
    assert_eq!(start(&client.ask("definition", "Left.^Pump")), (5, 12));
    assert_eq!(start(&client.ask("definition", "Sea.rough^")), (3, 26));
    let uses = client.ask("references", "(^wear: ");
    assert_eq!(uses.as_array().unwrap().iter().map(start).collect::<Vec<_>>(), [(4, 11), (5, 26), (8, 21)]);
    let library = client.ask("definition", "^Tmr");
    let text = std::fs::read_to_string(library["uri"].as_str().unwrap().strip_prefix("file://").unwrap()).unwrap();
    assert!(text.lines().nth(start(&library).0 as usize).unwrap().starts_with("block Tmr("));
}

#[test]
fn renaming_reaches_importers_and_refuses_a_clash() {
    let part = "param wear = 1/h;\ncomponent A[i in 1..2] { rate = i * wear; }";
    let mut client =
        Client::start(&[("part.rel", part), ("sub/main.rel", "import \"../part.rel\";\ncomponent B { rate = wear; }")]);
    client.open("part.rel", part);
    let mut rename = |name: &str| client.ask_in("part.rel", "rename", "* ^wear", json!({ "newName": name }));
    for clash in ["B", "i", "h"] {
        assert!(rename(clash).unwrap_err().contains("would change"), "{clash}");
    }
    let changes = rename("wear rate").unwrap()["changes"].clone();
    assert_eq!(each(&changes[client.uri("part.rel")], "newText"), ["`wear rate`"; 2]);
    assert_eq!(start(&changes[client.uri("sub/main.rel")][0]), (1, 21));
}

#[test]
fn completion_knows_its_context() {
    let unfinished = "gate A = Left.\ngate B = Sea.\ncomponent C { ra }\nlet f(x: ) = 3 \nimport std.\ngate D = any(La";
    let mut client = Client::with(&[MODEL, unfinished].concat());
    let mut labels = |piece| each(&client.ask("completion", piece)["items"], "label").join(" ");
    assert_eq!(labels("Left.^\n"), "wear Pump Down");
    assert_eq!(labels("Sea.^\n"), "calm rough");
    assert!(labels("{ ra^ }").starts_with("count rate probability"));
    assert!(labels("x: ^)").starts_with("Int Real"));
    assert!(labels("3 ^\n").starts_with("ms s min h"));
    assert!(labels("std.^\n").contains("raid"));
    assert!(labels("^top Loss").starts_with("import param"));
    let names = labels("any(La^");
    assert!(names.contains("lambda") && names.contains("atleast") && !names.contains("Pump"));
    assert!(labels("Down = ^").contains("Pump"));
}

#[test]
fn outline_and_formatting() {
    let mut client = Client::with(&MODEL.replace(" = ", "="));
    let outline = client.ask("documentSymbol", "^import");
    assert_eq!(each(&outline, "name"), ["lambda", "Sea", "Line", "Left", "Cpu", "Dry", "Loss"]);
    assert_eq!(each(&outline[2]["children"], "name"), ["Pump", "Down"]);
    assert_eq!(client.ask("formatting", "^import")[0]["newText"], MODEL);
}

#[test]
fn odd_requests_are_answered_and_shutdown_is_clean() {
    let mut client = Client::with("top T = true;");
    assert!(client.request("textDocument/moniker", json!({})).unwrap_err().contains("not supported"));
    assert!(client.request("textDocument/hover", json!(null)).unwrap_err().contains("not open"));
    let far =
        json!({ "textDocument": { "uri": client.uri("my model.rel") }, "position": { "line": 99, "character": 99 } });
    assert_eq!(client.request("textDocument/hover", far), Ok(Value::Null));
    client.request("shutdown", Value::Null).unwrap();
    client.notify("exit", Value::Null);
    assert!(client.server.wait().unwrap().success());
}
