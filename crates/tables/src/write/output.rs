//! Where results go: standard output, or a file that appears whole or not at all.

mod draft;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use draft::Draft;

/// Linux gives up on a chain of symbolic links at this length.
const MOST_LINKS: usize = 40;

/// A buffered destination. A file is drafted beside its place and moved there by
/// [`commit`](Self::commit), so that a failed or interrupted run leaves the old one as it was.
/// A symbolic link is followed, and a file that is replaced keeps its owner and its permissions.
/// A name such as `/dev/stdout` is written as the stream that it is. Errors name the destination.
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
    /// A device, a pipe or an open descriptor, which cannot be replaced.
    Stream(File),
    Draft(Draft),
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
        let mut target = std::path::absolute(path)?;
        // A link keeps pointing where it did, even if nothing is there yet.
        for _ in 0..MOST_LINKS {
            if let Some(stream) = Self::descriptor(&target) {
                return stream;
            }
            let Ok(next) = fs::read_link(&target) else { break };
            target.pop();
            target.push(next);
        }
        // Opened without truncating, so that a write-protected file is refused at once.
        let old = match File::options().write(true).open(path) {
            Ok(file) if !file.metadata()?.is_file() => return Ok(Self::Stream(file)),
            Ok(file) => Some(file),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        Draft::new(target, old).map(Self::Draft)
    }

    /// The stream, if `path` names one of this process's descriptors. Whoever opened that has
    /// chosen between appending and truncating, and may write more to it afterwards.
    #[cfg(unix)]
    fn descriptor(path: &Path) -> Option<io::Result<Self>> {
        use std::os::fd::AsFd;

        let number: u32 = path.file_name()?.to_str()?.parse().ok()?;
        let folder = fs::canonicalize(path.parent()?).ok()?;
        let tables = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"].map(fs::canonicalize);
        tables.into_iter().flatten().find(|table| *table == folder)?;
        let file = match number {
            1 => return Some(Ok(Self::Stdout(io::stdout()))),
            2 => io::stderr().as_fd().try_clone_to_owned().map(File::from),
            _ if fs::symlink_metadata(path).is_ok_and(|it| it.permissions().readonly()) => {
                Err(io::Error::other("it is open for reading only"))
            }
            _ => File::options().append(true).open(path),
        };
        Some(file.map(Self::Stream))
    }

    #[cfg(not(unix))]
    fn descriptor(_path: &Path) -> Option<io::Result<Self>> {
        None
    }

    fn commit(mut self) -> io::Result<()> {
        self.flush()?;
        if let Self::Draft(draft) = self { draft.commit() } else { Ok(()) }
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Stdout(stdout) => stdout,
            Self::Stream(file) | Self::Draft(Draft { file, .. }) => file,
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
