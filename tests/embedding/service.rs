//! The example service, on loopback.

use std::io::Write;
use std::net::{SocketAddr, TcpStream};
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tokio::sync::oneshot;

use crate::pool::{Question, next};

#[expect(dead_code, reason = "its main serves for ever")]
#[path = "../../examples/service.rs"]
mod example;

struct Server {
    address: SocketAddr,
    client: ureq::Agent,
    runtime: Runtime,
}

impl Server {
    /// The stock of the item `asked` is for the test to tell. No script reaches its timeout.
    fn start() -> (Server, Receiver<Question>) {
        let (ask, questions) = channel();
        let stock = move |item: String| {
            let ask = ask.clone();
            async move {
                tokio::time::sleep(Duration::from_millis(1)).await;
                if item != "asked" {
                    return Ok(item.len());
                }
                let (question, answer) = oneshot::channel();
                ask.send(question)?;
                Ok(answer.await?)
            }
        };
        let runtime = Runtime::new().unwrap();
        let address = runtime.block_on(async {
            let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
            let address = listener.local_addr().unwrap();
            let service = example::service(Duration::from_secs(3600), stock).unwrap();
            tokio::spawn(axum::serve(listener, service).into_future());
            address
        });
        let patience = Some(Duration::from_secs(300));
        let config = ureq::Agent::config_builder().proxy(None).http_status_as_error(false);
        (Server { address, client: config.timeout_global(patience).build().into(), runtime }, questions)
    }

    fn get(&self, path: &str) -> String {
        summary(self.client.get(format!("http://{}{path}", self.address)).call().unwrap())
    }

    fn load(&self, shop: &str, rules: &str) -> String {
        summary(self.client.put(format!("http://{}/{shop}/rules", self.address)).send(rules).unwrap())
    }

    /// Sends a request without waiting for its answer. Dropping the result hangs up.
    fn begin(&self, request: &str, body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(self.address).unwrap();
        let text =
            format!("{request} HTTP/1.1\r\nHost: test\r\nContent-Length: {}\r\n\r\n{body}", body.len());
        stream.write_all(text.as_bytes()).unwrap();
        stream
    }
}

/// The status and the first line.
fn summary(mut response: ureq::http::Response<ureq::Body>) -> String {
    let body = response.body_mut().read_to_string().unwrap();
    format!("{} {}", response.status().as_u16(), body.lines().next().unwrap_or_default())
}

const RULES: &str = "HOW TO RETURN price item: RETURN 100 - stock item";

#[test]
fn rules_are_reloaded_under_a_waiting_request() {
    let (server, questions) = Server::start();
    assert_eq!(server.get("/acme/price/tea"), "404 there are no rules for acme");
    assert_eq!(server.load("acme", RULES), "200 loaded");
    assert_eq!(server.get("/acme/price/tea"), "200 97");
    thread::scope(|scope| {
        let waiting = scope.spawn(|| server.get("/acme/price/asked"));
        let question = next(&questions);
        assert!(
            server.load("acme", "HOW TO RETURN price item: RETURN 1\nWRITE 1/0").starts_with("422 error")
        );
        assert_eq!(server.get("/acme/price/tea"), "200 97");
        assert_eq!(server.load("acme", &RULES.replace("100", "200")), "200 loaded");
        assert_eq!(server.get("/acme/price/tea"), "200 197");
        question.send(40).unwrap();
        assert_eq!(waiting.join().unwrap(), "200 60");
    });
}

#[test]
fn a_client_that_hangs_up_cancels_its_script() {
    let (server, questions) = Server::start();
    server.load("acme", RULES);
    for (request, body) in [("GET /acme/price/asked", ""), ("PUT /acme/rules", "PUT stock 'asked' IN x")] {
        let client = server.begin(request, body);
        let mut question = next(&questions);
        drop(client);
        let cancelled = async { tokio::time::timeout(Duration::from_secs(300), question.closed()).await };
        server.runtime.block_on(cancelled).unwrap();
        assert_eq!(server.get("/acme/price/tea"), "200 97");
    }
}

#[test]
fn a_hostile_shop_holds_up_no_other() {
    let (server, questions) = Server::start();
    server.load("acme", RULES);
    let hostile = "HOW TO RETURN price item:
   WHILE item.is.bomb item: PUT item^item IN item
   PUT stock item IN left
   WHILE 1 = 1: PASS
HOW TO REPORT item.is.bomb item: REPORT item|1 = 'b'";
    assert_eq!(server.load("evil", hostile), "200 loaded");
    assert!(server.get("/evil/price/bomb").contains("memory limit"));
    assert!(server.load("evil", "HOW TO RETURN stock item: RETURN 0").contains("protected"));

    let mut clients: Vec<_> = (0..256).map(|_| server.begin("GET /evil/price/asked", "")).collect();
    let waiting: Vec<Question> = clients.iter().map(|_| next(&questions)).collect();
    waiting.into_iter().for_each(|question| question.send(0).unwrap());
    clients.push(server.begin("PUT /evil/rules", "WHILE 1 = 1: PASS"));
    assert_eq!(server.get("/evil/price/tea"), "429 evil has too many requests under way");
    (0..20).for_each(|_| assert_eq!(server.get("/acme/price/tea"), "200 97"));
    assert_eq!(server.load("acme", RULES), "200 loaded");
}
