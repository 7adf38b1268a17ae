//! Where results go: standard output, or a file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// A buffered destination. A file is drafted beside its place and moved there by
/// [`commit`](Self::commit), so that a failed or interrupted run leaves the old one as it was.
/// Errors name the destination.
///
/// ```
/// use std::io::Write;
/// use thetagrid_tables::Output;
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("prices.csv");
/// let mut output = Output::create(&path)?;
/// output.write_all(b"price\n")?;
/// assert!(!path.exists());
/// output.commit()?;
/// assert!(path.exists());
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Output {
    name: String,
    sink: BufWriter<Sink>,
}

#[derive(Debug)]
enum Sink {
    Stdout(io::Stdout),
    /// A device or a pipe, which cannot be replaced.
    Stream(File),
    Draft {
        file: File,
        name: Option<TempPath>,
        target: PathBuf,
    },
}

impl Output {
    /// Standard output.
    pub fn stdout() -> Self {
        Self { name: "standard output".into(), sink: BufWriter::new(Sink::Stdout(io::stdout())) }
    }

    /// A file that will be at `path` once it is committed.
    pub fn create(path: impl AsRef<Path>) -> io::Result<Self> {
        let name = path.as_ref().display().to_string();
        let sink = Sink::create(path.as_ref()).map_err(|error| named(&name, error))?;
        Ok(Self { name, sink: BufWriter::new(sink) })
    }

    /// Refuses to let `output` (standard output if `None`) be the file `input` (`-` for standard
    /// input) under any of its names.
    pub fn ensure_distinct(output: Option<&Path>, input: &Path) -> io::Result<()> {
        use same_file::Handle;
        // Opening a named pipe would block, and only a regular file can be lost.
        let open = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
        let source = if input == Path::new("-") { Handle::stdin().ok() } else { open(input) };
        let source = source.filter(|it| it.as_file().metadata().is_ok_and(|it| it.is_file()));
        if source.is_some() && source == output.map_or_else(|| Handle::stdout().ok(), open) {
            let name = output.map_or("standard output".into(), |path| path.display().to_string());
            let cause = "it is the input, which would be lost; write to another file";
            return Err(named(&name, io::Error::new(io::ErrorKind::InvalidInput, cause)));
        }
        Ok(())
    }

    /// Flushes the output and, if it is a file, puts it in place.
    pub fn commit(self) -> io::Result<()> {
        let sink = self.sink.into_inner().map_err(io::IntoInnerError::into_error);
        sink.and_then(Sink::commit).map_err(|error| named(&self.name, error))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink.write(bytes).map_err(|error| named(&self.name, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush().map_err(|error| named(&self.name, error))
    }
}

fn named(name: &str, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {name}: {error}"))
}

impl Sink {
    fn create(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.is_some() {
            // Opened without truncating, so that a write-protected file is refused at once.
            let file = File::options().write(true).open(path)?;
            if !file.metadata()?.is_file() {
                return Ok(Self::Stream(file));
            }
        }
        // A link keeps pointing at the file.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let (file, name) = match unnamed::create(folder(&target)) {
            Some(file) => (file, None),
            None => {
                let draft = drafts().make_in(folder(&target), |name| File::create_new(name))?;
                let (file, name) = draft.into_parts();
                (file, Some(name))
            }
        };
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self::Draft { file, name, target })
    }

    fn commit(mut self) -> io::Result<()> {
        self.flush()?;
        let Self::Draft { file, name, target } = self else { return Ok(()) };
        let name = match name {
            Some(name) => name,
            None => drafts()
                .make_in(folder(&target), |name| unnamed::link(&file, name))?
                .into_temp_path(),
        };
        drop(file);
        Ok(name.persist(target)?)
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Stdout(stdout) => stdout,
            Self::Stream(file) | Self::Draft { file, .. } => file,
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

fn folder(target: &Path) -> &Path {
    target.parent().unwrap_or(target)
}

fn drafts() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".thetagrid-").suffix(".part");
    builder
}

/// Linux can write a file before it has a name, so that even a killed run leaves no draft behind.
#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from(0o666)).ok()?.into();
        Path::new(&descriptor_path(&file)).exists().then_some(file)
    }

    pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, descriptor_path(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn descriptor_path(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::{File, Path, io};

    pub(super) fn create(_folder: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_file: &File, _name: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
