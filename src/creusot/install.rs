//! Puts comav where cargo-creusot looks for `why3find`, and puts back what was there.
//!
//! `why3find` becomes a link to `ANCHOR`, which is a link to comav. So a link of ours is known by its text, even
//! after comav has moved or gone. Each step is one rename, link or unlink, and either command can start from what an
//! interrupted run of either has left.

use super::Home;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

const ANCHOR: &str = "comav-for-creusot";
/// What was `why3find` before.
const KEPT: &str = "why3find.before-comav";
/// Creusot up to 0.11 asks each for its version, and stops if one is missing.
const PROBED: [&str; 4] = ["alt-ergo", "z3", "cvc5", "cvc4"];
const WHY3_CONF: &str =
    "# Written by `comav creusot install`, so that Creusot up to 0.11 does not look for Why3's provers.
[main]
magic = 14
";

/// Who answers as `why3find`.
#[derive(Debug, PartialEq)]
pub enum State {
    /// This comav binary, which may have gone since.
    Comav(PathBuf),
    Other,
    Absent,
}

/// Receives a line for each thing that is done.
pub type Say<'a> = &'a mut dyn FnMut(String);

pub fn state(home: &Home) -> State {
    let why3find = home.bin().join("why3find");
    if is_ours(&why3find) {
        let anchor = home.bin().join(ANCHOR);
        State::Comav(fs::read_link(&anchor).unwrap_or(anchor))
    } else if is_taken(&why3find) {
        State::Other
    } else {
        State::Absent
    }
}

pub fn install(home: &Home, comav: &Path, say: Say) -> io::Result<()> {
    let bin = home.bin();
    fs::create_dir_all(&bin)?;
    let _lock = lock(&bin)?;
    let why3find = bin.join("why3find");
    if !why3find.is_symlink() && why3find.canonicalize().is_ok_and(|real| real == comav) {
        return Err(io::Error::other("this comav is itself the file `why3find` there; install from another copy"));
    }

    let draft = draft(&bin);
    remove_if_present(&draft)?;
    symlink(comav, &draft)?;
    fs::rename(&draft, bin.join(ANCHOR))?;

    if state(home) == State::Other {
        keep(&why3find, say)?;
    }
    if !is_ours(&why3find) {
        symlink(ANCHOR, &why3find)?;
    }
    say(format!("{} runs {}", why3find.display(), comav.display()));

    // Creusot up to 0.11 must be able to start `why3`, and a call that needs the real one deserves a clear refusal.
    let why3 = bin.join("why3");
    if !is_taken(&why3) {
        symlink(ANCHOR, &why3)?;
    }
    skip_probe(home, say)
}

pub fn uninstall(home: &Home, say: Say) -> io::Result<()> {
    let bin = home.bin();
    if !bin.is_dir() {
        say(format!("comav is not installed in {}", bin.display()));
        return Ok(());
    }
    let _lock = lock(&bin)?;
    let why3find = bin.join("why3find");
    let kept = bin.join(KEPT);
    match (state(home), is_taken(&kept)) {
        (State::Comav(_) | State::Absent, true) => {
            fs::rename(&kept, &why3find)?;
            say(format!("put back {}", why3find.display()));
        }
        (State::Comav(_), false) => {
            fs::remove_file(&why3find)?;
            say(format!("removed {}: there was none before comav", why3find.display()));
        }
        (State::Other, true) => {
            say(format!("{} is not comav's, and stays; an earlier one is {}", why3find.display(), kept.display()));
        }
        (State::Other | State::Absent, false) => say(format!("comav is not installed in {}", bin.display())),
    }
    if is_ours(&bin.join("why3")) {
        fs::remove_file(bin.join("why3"))?;
    }
    remove_if_present(&bin.join(ANCHOR))?;
    remove_if_present(&draft(&bin))?;
    if let Some(conf) = home.why3_conf()
        && fs::read(&conf).is_ok_and(|text| text == WHY3_CONF.as_bytes())
    {
        fs::remove_file(&conf)?;
        say(format!("removed {}", conf.display()));
    }
    Ok(())
}

/// Whether Creusot up to 0.11 would stop before it calls `why3find`: it probes for provers when `why3.conf` is missing
/// or older than its data folder.
pub fn probe_would_fail(home: &Home) -> bool {
    let modified = |path: &Path| path.metadata().and_then(|about| about.modified()).ok();
    let written = home.why3_conf().and_then(|conf| modified(&conf));
    let probes = written.is_none() || written < modified(&home.data);
    probes && PROBED.iter().any(|prover| !home.bin().join(prover).exists())
}

/// comav does not answer for provers that it does not have. It makes the question needless.
fn skip_probe(home: &Home, say: Say) -> io::Result<()> {
    let Some(conf) = home.why3_conf().filter(|_| probe_would_fail(home)) else { return Ok(()) };
    let done = if conf.exists() {
        File::open(&conf).and_then(|file| file.set_modified(SystemTime::now())).map(|()| "renewed the date of")
    } else {
        let folder = conf.parent().unwrap_or(&conf);
        fs::create_dir_all(folder).and_then(|()| crate::gate::write_atomically(&conf, WHY3_CONF)).map(|()| "wrote")
    };
    say(match done {
        Ok(done) => format!("{done} {}, so that Creusot up to 0.11 does not look for other provers", conf.display()),
        Err(error) => format!(
            "warning: cannot write {}: {error}. Creusot up to 0.11 will need {} in {}",
            conf.display(),
            PROBED.join(", "),
            home.bin().display()
        ),
    });
    Ok(())
}

/// Moves another `why3find` aside. Creusot's installer may have put it over ours, and then an earlier one is kept too.
fn keep(why3find: &Path, say: Say) -> io::Result<()> {
    let kept = why3find.with_file_name(KEPT);
    let same_link = fs::read_link(why3find).is_ok_and(|target| fs::read_link(&kept).is_ok_and(|old| old == target));
    if is_taken(&kept) && !same_link {
        let mut numbered = (1u32..).map(|number| kept.with_added_extension(number.to_string()));
        let free = numbered.find(|path| !is_taken(path)).ok_or(ErrorKind::AlreadyExists)?;
        fs::rename(&kept, free)?;
    }
    fs::rename(why3find, &kept)?;
    say(format!("kept the previous why3find as {}", kept.display()));
    Ok(())
}

fn draft(bin: &Path) -> PathBuf {
    bin.join(ANCHOR).with_added_extension("new")
}

fn is_ours(link: &Path) -> bool {
    fs::read_link(link).is_ok_and(|target| target == Path::new(ANCHOR))
}

/// A link that leads nowhere counts too.
fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn remove_if_present(path: &Path) -> io::Result<()> {
    if is_taken(path) { fs::remove_file(path) } else { Ok(()) }
}

/// Two commands at once take turns, where the file system has locks.
fn lock(folder: &Path) -> io::Result<File> {
    let file = File::open(folder)?;
    let _ = file.lock();
    Ok(file)
}
