//! State that one part of a search shares between its rooms.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic ends the whole check, so a poisoned lock needs no care.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
