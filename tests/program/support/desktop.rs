//! The real window on a private X display, driven with xdotool.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{self, ConnectionExt, EventMask};
use x11rb::wrapper::ConnectionExt as _;

use super::{Folder, Picture};

/// Only there to end a test that has hung.
const PATIENCE: Duration = Duration::from_secs(120);

#[track_caller]
pub fn until<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// With its display's name.
fn start_x_server() -> (Process, String) {
    let mut xvfb = Command::new("Xvfb");
    xvfb.args("-displayfd 1 -nolisten tcp -noreset -screen 0 1400x900x24".split(' '))
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let mut server = Process(xvfb.spawn().expect("Xvfb is missing: scripts/test installs it"));
    let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    (server, format!(":{number}"))
}

fn viewer(folder: &Folder, arguments: &str) -> Command {
    let mut command = folder.command(&format!("--screenshot-dir shots --size 400x300 {arguments}"));
    command.env("DBUS_SESSION_BUS_ADDRESS", "disabled:");
    command
}

pub struct Desktop {
    // In the order in which they must end.
    viewer: Process,
    _compositor: Option<Process>,
    _server: Process,
    pub folder: Folder,
    display: String,
    pub window: String,
    shots: usize,
}

impl Desktop {
    pub fn open(folder: Folder, arguments: &str) -> Self {
        Self::open_with(folder, arguments, &[])
    }

    /// With these variables in the viewer's environment.
    pub fn open_with(folder: Folder, arguments: &str, variables: &[(&str, &str)]) -> Self {
        let (server, display) = start_x_server();
        let mut viewer = viewer(&folder, arguments);
        let viewer = Process(viewer.env("DISPLAY", &display).envs(variables.iter().copied()).spawn().unwrap());
        let mut desktop =
            Self { viewer, _compositor: None, _server: server, folder, display, window: String::new(), shots: 0 };
        desktop.window = desktop.focus("linework");
        desktop
    }

    /// In a Wayland compositor, which is itself a window that xdotool can drive.
    pub fn open_on_wayland(folder: Folder, arguments: &str) -> Self {
        let (server, display) = start_x_server();
        let mut weston = Command::new("weston");
        weston.args(
            "--backend=x11-backend.so --use-pixman --shell=kiosk-shell.so --no-config --socket=wayland-0".split(' '),
        );
        weston.env("DISPLAY", &display).env("XDG_RUNTIME_DIR", folder.path("")).stderr(Stdio::null());
        let compositor = Process(weston.spawn().expect("weston is missing: scripts/test installs it"));
        until("the compositor", || folder.path("wayland-0").exists().then_some(()));
        let viewer = Process(viewer(&folder, arguments).env("WAYLAND_DISPLAY", "wayland-0").spawn().unwrap());
        let mut desktop = Self {
            viewer,
            _compositor: Some(compositor),
            _server: server,
            folder,
            display,
            window: String::new(),
            shots: 0,
        };
        desktop.window = desktop.focus("Weston");
        desktop
    }

    /// Waits for a window whose title or class matches, and gives it the keyboard. Returns its id.
    #[track_caller]
    pub fn focus(&self, title: &str) -> String {
        let search = format!("search --onlyvisible {title}");
        let window = until(title, || self.xdotool(&search).lines().next().map(str::to_owned));
        self.xdotool(&format!("windowfocus --sync {window}"));
        window
    }

    /// How many pixels of the whole screen have this colour.
    pub fn pixels_of(&self, [red, green, blue]: [u8; 3]) -> usize {
        let (connection, screen) = x11rb::connect(Some(&self.display)).unwrap();
        let xproto::Screen { root, width_in_pixels, height_in_pixels, .. } = connection.setup().roots[screen];
        let image =
            connection.get_image(xproto::ImageFormat::Z_PIXMAP, root, 0, 0, width_in_pixels, height_in_pixels, !0);
        image.unwrap().reply().unwrap().data.chunks(4).filter(|pixel| pixel[..3] == [blue, green, red]).count()
    }

    pub fn xdotool(&self, arguments: &str) -> String {
        let output = Command::new("xdotool").args(arguments.split(' ')).env("DISPLAY", &self.display).output().unwrap();
        String::from_utf8(output.stdout).unwrap()
    }

    /// Ends the viewer with a signal, such as `TERM`, and starts another with these arguments.
    pub fn restart_after(&mut self, signal: &str, arguments: &str) {
        Command::new("sh").args(["-c", &format!("kill -{signal} {}", self.viewer.0.id())]).status().unwrap();
        until("the viewer to end", || (!self.is_running()).then_some(()));
        until("its window to go", || self.xdotool("search --onlyvisible linework").is_empty().then_some(()));
        self.viewer = Process(viewer(&self.folder, arguments).env("DISPLAY", &self.display).spawn().unwrap());
        self.window = self.focus("linework");
    }

    pub fn resize(&self, width: u32, height: u32) {
        self.xdotool(&format!("windowsize {} {width} {height}", self.window));
    }

    pub fn is_running(&mut self) -> bool {
        self.viewer.0.try_wait().unwrap().is_none()
    }

    #[track_caller]
    pub fn await_title(&self, title: &str) {
        until(title, || (self.xdotool(&format!("getwindowname {}", self.window)).trim() == title).then_some(()));
    }

    /// Presses F12, and returns the file's name with its picture.
    pub fn screenshot(&mut self) -> (String, Picture) {
        self.screenshot_by("F12")
    }

    pub fn screenshot_by(&mut self, keys: &str) -> (String, Picture) {
        self.xdotool(&format!("key {keys}"));
        self.shots += 1;
        let newest = until("a screenshot", || {
            let files = self.folder.path("shots").read_dir().ok()?.map(|file| file.unwrap().path());
            let pictures: Vec<_> =
                files.filter(|path| path.extension().is_some_and(|ending| ending == "png")).collect();
            (pictures.len() == self.shots)
                .then(|| pictures.into_iter().max_by_key(|path| path.metadata().unwrap().modified().unwrap()))?
        });
        let name = format!("shots/{}", newest.file_name().unwrap().display());
        (name.clone(), self.folder.picture(&name))
    }

    /// Takes screenshots until one passes the test.
    #[track_caller]
    pub fn await_picture(&mut self, what: &str, test: impl Fn(&Picture) -> bool) -> (String, Picture) {
        until(what, || Some(self.screenshot()).filter(|(_, picture)| test(picture)))
    }

    /// Plays a file manager's part in the XDND protocol.
    pub fn drop_files(&self, names: &[&str]) {
        let (server, screen) = x11rb::connect(Some(&self.display)).unwrap();
        let (source, target) = (server.generate_id().unwrap(), self.window.parse().unwrap());
        let (root, class) = (server.setup().roots[screen].root, xproto::WindowClass::INPUT_ONLY);
        server.create_window(0, source, root, 0, 0, 1, 1, 0, class, 0, &Default::default()).unwrap();
        let atom = |name: &str| server.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom;
        let tell = |kind: &str, [a, b, c, d]: [u32; 4]| {
            let message = xproto::ClientMessageEvent::new(32, target, atom(kind), [source, a, b, c, d]);
            server.send_event(false, target, EventMask::NO_EVENT, message).unwrap().check().unwrap();
        };
        let next_event = || server.poll_for_event().unwrap();

        server.set_selection_owner(source, atom("XdndSelection"), x11rb::CURRENT_TIME).unwrap();
        tell("XdndEnter", [5 << 24, atom("text/uri-list"), 0, 0]);
        tell("XdndPosition", [0, 400 << 16 | 200, 0, atom("XdndActionCopy")]);
        let xproto::SelectionRequestEvent { time, requestor, selection, target: kind, property, .. } =
            until("a request for the files", || {
                if let Event::SelectionRequest(request) = next_event()? { Some(request) } else { None }
            });
        let list: String =
            names.iter().map(|name| format!("file://{}\r\n", self.folder.path(name).display())).collect();
        server.change_property8(xproto::PropMode::REPLACE, requestor, property, kind, list.as_bytes()).unwrap();
        let response_type = xproto::SELECTION_NOTIFY_EVENT;
        let answer = xproto::SelectionNotifyEvent {
            response_type,
            sequence: 0,
            time,
            requestor,
            selection,
            target: kind,
            property,
        };
        server.send_event(false, requestor, EventMask::NO_EVENT, answer).unwrap();
        tell("XdndDrop", [0; 4]);
        until("the drop to be taken", || {
            matches!(next_event()?, Event::ClientMessage(message) if message.type_ == atom("XdndFinished"))
                .then_some(())
        });
    }
}
