//! Turning a panic into its message. The run then ends, so nothing sees what was left half done.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    /// Whether a panic on this thread goes unprinted.
    static IS_QUIET: Cell<bool> = const { Cell::new(false) };
}

/// For the user's code, whose panic is also printed as usual.
#[inline]
pub(crate) fn catch<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_as(false, work)
}

/// For our code on input that cannot be checked beforehand, where a panic is only a refusal.
///
/// The first call wraps the process's panic hook, which still gets every other panic.
pub(crate) fn catch_quietly<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    static WRAP: Once = Once::new();
    // A thread that is unwinding may not change the hook.
    if !std::thread::panicking() {
        WRAP.call_once(|| {
            let hook = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                // A program that aborts on a panic never gets the error, so it needs the message.
                if cfg!(panic = "abort") || !IS_QUIET.get() {
                    hook(info);
                }
            }));
        });
    }
    catch_as(true, work)
}

#[inline]
fn catch_as<T>(is_quiet: bool, work: impl FnOnce() -> T) -> Result<T, String> {
    let was_quiet = IS_QUIET.replace(is_quiet);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_QUIET.set(was_quiet);
    outcome.map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        text.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("no message").into()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_user_s_code_is_heard_even_inside_ours() {
        let heard = catch_quietly(|| (catch(|| IS_QUIET.get()), IS_QUIET.get()));
        assert_eq!(heard, Ok((Ok(false), true)));
        assert_eq!(catch_quietly(|| panic!("out of range")), Err::<(), _>("out of range".into()));
        assert!(!IS_QUIET.get());
    }
}
