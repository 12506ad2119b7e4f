//! Interned strings: equal names are one pointer, so they copy, compare and hash in constant time.

use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{LazyLock, Mutex, PoisonError};

/// An interned string, which lives as long as the process.
#[derive(Clone, Copy, Eq)]
pub struct Name(&'static &'static str);

static ALL: LazyLock<Mutex<FxHashMap<&'static str, Name>>> = LazyLock::new(|| Mutex::new(roomy()));

/// Large enough for the library's names, so that a run does not start by growing it again and again.
fn roomy() -> FxHashMap<&'static str, Name> {
    FxHashMap::with_capacity_and_hasher(3_000, Default::default())
}

thread_local! {
    /// Keeps threads off the lock for names they have met.
    static SEEN: RefCell<FxHashMap<&'static str, Name>> = RefCell::new(roomy());
}

impl Name {
    pub fn new(text: &str) -> Name {
        SEEN.with_borrow_mut(|seen| {
            if let Some(&name) = seen.get(text) {
                return name;
            }
            let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
            let name = all.get(text).copied().unwrap_or_else(|| {
                let name = Name(Box::leak(Box::new(&*String::from(text).leak())));
                all.insert(name.as_str(), name);
                name
            });
            seen.insert(name.as_str(), name);
            name
        })
    }

    pub fn as_str(self) -> &'static str {
        self.0
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Name {
        Name::new(text)
    }
}

impl std::ops::Deref for Name {
    type Target = str;
    fn deref(&self) -> &str {
        self.0
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Name) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl PartialEq<&str> for Name {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Name) -> std::cmp::Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Name) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.0)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "`{}`", self.0)
    }
}
