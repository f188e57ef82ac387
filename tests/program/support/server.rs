//! A web server on the loopback address, which serves a folder and can be told to misbehave.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use super::Folder;

#[derive(Clone, Debug)]
pub struct Request {
    pub path: String,
    pub query: String,
    /// The names are in lower case.
    pub headers: BTreeMap<String, String>,
    /// The number of earlier requests for the same path.
    pub repeat: usize,
}

#[derive(Default)]
pub struct Reply {
    /// A status of 0 leaves the request unanswered until the client hangs up.
    pub status: u16,
    pub headers: BTreeMap<&'static str, String>,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn of(status: u16, body: impl Into<Vec<u8>>) -> Self {
        Self { status, body: body.into(), ..Self::default() }
    }

    pub fn with(mut self, header: &'static str, value: impl ToString) -> Self {
        self.headers.insert(header, value.to_string());
        self
    }
}

type Change = dyn Fn(&Request, Reply) -> Reply + Send + Sync;

struct Site {
    root: PathBuf,
    change: Box<Change>,
    requests: Mutex<Vec<Request>>,
    /// The paths of the unanswered requests whose clients have hung up.
    dropped: Mutex<Vec<String>>,
    has_stopped: AtomicBool,
}

pub struct Server {
    pub url: String,
    port: u16,
    site: Arc<Site>,
}

impl Server {
    pub fn plain(folder: &Folder) -> Self {
        Self::changing(folder, |_, reply| reply)
    }

    /// `change` is given each request and the reply that a sound server would send.
    pub fn changing(folder: &Folder, change: impl Fn(&Request, Reply) -> Reply + Send + Sync + 'static) -> Self {
        Self::start(folder, Box::new(change), None)
    }

    /// Serves by TLS, and writes the certificate of the authority that it has made into `authority.pem`.
    pub fn secure(folder: &Folder) -> Self {
        let mut authority = rcgen::CertificateParams::default();
        authority.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
        authority.distinguished_name.push(rcgen::DnType::CommonName, "Test authority");
        let authority = rcgen::CertifiedIssuer::self_signed(authority, rcgen::KeyPair::generate().unwrap()).unwrap();
        folder.write("authority.pem", authority.pem());
        let key = rcgen::KeyPair::generate().unwrap();
        let own = rcgen::CertificateParams::new(["127.0.0.1".to_owned()]).unwrap().signed_by(&key, &authority).unwrap();
        #[expect(deprecated, reason = "ring is the provider that linework is built with")]
        let config = rustls::ServerConfig::builder().with_no_client_auth();
        let config = config.with_single_cert(vec![own.der().clone()], key.serialize_der().try_into().unwrap()).unwrap();
        Self::start(folder, Box::new(|_, reply| reply), Some(config.into()))
    }

    fn start(folder: &Folder, change: Box<Change>, tls: Option<Arc<rustls::ServerConfig>>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let url = format!("{}://127.0.0.1:{port}", if tls.is_some() { "https" } else { "http" });
        let (requests, dropped) = Default::default();
        let site = Arc::new(Site { root: folder.path(""), change, requests, dropped, has_stopped: false.into() });
        let served = site.clone();
        std::thread::spawn(move || {
            for socket in listener.incoming().flatten().take_while(|_| !served.has_stopped.load(Ordering::SeqCst)) {
                let (site, tls) = (served.clone(), tls.clone());
                std::thread::spawn(move || match tls {
                    Some(config) => {
                        site.answer(rustls::StreamOwned::new(rustls::ServerConnection::new(config).unwrap(), socket))
                    }
                    None => site.answer(socket),
                });
            }
        });
        Self { url, port, site }
    }

    /// Returns the requests since the last call.
    pub fn take_requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.site.requests.lock().unwrap())
    }

    pub fn was_asked_for(&self, path: &str) -> bool {
        self.site.requests.lock().unwrap().iter().any(|request| request.path == path)
    }

    pub fn has_had_dropped(&self, path: &str) -> bool {
        self.site.dropped.lock().unwrap().iter().any(|own| own == path)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.site.has_stopped.store(true, Ordering::SeqCst);
        _ = TcpStream::connect(("127.0.0.1", self.port));
    }
}

impl Site {
    fn answer(&self, mut stream: impl Read + Write) -> Option<()> {
        let mut lines = BufReader::new(&mut stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let target = lines.next()?.split(' ').nth(1)?.to_owned();
        let header = |line: String| line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned()));
        let headers = lines.filter_map(header).collect();
        // A proxy is given the whole URL.
        let target = target.strip_prefix("http://").and_then(|rest| Some(&rest[rest.find('/')?..])).unwrap_or(&target);
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let mut requests = self.requests.lock().unwrap();
        let repeat = requests.iter().filter(|earlier| earlier.path == path).count();
        let request = Request { path: path.to_owned(), query: query.to_owned(), headers, repeat };
        requests.push(request.clone());
        drop(requests);

        let Reply { status, mut headers, body } = (self.change)(&request, self.sound_reply(&request));
        if status == 0 {
            _ = stream.read(&mut [0]);
            self.dropped.lock().unwrap().push(request.path);
            return None;
        }
        headers.entry("Content-Length").or_insert(body.len().to_string());
        let headers: String = headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
        let head = format!("HTTP/1.1 {status} Status\r\nConnection: close\r\n{headers}\r\n");
        stream.write_all(&[head.as_bytes(), &body].concat()).and_then(|()| stream.flush()).ok()
    }

    fn sound_reply(&self, request: &Request) -> Reply {
        let path = percent_encoding::percent_decode_str(&request.path[1..]).decode_utf8_lossy();
        let Ok(body) = std::fs::read(self.root.join(&*path)) else { return Reply::of(404, "") };
        let tag = format!("\"{}\"", blake3::hash(&body));
        let reply =
            if request.headers.get("if-none-match") == Some(&tag) { Reply::of(304, "") } else { Reply::of(200, body) };
        reply.with("ETag", tag).with("Access-Control-Allow-Origin", "*")
    }
}
