//! An HTTP server that stands for a registry or an issuer.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpListener,
    sync::{Arc, Mutex},
    thread,
};

use rustls::{ServerConfig, ServerConnection, StreamOwned};

pub struct Peer {
    pub url: String,
    /// The head of each request so far.
    pub requests: Arc<Mutex<Vec<String>>>,
}

/// A status, a content type and a body.
type Answer = (u16, &'static str, String);

trait Stream: Read + Write {}

impl<S: Read + Write> Stream for S {}

impl Peer {
    /// `answer` takes its own address and a path.
    pub fn start(answer: impl Fn(&str, &str) -> Answer + Send + 'static) -> Self {
        Self::start_with(None, answer)
    }

    pub fn start_with(
        tls: Option<ServerConfig>,
        answer: impl Fn(&str, &str) -> Answer + Send + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (scheme, tls) = (if tls.is_some() { "https" } else { "http" }, tls.map(Arc::new));
        let peer = Self {
            url: format!("{scheme}://{}", listener.local_addr().unwrap()),
            requests: Arc::default(),
        };
        let (url, requests) = (peer.url.clone(), Arc::clone(&peer.requests));
        thread::spawn(move || {
            for socket in listener.incoming().flatten() {
                let mut stream: Box<dyn Stream> = match tls.clone() {
                    Some(tls) => {
                        Box::new(StreamOwned::new(ServerConnection::new(tls).unwrap(), socket))
                    }
                    None => Box::new(socket),
                };
                let lines = BufReader::new(&mut stream).lines().map_while(Result::ok);
                let head = lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
                let Some(path) = head.split(' ').nth(1) else { continue };
                let (status, kind, body) = answer(&url, path);
                requests.lock().unwrap().push(head);
                let length = body.len();
                let _ = write!(
                    stream,
                    "HTTP/1.1 {status} X\r\ncontent-type: {kind}\r\ncontent-length: {length}\r\nconnection: close\r\n\r\n{body}"
                );
            }
        });
        peer
    }
}
