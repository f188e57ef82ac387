//! Handles macOS's requests to open files from Finder or the Dock, and to quit. Both come as messages to the
//! application's delegate, which winit does not pass on.

use std::path::PathBuf;
use std::sync::OnceLock;

use objc2::runtime::{AnyClass, AnyObject, Sel};
use objc2::{class, ffi, msg_send, sel};
use objc2_foundation::{NSArray, NSURL, ns_string};

use super::{Event, Mailbox};

type OpenUrls = extern "C" fn(&AnyObject, Sel, &AnyObject, &NSArray<NSURL>);
type ShouldTerminate = extern "C" fn(&AnyObject, Sel, &AnyObject) -> usize;

static MAILBOX: OnceLock<Mailbox> = OnceLock::new();

/// Call it on the main thread, once the event loop has been made and before it runs.
#[allow(unsafe_code)]
pub fn listen(mailbox: Mailbox) {
    MAILBOX.get_or_init(|| mailbox);
    keep_arguments_from_appkit();
    // SAFETY: both messages take no arguments and return an object or nil, and the event loop keeps the delegate alive.
    // Each method has the signature that AppKit documents for its selector, which its last argument spells out.
    unsafe {
        let application: *mut AnyObject = msg_send![class!(NSApplication), sharedApplication];
        let delegate: *mut AnyObject = msg_send![application, delegate];
        let Some(class) = delegate.as_ref().map(AnyObject::class) else { return };
        let method = std::mem::transmute::<OpenUrls, unsafe extern "C" fn()>(open_urls);
        let class = std::ptr::from_ref::<AnyClass>(class).cast_mut().cast();
        ffi::class_addMethod(class, sel!(application:openURLs:).as_ptr(), Some(method), c"v@:@@".as_ptr());
        let method = std::mem::transmute::<ShouldTerminate, unsafe extern "C" fn()>(should_terminate);
        ffi::class_addMethod(class, sel!(applicationShouldTerminate:).as_ptr(), Some(method), c"Q@:@".as_ptr());
        // AppKit notes what a delegate answers to when it is set.
        let () = msg_send![application, setDelegate: std::ptr::null::<AnyObject>()];
        let () = msg_send![application, setDelegate: delegate];
    }
}

#[allow(unsafe_code)]
extern "C" fn open_urls(_: &AnyObject, _: Sel, _: &AnyObject, urls: &NSArray<NSURL>) {
    // SAFETY: `path` only reads a URL, which AppKit keeps alive for this call.
    let paths = urls.iter().filter_map(|url| unsafe { url.path() }).map(|path| PathBuf::from(path.to_string()));
    if let Some(mailbox) = MAILBOX.get() {
        mailbox.send(Event::Opened(paths.collect()));
    }
}

extern "C" fn should_terminate(_: &AnyObject, _: Sel, _: &AnyObject) -> usize {
    const TERMINATE_CANCEL: usize = 0;
    const TERMINATE_NOW: usize = 1;
    if super::shutdown::has_unsaved_work()
        && let Some(mailbox) = MAILBOX.get()
    {
        mailbox.send(Event::AskedToQuit);
        return TERMINATE_CANCEL;
    }
    TERMINATE_NOW
}

/// AppKit would otherwise send the command line's files a second time, as files to open.
#[allow(unsafe_code)]
fn keep_arguments_from_appkit() {
    let key = ns_string!("NSTreatUnknownArgumentsAsOpen");
    let no = ns_string!("NO");
    // SAFETY: each message has the arguments and the result that Foundation documents, and no object is kept.
    unsafe {
        let choice: *mut AnyObject = msg_send![class!(NSDictionary), dictionaryWithObject: no, forKey: key];
        let defaults: *mut AnyObject = msg_send![class!(NSUserDefaults), standardUserDefaults];
        let () = msg_send![defaults, registerDefaults: choice];
    }
}
