//! The `linework` program. All of it lives in the library.

fn main() -> std::process::ExitCode {
    #[cfg(target_os = "linux")]
    quiet_mesa();
    // Silent unless LINEWORK_LOG asks, since standard error is for what users must know.
    let mut logger = env_logger::Builder::from_env(env_logger::Env::new().filter_or("LINEWORK_LOG", "off"));
    // The HTTP client would log URLs and headers with their secrets.
    logger.filter_module("ureq", log::LevelFilter::Off).init();
    linework::run_command_line()
}

/// Outside a desktop session, Mesa's layer for choosing a device prints an "error" about Wayland that means nothing.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn quiet_mesa() {
    if ["XDG_RUNTIME_DIR", "DISPLAY", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"]
        .iter()
        .all(|name| std::env::var_os(name).is_none())
    {
        // SAFETY: `main` calls this first, so there is no other thread to be reading the environment.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}
