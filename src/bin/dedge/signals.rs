//! Ctrl-C and its like end the program as usual, but first remove the drafts of its outputs.

#![allow(unsafe_code)]

use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM},
    iterator::Signals,
    low_level::emulate_default_handler,
};

pub fn watch() {
    // A handler would make the program end on a signal that its caller has told it to ignore.
    let Ok(mut signals) =
        Signals::new([SIGHUP, SIGINT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal)))
    else {
        return;
    };
    std::thread::spawn(move || {
        for signal in &mut signals {
            dedge::job::discard_drafts();
            _ = emulate_default_handler(signal);
        }
    });
}

fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
