//! The worker processes of one solver. They are kept between questions, and replaced when they are killed.

use super::backend::Session;
use super::cache::{self, Cache, Key};
use super::process::{Process, Wait};
use super::{Failure, Installation, Library, Origin, answer, worker};
use crate::source::Cancel;
use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

pub(super) const WHO_IS_THERE: &str = "(get-info :name)\n(get-info :version)\n";

/// The value in a reply such as `(:version "5.5.0")`.
pub(super) fn info<'r>(reply: &'r str, key: &str) -> Option<&'r str> {
    reply.split_once(&format!("(:{key} \""))?.1.split(['"', '-', ' ']).next()
}

pub struct Pool {
    library: Library,
    program: PathBuf,
    /// The workers are copies of this binary, so they load what it would.
    is_own: bool,
    megabytes: u64,
    cache: Option<Arc<Cache>>,
    idle: Mutex<Vec<Process>>,
    installed: OnceLock<bool>,
    version: OnceLock<String>,
}

impl Pool {
    pub fn new(
        library: Library,
        worker: Option<PathBuf>,
        megabytes: u64,
        cache: Option<Arc<Cache>>,
    ) -> io::Result<Pool> {
        Ok(Pool {
            library,
            is_own: worker.is_none(),
            program: worker.map_or_else(std::env::current_exe, Ok)?,
            megabytes,
            cache,
            idle: Mutex::default(),
            installed: OnceLock::new(),
            version: OnceLock::new(),
        })
    }

    pub fn session(&self) -> WorkerSession<'_> {
        WorkerSession { pool: self, process: None, is_sound: true }
    }

    /// Only another binary knows what it has.
    pub fn is_installed(&self) -> bool {
        *self.installed.get_or_init(|| {
            if self.is_own {
                return Installation::find(self.library).is_some();
            }
            self.version(Wait { deadline: Instant::now() + Duration::from_secs(60), cancel: &Cancel::default() })
                .is_ok()
        })
    }

    /// As a worker gives it.
    pub fn version(&self, wait: Wait) -> Result<String, Failure> {
        if let Some(version) = self.version.get() {
            return Ok(version.clone());
        }
        let entry = self.cache.as_deref().zip(self.version_key());
        let version = match entry.and_then(|(cache, key)| cache.get(key)?.pop()) {
            Some(version) => version,
            None => {
                let version = self.ask_version(wait)?;
                if let Some((cache, key)) = entry {
                    cache.put(key, &[&version]);
                }
                version
            }
        };
        Ok(self.version.get_or_init(|| version).clone())
    }

    /// While the library is the same file, its version is remembered, so that a warm run starts no process.
    fn version_key(&self) -> Option<Key> {
        let installation =
            Installation::find(self.library).filter(|found| self.is_own && found.origin != Origin::System);
        let stamp = cache::stamp(installation?.paths.first()?)?;
        Some(Key::new("the version of a library", [stamp.as_str()]))
    }

    fn ask_version(&self, wait: Wait) -> Result<String, Failure> {
        let reply = self.session().ask(WHO_IS_THERE, wait)?;
        match (info(&reply, "name"), info(&reply, "version")) {
            (Some(name), Some(version)) if name.eq_ignore_ascii_case(self.library.name()) => Ok(version.to_owned()),
            _ => Err(Failure::CannotStart(format!("{} does not serve it", self.program.display()))),
        }
    }

    fn take(&self) -> Result<Process, Failure> {
        let idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        idle.map_or_else(|| Process::spawn(worker::command(&self.program, self.library, self.megabytes), None), Ok)
    }
}

pub struct WorkerSession<'p> {
    pool: &'p Pool,
    process: Option<Process>,
    /// The worker is fit for another context.
    is_sound: bool,
}

impl Session for WorkerSession<'_> {
    fn ask(&mut self, commands: &str, wait: Wait) -> Result<String, Failure> {
        wait.remaining().map_err(|error| super::process::waited_in_vain(&error).unwrap_or(Failure::Timeout))?;
        let process = match &mut self.process {
            Some(process) => process,
            none => none.insert(self.pool.take()?),
        };
        self.is_sound = false;
        let text = exchange(process, commands, wait).map_err(|error| process.diagnose(&error))?;
        if let Some(why) = text.strip_prefix(worker::CANNOT_START) {
            return Err(Failure::CannotStart(why.to_owned()));
        }
        self.is_sound = answer::read(&text) != Err(Failure::Memory);
        Ok(text)
    }
}

fn exchange(process: &mut Process, commands: &str, wait: Wait) -> io::Result<String> {
    let mut message = Vec::with_capacity(commands.len() + 4);
    worker::write_message(&mut message, if commands.is_empty() { b" " } else { commands.as_bytes() })?;
    process.send(&message, wait)?;
    let mut reply = Vec::new();
    while reply.first_chunk().is_none_or(|&length| reply.len() < 4 + u32::from_le_bytes(length) as usize) {
        if !process.receive(&mut reply, wait)? {
            return Err(ErrorKind::UnexpectedEof.into());
        }
    }
    Ok(String::from_utf8_lossy(&reply[4..]).into_owned())
}

impl Drop for WorkerSession<'_> {
    fn drop(&mut self) {
        let wait = Wait { deadline: Instant::now() + Duration::from_secs(1), cancel: &Cancel::default() };
        if let Some(mut process) = self.process.take().filter(|_| self.is_sound)
            && process.send(&worker::FRESH_CONTEXT, wait).is_ok()
        {
            self.pool.idle.lock().unwrap_or_else(PoisonError::into_inner).push(process);
        }
    }
}
