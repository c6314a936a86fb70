//! The caller's pointers as references and slices. Each is called by its name in the header, for errors.

use std::{mem::MaybeUninit, slice};

use crate::status::{Failure, Result};

/// Where a function puts the handle that it makes.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<Option<Box<T>>>>;

pub fn given<T>(pointer: Option<T>, name: &str) -> Result<T> {
    pointer.ok_or_else(|| Failure::invalid(format!("`{name}` is NULL")))
}

/// Sets the handle to null first, so that it is null after any failure.
pub fn make<T>(out: Out<T>, name: &str, work: impl FnOnce() -> Result<T>) -> Result<()> {
    let handle = given(out, name)?.write(None);
    *handle = Some(Box::new(work()?));
    Ok(())
}

/// # Safety
/// Unless it is null, `start` points to `count` values, which do not change while the slice lives.
pub unsafe fn array<'a, T>(start: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    // SAFETY: `check` and the caller's promise together are what `from_raw_parts` needs.
    check(start, count, name)
        .map(|()| if count == 0 { &[] } else { unsafe { slice::from_raw_parts(start, count) } })
}

/// # Safety
/// Unless it is null, `start` points to room for `count` values, which nothing else uses while the slice lives.
pub unsafe fn room<'a, T>(start: *mut T, count: usize, name: &str) -> Result<&'a mut [MaybeUninit<T>]> {
    check(start, count, name)?;
    // SAFETY: as in `array`.
    Ok(if count == 0 { &mut [] } else { unsafe { slice::from_raw_parts_mut(start.cast(), count) } })
}

fn check<T>(start: *const T, count: usize, name: &str) -> Result<()> {
    let fault = match count {
        0 => return Ok(()),
        _ if start.is_null() => "is NULL",
        _ if !start.is_aligned() => "is not aligned",
        _ if count > isize::MAX as usize / size_of::<T>() => "cannot be as long as its count says",
        _ => return Ok(()),
    };
    Err(Failure::invalid(format!("`{name}` {fault}")))
}
